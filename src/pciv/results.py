"""The one result type of every estimator."""

from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd

from pciv.columns import as_frame, snapshot
from pciv.estimating import _of_varying_outcome, estimate_from
from pciv.inference.covariance import Inference
from pciv.model import Model, _regressor, check_choice
from pciv.result_base import ResultBase
from pciv.sample import Sample
from pciv.summary import Summary, summary_of


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultBase):
    """A fitted model, as `pciv.fit` returns it.

    It never changes: every table it returns is a fresh copy. It can be pickled, with its data.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> fit.summary().splitlines()[0]
        'Per-cluster IV of y'
        >>> fit.to_dict()["nobs"], fit.n_clusters, len(fit.slope_intervals())
        (960, 24, 24)
        >>> fit.tidy().round(2)
          term  estimate  std_error  statistic  pvalue  lower  upper
        0    x     -1.01       0.05     -19.89     0.0  -1.12  -0.91
        >>> fit.conf_int(0.99).loc["x"].round(2).tolist()
        [-1.16, -0.87]
        >>> round(fit.combine({"x": 2}).estimate, 2), round(fit.wald("x", -1).pvalue, 2)
        (-2.03, 0.81)
        >>> from matplotlib.figure import Figure
        >>> axes = fit.plot("slopes", Figure().subplots())

        The other methods return a new fit:

        >>> print(fit.first_stage().params["z"].round(2), fit.reduced_form().params["z"].round(2))
        0.97 -0.98
        >>> fit.with_vcov("bootstrap", draws=20).replicates.shape
        (20, 1)
        >>> fit.with_warning("The data are synthetic.").warnings
        ('The data are synthetic.',)
        >>> feiv = fit.refit(method="feiv")
        >>> same = pciv.Result.of(fit.data, feiv.model, fit.inference)
        >>> same.params.equals(fit.of_sample(feiv.model, fit.fitted.sample).params)
        True
    """

    @classmethod
    def of(cls, data: pd.DataFrame, model: Model, inference: Inference) -> "Result":
        """What `pciv.fit` does once it has read its arguments.

        Args:
            data: The table.
            model: What to estimate, such as another fit's `requested`.
            inference: How to find the standard errors.
        """
        inference.check(model)
        # First, since the sample's columns can be views of the data.
        data = snapshot(as_frame(data))
        return cls(data, estimate_from(data, model), inference, model)

    def with_vcov(self, vcov: str | None, **options: Any) -> "Result":
        """A copy with other standard errors. The coefficients are not estimated again.

        Args:
            vcov: As in `pciv.fit`. None gives the method's default.
            **options: `small_sample`, `draws`, `seed` and `progress`.
        """
        for name in options:
            check_choice("An option", name, ("small_sample", "draws", "seed", "progress"))
        return replace(self, _inference=replace(self._inference, vcov=vcov, **options))

    def with_warning(self, warning: str) -> "Result":
        """The same fit with a further warning, which its summary prints.

        Args:
            warning: The text.
        """
        return replace(self, _warnings=(*self._warnings, warning))

    def refit(self, **changes: Any) -> "Result":
        """Fit again with some arguments of `pciv.fit` changed.

        Args:
            **changes: Any arguments of `pciv.fit`, `data` included. The others keep their values,
                so pass `vcov=None` with a `method` that the present `vcov` does not suit.
        """
        arguments = {"data": self._data} | vars(self.requested) | vars(self._inference)
        for name in changes:
            check_choice("An argument", name, list(arguments))
        arguments |= changes
        return self.of(arguments["data"], *_model_and_inference(arguments))

    def of_sample(self, model: Model, sample: Sample) -> "Result":
        """Fit a model to a prepared sample, with this fit's data and inference.

        Args:
            model: The terms as fitted, each of which is a column of `sample`.
            sample: Such as `fitted.sample`, or a copy of it with other columns.

        Returns:
            The new fit. Its `data` is still this one's, so `refit` does not see changed columns.
        """
        requested = self._requested if model == self.model else None
        return Result(self._data, _of_varying_outcome(model, sample), self._inference, requested)

    def first_stage(self, x: str | None = None) -> "Result":
        """The least-squares twin of one regressor on the instruments, in the same sample.

        Args:
            x: The instrumented regressor, if there are several.
        """
        endogenous = self.model.endogenous
        if len(endogenous) > 1:
            check_choice("x", x, endogenous)
        return self._on_instruments(_regressor(x, endogenous))

    def reduced_form(self) -> "Result":
        """The least-squares twin of the outcome on the instruments, in the same sample."""
        return self._on_instruments(self.model.y)

    def summary(self, level: float = 0.95) -> Summary:
        """The coefficients, the sample, the inference, the instruments' strength and any warnings.

        Args:
            level: The intervals' coverage, as a share.

        Returns:
            Text, which a notebook shows as a table.
        """
        return summary_of(self, level)

    def plot(self, kind: str = "slopes", ax: Any = None) -> Any:
        """Draw the clusters of a per-cluster fit. `pciv.plots` has the options.

        Args:
            kind: `slopes`, slopes against `strength`, or `weights` against FEIV's.
            ax: Matplotlib axes. By default, those of a new figure.
        """
        from pciv import plots  # matplotlib takes longer to load than most fits take to run.

        check_choice("kind", kind, ("slopes", "strength", "weights"))
        return getattr(plots, f"plot_{kind}")(self, ax=ax)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _on_instruments(self, outcome: str) -> "Result":
        twin = replace(
            self.model, y=outcome, x=self.model.instruments, z=(), liml=False, leave_own_out=False
        )
        return self.of_sample(twin, self._estimate.sample)


def _model_and_inference(arguments: dict[str, Any]) -> tuple[Model, Inference]:
    """Each argument of `pciv.fit` but the data is a field of one of the two."""
    model = Model(**{field.name: arguments[field.name] for field in fields(Model)})
    inference = Inference(**{field.name: arguments[field.name] for field in fields(Inference)})
    return model, inference
