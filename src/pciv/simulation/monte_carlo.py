"""The paper's Monte Carlo study (Bates and Kim 2019, equations 16 to 20), in batches of panels.

The paper leaves out how the omitted variable o is made, and that z and ε have the standard
deviation exp(d₂) in both conditions. The choices here are those that its Table 1 implies.
"""

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.inference.hypotheses import critical_value
from pciv.model import check_choice

CONDITIONS = ("uncorrelated", "correlated")
TRUE_SLOPE = 1.0
SPACE_PER_ROW = 5

_INTERCEPT_SD, _SLOPE_SD, _CORRELATION = 0.4, 0.25, 0.5
_ON_INTERCEPT, _ON_SLOPE, _ON_CLUSTER = 1.33, 2.13, 0.2
# Equation 20, with the variances in place of their squares.
_ON_SHOCK = np.sqrt(
    1
    - (_INTERCEPT_SD * _ON_INTERCEPT) ** 2
    - (_SLOPE_SD * _ON_SLOPE) ** 2
    - _ON_CLUSTER**2
    - 2 * _ON_INTERCEPT * _ON_SLOPE * _CORRELATION * _INTERCEPT_SD * _SLOPE_SD
)
# Part of the study's definition: it decides which random numbers each replication gets.
_ROWS_PER_BATCH = 60_000
_CELL = ["condition", "n_clusters", "cluster_size"]


def cell_generator(condition: str, n_clusters: int, size: int, seed: int) -> np.random.Generator:
    """Random numbers that belong to one cell, whatever else runs and in whatever order."""
    check_choice("condition", condition, CONDITIONS)
    return np.random.default_rng([seed, CONDITIONS.index(condition), n_clusters, size])


def draw_clusters(
    condition: str,
    n_clusters: int,
    size: int,
    generator: np.random.Generator,
    space: Array | None = None,
) -> dict[str, Array]:
    """y, x, z and o as clusters × rows, and the deviations d0 and d as clusters × 1.

    u = 1.33 d₀ + 2.13 d + 0.2 w + aε,  x = u + z,  o = u + N(0, 1),
    y = d₀ + (1 + d) x + o + N(0, 1), where d is d₂ if correlated, and else an independent d₁.

    The rows are views of `space`, if given: `SPACE_PER_ROW` numbers for each. Reusing it saves a
    long study the seconds that it would spend asking the system for memory.
    """
    shared, own, independent, cluster_shock = generator.standard_normal((4, n_clusters, 1))
    d0 = _INTERCEPT_SD * shared
    d2 = _SLOPE_SD * (_CORRELATION * shared + np.sqrt(1 - _CORRELATION**2) * own)
    d = d2 if condition == "correlated" else _SLOPE_SD * independent
    cells = SPACE_PER_ROW * n_clusters * size
    rows = (np.empty(cells) if space is None else space[:cells]).reshape(-1, n_clusters, size)
    z, u, o, y = generator.standard_normal(out=rows[:4])
    z *= np.exp(d2)
    u *= _ON_SHOCK * np.exp(d2)
    u += _ON_INTERCEPT * d0 + _ON_SLOPE * d + _ON_CLUSTER * cluster_shock
    o += u
    x = np.add(u, z, out=rows[4])
    y += o
    y += d0
    y += np.multiply(x, TRUE_SLOPE + d, out=u)
    return {"d0": d0, "d": d, "x": x, "o": o, "z": z, "y": y}


def correlations(
    condition: str, seed: int, n_clusters: int = 250, cluster_size: int = 250
) -> pd.DataFrame:
    """Table 1, from one draw: the correlations of `d0`, `d`, `x`, `o`, `z` and `xz`.

    `xz` is the product of x and z, each less its cluster's mean.

    Args:
        condition: `uncorrelated` or `correlated`.
        seed: The study's seed.
        n_clusters: The number of clusters, N.
        cluster_size: The rows in each, T.

    Examples:
        >>> table = correlations("correlated", seed=0, n_clusters=100, cluster_size=50)
        >>> bool(table.loc["d", "xz"] > 0.2)
        True
    """
    generator = cell_generator(condition, n_clusters, cluster_size, seed)
    drawn = draw_clusters(condition, n_clusters, cluster_size, generator)
    x, z = _centred(drawn["x"]), _centred(drawn["z"])
    columns = {name: drawn[name] for name in ("d0", "d", "x", "o", "z")} | {"xz": x * z}
    return pd.DataFrame({n: np.broadcast_to(v, x.shape).ravel() for n, v in columns.items()}).corr()


