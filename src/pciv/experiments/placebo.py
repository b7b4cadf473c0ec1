"""`pciv.placebo`: what an estimator gives when its instruments are certain to be irrelevant."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.factors import wald_statistic
from pciv.algebra.layout import Array
from pciv.errors import IdentificationError, TooFewClustersError
from pciv.estimators.base import Estimate
from pciv.estimators.per_cluster import PerCluster
from pciv.estimators.pooled import Pooled
from pciv.experiments.design import Design, Shuffler, seeded_draws
from pciv.inference.strength import STRONG_F, cluster_strength
from pciv.markup import Table
from pciv.results import Result
from pciv.sample import sum_by_error_group
from pciv.saving import for_strict_json
from pciv.threads import blas_threads_for

_STATISTICS = ("estimate", "first_stage", "reduced_form", "strong_clusters", "clusters_above_f")


@dataclass(frozen=True, eq=False, repr=False)
class Placebo:
    """Refits with shuffled instruments, beside the fit with the true ones.

    Attributes:
        draws: A row for each draw and regressor: `draw`, `term`, `estimate`, the cluster-robust F
            of the pooled `first_stage` and `reduced_form`, the number of `strong_clusters`, and
            `clusters_above_f`, the paper's count of conventional first-stage F above 10.
            A statistic that the fit lacks, or that a draw does not identify, is missing.
        observed: The same with the true instruments, a row a regressor.
        notes: What was assumed, and what limits the p-values.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.placebo(fit, draws=19).summary().title
        'Placebo: 19 draws with instrument histories shuffled across clusters'
        >>> pciv.placebo(fit, draws=19).to_dict()["first_stage_pvalue"]
        0.05
    """

    draws: pd.DataFrame
    observed: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def first_stage_pvalue(self) -> float:
        """For "the instruments do not move the regressor". With several, the largest p-value."""
        pvalues = [self._pvalue("first_stage", term) for term in self.observed.index]
        return float(pd.Series(pvalues).max())

    @property
    def reduced_form_pvalue(self) -> float:
        """For "the instruments do not move the outcome", which a slope of zero implies."""
        return self._pvalue("reduced_form", self.observed.index[0])

    def summary(self) -> Table:
        """A `Table` of each statistic with the true instruments, and its range when shuffled."""
        terms = list(self.observed.index)
        rows = [(f"Estimate: {term}", "estimate", term) for term in terms]
        rows += [(f"First-stage F: {term}", "first_stage", term) for term in terms]
        rows += [("Reduced-form F", "reduced_form", terms[0])]
        rows += [("Strong clusters", "strong_clusters", terms[0])]
        rows += [(f"Clusters with F > {STRONG_F:g}", "clusters_above_f", terms[0])]
        body = []
        for label, column, term in rows:
            if np.isnan(observed := self.observed.loc[term, column]):
                continue
            figures = [observed, *self._shuffled(column, term).quantile([0.05, 0.5, 0.95])]
            pvalue = "" if column == "estimate" else f"{self._pvalue(column, term):.3f}"
            body.append([label, *(f"{figure:.4g}" for figure in figures), pvalue])
        return Table(
            title=f"Placebo: {self.draws['draw'].nunique()} draws with instrument histories "
            "shuffled across clusters",
            header=[["", "True", "Shuffled: 5%", "Median", "95%", "p"]],
            body=body,
            notes=self.notes,
        )

    def to_dict(self) -> dict[str, Any]:
        """The p-values and the attributes, for strict JSON. A missing number is None."""
        content = {
            "first_stage_pvalue": self.first_stage_pvalue,
            "reduced_form_pvalue": self.reduced_form_pvalue,
            "observed": self.observed.reset_index().to_dict("records"),
            "draws": self.draws.to_dict("records"),
            "notes": self.notes,
        }
        return for_strict_json(content)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().to_html()

    def _shuffled(self, column: str, term: str) -> pd.Series:
        return self.draws.loc[self.draws["term"] == term, column].dropna()

    def _pvalue(self, column: str, term: str) -> float:
        observed, shuffled = self.observed.loc[term, column], self._shuffled(column, term)
        if np.isnan(observed):
            return np.nan
        # A draw that repeats the true assignment ties with it, up to rounding.
        return float(1 + (shuffled >= observed * (1 - 1e-9)).sum()) / (1 + len(shuffled))


def placebo(
    result: Result,
    draws: int = 200,
    seed: int = 0,
    *,
    progress: bool = False,
    count_strong: bool = True,
) -> Placebo:
    """Refit with whole instrument histories shuffled across clusters.

    A shuffled instrument keeps its steps and its persistence, and moves nothing. The p-values are
    (1 + draws with an F at least as large) / (1 + draws), for the cluster-robust F of the pooled
    regression with the fit's effects and controls. A least-squares fit has its regressors shuffled.

    Ragged panels keep all their rows. A history holds every period in which the instrument is
    known, also where y or x is missing, and goes only to clusters whose span it overlaps by half.
    Where it lacks a period, its last distance from the period's mean is carried on; the notes say
    how often. Without `time`, a cluster gets another's values in random order. With
    `error_cluster`, whole groups trade histories.

    Args:
        result: A fit by any method.
        draws: The number of shuffles. No p-value can fall below 1 / (draws + 1).
        seed: Fits to the same clusters get the same shuffles from the same seed.
        progress: Show a bar, if the work takes more than two seconds.
        count_strong: False leaves out the counts of strong clusters, which take half the time.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.placebo(fit, draws=19, seed=1).first_stage_pvalue
        0.05
    """
    design = Design(result)
    shuffler = Shuffler(design)
    values, carried_shares = [], []
    with blas_threads_for(design.sample.layout.n_rows):
        for generator in seeded_draws(draws, seed, "placebo" if progress else None):
            columns, carried_share = shuffler.draw(generator)
            values.append(_statistics(design, columns, count_strong))
            carried_shares.append(carried_share)
    terms, names = list(design.model.x), list(_STATISTICS)
    index = pd.MultiIndex.from_product([range(1, draws + 1), terms], names=["draw", "term"])
    table = pd.DataFrame(np.concatenate(values), index, names).reset_index()
    failed = table.loc[table["estimate"].isna(), "draw"].nunique()
    if failed == draws:
        raise TooFewClustersError(f"The model is identified in none of {draws} shuffles.")
    actual = _statistics(design, {}, count_strong)
    observed = pd.DataFrame(actual, pd.Index(terms, name="term"), names)
    observed["estimate"] = result.params
    repeats = np.isclose(table["reduced_form"], observed["reduced_form"].iloc[0], rtol=1e-9, atol=0)
    notes = _notes(design, failed, float(np.mean(carried_shares)), float(repeats.mean()))
    return Placebo(table, observed, notes)


def _statistics(design: Design, changed: Mapping[str, Array], count_strong: bool) -> Array:
    """Regressors × `_STATISTICS`."""
    model, twin = design.model, design.common_slope_twin()
    values = np.full((len(model.x), len(_STATISTICS)), np.nan)
    with suppress(IdentificationError):
        fitted = design.estimate(twin, changed)
        values[:, 1], values[:, 2] = _robust_fs(fitted)
        fitted = fitted if model == twin else design.estimate(model, changed)
        values[:, 0] = fitted.params
        if count_strong and isinstance(fitted, PerCluster) and model.endogenous:
            values[:, 3] = (cluster_strength(fitted).strong & fitted.averaged).sum()
            values[:, 4] = ((fitted.cluster_f > STRONG_F) & fitted.averaged).sum()
    return values


def _robust_fs(twin: Estimate) -> tuple[list[float], float]:
    """The F of each regressor's first stage, and of the reduced form."""
    assert isinstance(twin, Pooled)

    def f_of(coefficients: Array, scores: Array) -> float:
        return wald_statistic(coefficients, scores.T @ scores) / len(coefficients)

    roles = twin.roles
    if not roles.endogenous:
        scores = sum_by_error_group(twin.sample, twin.scores())
        return [np.nan] * len(twin.params), f_of(twin.params, scores)
    first_stages = [
        f_of(*twin.projection_on_excluded(position)) if position in roles.endogenous else np.nan
        for position in roles.regressors
    ]
    return first_stages, f_of(*twin.projection_on_excluded(len(twin.r_factor) - 1))


def _notes(design: Design, failed: int, carried: float, repeats: float) -> tuple[str, ...]:
    notes = ["p is the share of draws, the true one included, with a value at least as large."]
    if design.model.time is None:
        notes.append("Without time, each cluster got another's values in random order.")
    if carried:
        notes.append(
            f"In {carried:.1%} of the rows the donor lacked the period, and its last distance "
            "from the period's mean was carried on."
        )
    if failed:
        notes.append(f"The model was not identified in {failed} draws.")
    if repeats > 0.01:
        notes.append(
            f"{repeats:.0%} of the shuffles changed nothing, so p cannot fall much below that: "
            "few clusters have histories that differ and overlap."
        )
    return tuple(notes)
