"""The table of clusters behind a per-cluster estimate."""

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.algebra.two_stage import first_stage_slopes
from pciv.estimators.per_cluster import PerCluster
from pciv.inference.strength import Strength, cluster_strength
from pciv.sample import CONSTANT_INSTRUMENT, Sample

USED = "ok"


def for_all_clusters(sample: Sample, values: Array, absent: object = np.nan) -> Array:
    """Values of the sample's clusters, with `absent` for the data's other clusters."""
    dtype = object if isinstance(absent, str) else values.dtype
    filled = np.full((len(sample.labels), *values.shape[1:]), absent, dtype=dtype)
    filled[sample.members] = values
    return filled


def cluster_table(estimate: PerCluster, strength: Strength | None = None) -> pd.DataFrame:
    """A row for every cluster of the data, used or not. `Result.clusters` lists the columns."""
    model, sample = estimate.model, estimate.sample
    constant = sample.never_changes(model.instruments)
    status = np.select(
        [estimate.averaged, estimate.identified, constant],
        [USED, "zero weight", "no slope: instrument never changes"],
        "no slope: not identified",
    )
    status = for_all_clusters(sample, status, "excluded: no usable rows")
    constant = for_all_clusters(sample, constant, False)
    for reason, positions in sample.excluded.items():
        status[positions] = f"excluded: {reason}"
    constant[sample.excluded.get(CONSTANT_INSTRUMENT, [])] = True

    errors = np.sqrt(np.diagonal(estimate.robust_variances, axis1=1, axis2=2))
    errors[~estimate.identified] = np.nan
    table = {
        "weight": for_all_clusters(sample, estimate.shares, 0.0),
        "nobs": for_all_clusters(sample, sample.layout.sizes, 0),
        "status": status,
        "constant_instrument": constant,
    }
    for k, name in enumerate(model.x):
        table[f"std_error:{name}"] = for_all_clusters(sample, errors[:, k])
    if model.endogenous:
        strength = strength or cluster_strength(estimate)
        for name, values in _first_stages(estimate, strength).items():
            table[name] = for_all_clusters(sample, values)
        table["strong"] = for_all_clusters(sample, strength.strong, False)
    return pd.DataFrame(table, index=sample.labels)


def _first_stages(estimate: PerCluster, strength: Strength) -> dict[str, Array]:
    model = estimate.model
    slopes, errors = first_stage_slopes(
        estimate.first_stage_r_factor, estimate.roles, estimate.first_stage_df
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        t_values = slopes / errors
    measures = {}
    for k, regressor in enumerate(model.endogenous):
        for j, instrument in enumerate(model.z):
            measures[f"first_stage:{regressor}:{instrument}"] = slopes[:, j, k]
            measures[f"first_stage_t:{regressor}:{instrument}"] = t_values[:, j, k]
    measures["F"] = estimate.cluster_f
    # Monotonicity is defined for one regressor and one instrument.
    if slopes.shape[1:] == (1, 1):
        measures["sign"] = np.sign(slopes[:, 0, 0])
    if strength.t is not None:
        measures["strength_t"] = strength.t
    return measures | {"strength_pvalue": strength.pvalues}