def run_cell(
    condition: str, n_clusters: int, cluster_size: int, replications: int = 500, seed: int = 0
) -> pd.DataFrame:
    """Each replication's `pooled`, `feiv` and `pciv` estimate, with its default standard error.

    Args:
        condition: `correlated` ties the clusters' slopes to their instruments' strength, and
            `uncorrelated` does not.
        n_clusters: The number of clusters, N.
        cluster_size: The rows in each, T.
        replications: The number of panels.
        seed: The study's seed. Each cell derives its own random numbers from it.

    Returns:
        A row for each `replication` and `method`, with the cell, `estimate` and `std_error`.
        The true mean slope is 1.

    Examples:
        >>> draws = run_cell("correlated", n_clusters=20, cluster_size=30, replications=2)
        >>> draws["method"].tolist()
        ['pooled', 'pooled', 'feiv', 'feiv', 'pciv', 'pciv']
    """
    generator = cell_generator(condition, n_clusters, cluster_size, seed)
    per_batch = max(_ROWS_PER_BATCH // (n_clusters * cluster_size), 1)
    batches, space = [], np.empty(SPACE_PER_ROW * per_batch * n_clusters * cluster_size)
    for start in range(0, replications, per_batch):
        count = min(per_batch, replications - start)
        drawn = draw_clusters(condition, count * n_clusters, cluster_size, generator, space)
        batches.append(estimate_replications(drawn["y"], drawn["x"], drawn["z"], n_clusters))
    cell = dict(zip(_CELL, (condition, n_clusters, cluster_size), strict=True))
    tables = []
    for method in batches[0]:
        estimates, errors = np.concatenate([batch[method] for batch in batches], axis=1)
        draws = {"replication": np.arange(1, replications + 1), "method": method}
        tables.append(pd.DataFrame(cell | draws | {"estimate": estimates, "std_error": errors}))
    return pd.concat(tables, ignore_index=True)


def estimate_replications(y: Array, x: Array, z: Array, n_clusters: int) -> dict[str, Array]:
    """Estimates and standard errors (2 × replications) by method, as `pciv.fit` gives them.

    The inputs are clusters × rows, with each replication's `n_clusters` clusters adjacent. With one
    instrument, each cluster's means and its cross products with z are all that the three need.
    """
    size, shape = y.shape[1], (2, -1, n_clusters)
    average = np.full(size, 1 / size)
    z_means, means = z @ average, np.array([x @ average, y @ average])
    products = np.array([np.einsum("gt,gt->g", z, column) for column in (x, y)])
    within = (products - size * z_means * means).reshape(shape)
    between = size * _centred(z_means.reshape(shape[1:])) * _centred(means.reshape(shape))
    slopes = within[1] / within[0]
    return {
        "pooled": _ratio(*(within + between)),
        "feiv": _ratio(*within),
        "pciv": np.array([slopes.mean(axis=1), slopes.std(axis=1, ddof=1) / np.sqrt(n_clusters)]),
    }


def _centred(by_cluster: Array) -> Array:
    return by_cluster - by_cluster.mean(axis=-1, keepdims=True)


def _ratio(zx: Array, zy: Array) -> Array:
    """Σ zᵢ′yᵢ / Σ zᵢ′xᵢ and its cluster-robust error, from replications × clusters."""
    total = zx.sum(axis=1)
    slopes = zy.sum(axis=1) / total
    return np.array([slopes, np.linalg.norm(zy - slopes[:, None] * zx, axis=1) / np.abs(total)])


def summarise(draws: pd.DataFrame) -> pd.DataFrame:
    """Each cell and `method`'s `bias`, `sd`, `rmse`, `se_over_sd`, `coverage` and `replications`.

    `se_over_sd` takes the mean standard error. `coverage` is that of the 95% interval, as a share.

    Args:
        draws: The table of `run_cell`, or several of them concatenated.

    Examples:
        >>> summary = summarise(run_cell("correlated", 100, 100, replications=20))
        >>> summary.set_index("method")["bias"].abs().idxmin()
        'pciv'
    """
    error = draws["estimate"] - TRUE_SLOPE
    covered = error.abs() <= critical_value(0.95, None) * draws["std_error"]
    cells = draws.assign(error=error, square=error**2, covered=covered).groupby(
        [*_CELL, "method"], sort=False
    )
    spread = cells["estimate"].std()
    return pd.DataFrame(
        {
            "bias": cells["error"].mean(),
            "sd": spread,
            "rmse": np.sqrt(cells["square"].mean()),
            "se_over_sd": cells["std_error"].mean() / spread,
            "coverage": cells["covered"].mean(),
            "replications": cells.size(),
        }
    ).reset_index()
