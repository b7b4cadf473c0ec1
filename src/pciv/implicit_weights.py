"""FEIV on a fit's variables, and the weights that it gives the clusters' slopes."""

import numpy as np
import pandas as pd

from pciv.cluster_table import for_all_clusters
from pciv.estimating import estimate_from
from pciv.estimators.pooled import Pooled
from pciv.model import _regressor
from pciv.result_base import ResultBase


def feiv_estimate(result: ResultBase) -> Pooled:
    """The result's own estimate if it is FEIV, else FEIV with the same variables.

    Cluster controls stay cluster-specific. A per-cluster fit's weights are on its slopes, so they
    do not carry over.
    """
    feiv = result.fitted
    if result.method != "feiv":
        feiv = estimate_from(result.data, result.model.as_feiv())
    assert isinstance(feiv, Pooled)
    return feiv


def feiv_weights(result: ResultBase, x: str | None = None) -> pd.DataFrame:
    """FEIV's coefficient on `x` as an exact weighted sum of cluster slopes (2019, equation 7).

    With v the column of X̂(X̂′X̂)⁻¹ for `x`, `feiv_weight` is vᵢ′xᵢ, which sums to one and can be
    negative. `contribution` is vᵢ′(yᵢ less the other regressors' part), which sums to FEIV, and
    `slope` is their ratio. With one instrument, no cluster controls and no observation weights,
    `slope` is the cluster's `pciv_detrended` slope. Otherwise it is the cluster's IV slope with
    FEIV's pooled first stage as its instrument.

    Args:
        result: A fit by any method. FEIV is fitted to its variables.
        x: The regressor. By default, the first.

    Returns:
        `feiv_weight`, `slope` and `contribution`, a row a cluster.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> round(float(pciv.feiv_weights(fit)["feiv_weight"].sum()), 6)
        1.0
    """
    x = _regressor(x, result.model.x)
    feiv, k = feiv_estimate(result), result.model.x.index(x)
    layout, lever = feiv.sample.layout, feiv.iv.lever_rows()[k]
    # The controls' own part of x sums to zero over all clusters, but not within each.
    count = feiv.roles.n_controls
    coordinates = feiv.iv.r_factor[:, count:, feiv.roles.regressors[k]]
    weights = layout.dot(lever, feiv.iv.layout.combine(feiv.iv.basis[count:], coordinates))
    contributions = weights * feiv.params[k] + layout.dot(lever, feiv.residuals())
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.where(np.abs(weights) > 1e-14, contributions / weights, np.nan)
    return pd.DataFrame(
        {
            "feiv_weight": for_all_clusters(feiv.sample, weights, 0.0),
            "slope": for_all_clusters(feiv.sample, slopes),
            "contribution": for_all_clusters(feiv.sample, contributions, 0.0),
        },
        index=feiv.sample.labels,
    )
