"""`pciv.fit`."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from pciv.columns import as_frame
from pciv.errors import SpecificationError
from pciv.model import TimeStep
from pciv.results import Result, _model_and_inference


def fit(
    data: Any,
    y: str,
    x: str | Iterable[str],
    z: str | Iterable[str] | None = None,
    controls: str | Iterable[str] | None = None,
    cluster_controls: str | Iterable[str] | None = None,
    cluster: str | None = None,
    time: str | None = None,
    weights: str | None = None,
    method: str = "pciv",
    vcov: str | None = None,
    *,
    period_effects: bool = True,
    small_sample: bool = False,
    draws: int = 999,
    seed: int = 0,
    liml: bool = False,
    averaging: str = "mean",
    constant_instrument: str = "keep",
    leave_own_out: bool = False,
    progress: bool = False,
    absorb: str | Iterable[str] | None = None,
    error_cluster: str | None = None,
    where: str | None = None,
    time_step: TimeStep = None,
    expressions: bool = True,
    exact_labels: bool = False,
) -> Result:
    """Estimate the effect of `x` on `y` in clustered data.

    Any column may be an expression, such as `log(sales)`, `lag(income, 1)` or `C(month)`; a
    column of that very name wins. Categories and text in `x`, `z` and the controls enter as
    indicators.

    Args:
        data: A pandas, polars or Arrow table. Named levels of an index count as columns. Rows
            with missing values are dropped and counted.
        y: The outcome.
        x: The regressors. One that is also in `z` is exogenous.
        z: The instruments. Without any, each method is its least-squares twin. One that adds
            nothing is left out with a note.
        controls: Exogenous columns with one slope for all clusters.
        cluster_controls: Exogenous columns with a slope for each cluster, such as a trend.
        cluster: The column that names the clusters. If it is left out, an index of two levels
            gives the clusters and the periods.
        time: The periods. It adds period effects and orders lags and differences. Leave it out
            for a clustered cross-section.
        weights: Observation weights. For a per-cluster method, the column's cluster mean
            weights the slopes, and the regressions are unweighted.
        method: `pciv`, `pciv_detrended`, `feiv`, `fd`, `pooled`, `gmm` or `reiv`.
        vcov: `cluster`, `between`, `between_within`, `sandwich`, `jackknife` or `bootstrap`.
            The default depends on the method; see docs/methods.md.
        period_effects: False keeps `time` for ordering only.
        small_sample: Use t(G − 1), and for `cluster` the factor G/(G − 1) · (n − 1)/(n − k).
        draws: The number of bootstrap draws.
        seed: The seed of the bootstrap.
        liml: Use LIML in place of 2SLS within each cluster.
        averaging: `mean` of the slopes, by cluster `size`, or with `swamy`'s weights.
        constant_instrument: `keep` or `exclude` the clusters whose instruments never change.
        leave_own_out: For `pciv`, build each cluster's instrument from the other clusters' first
            stages. This removes the bias toward least squares that persistent errors cause.
        progress: Show a bar while resampling, if it takes more than two seconds.
        absorb: Further fixed effects, such as `["state:month", "region:period"]`.
        error_cluster: Groups of whole clusters within which errors may be correlated, such as
            the states of counties. Resampling draws these groups.
        where: The rows to use, such as `"year >= 1990"`. Lags and differences are built first.
        time_step: The distance between consecutive periods: a number, a unit such as
            `"quarter"` or `"2 years"`, or `"consecutive"` for the periods that occur. By default,
            the greatest common divisor of the gaps.
        expressions: False takes every name as a column's. Use it for names that come from a file.
        exact_labels: Take labels as they are written, even `Total`, or both `Ohio` and `OHIO`.

    Returns:
        The fit. Its `model` lists the terms as fitted, and its summary says what was assumed.

    Raises:
        PCIVError: A subclass that names what is wrong with the arguments or the data.

    Examples:
        >>> import pciv
        >>> data = pciv.example_panel()
        >>> result = pciv.fit(data, "y", "x", "z", "lag(w, 1)", cluster="unit", time="year")
        >>> result.dropped
        {'missing value': 24}
    """
    data = as_frame(data)
    if cluster is None:
        data, cluster, time = _keys_of_index(data, time)
    return Result.of(data, *_model_and_inference(locals()))


def _keys_of_index(data: pd.DataFrame, time: str | None) -> tuple[pd.DataFrame, str, str]:
    """The cluster and the time of a panel that is indexed by them, as linearmodels has it."""
    if data.index.nlevels != 2:
        raise SpecificationError("Name the column of clusters, as in cluster='state'.")
    names = [
        f"index level {level}" if name is None else name
        for level, name in enumerate(data.index.names)
    ]
    cluster = names[1] if time == names[0] else names[0]
    time = names[1] if time is None else time
    data = data.rename_axis(names)
    note = f"The index gives the clusters ({cluster}), and the periods are {time}."
    data.attrs["notes"] = [*data.attrs.get("notes", ()), note]
    return data, cluster, time
