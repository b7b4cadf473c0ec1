"""Panels that resemble the gasoline data, for the coverage study and for trying the library."""

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array

MEAN_ELASTICITY = -0.5


def gasoline_like_panel(
    n_clusters: int = 51, n_periods: int = 360, persistence: float = 0.0, seed: int = 0
) -> pd.DataFrame:
    """A synthetic panel of log volume `q`, log price `p`, log `tax`, a `control` and a `weight`.

        p = aᵢ + γᵢ tax + national path + 0.01 control + u
        q = αᵢ + bᵢ p + common demand − 0.02 control + e

    The national path is a random walk of 5% a period. Taxes step up by 4 to 20% about three times
    in 360 periods, and never in some clusters. u (SD 0.03) and e (SD 0.04) are correlated 0.5 and
    are each AR(1) with the given `persistence`. The column `elasticity` holds bᵢ, which has mean
    −0.5 and SD 0.25, and is correlated −0.5 with γᵢ, which has mean 0.25. Weights are log-normal,
    about as unequal as the states' volumes, and independent of the rest.

    Args:
        n_clusters: The number of states.
        n_periods: The number of periods.
        persistence: The errors' AR(1) coefficient, from 0 to below 1.
        seed: The seed of the random numbers.

    Returns:
        A row for each `state` and `period`, both numbered from 1.

    Examples:
        >>> gasoline_like_panel(n_clusters=5, n_periods=12).columns.tolist()
        ['state', 'period', 'q', 'p', 'tax', 'control', 'weight', 'elasticity']
    """
    generator, shape = np.random.default_rng(seed), (n_clusters, n_periods)
    trait, own, price_level, tax_level, size = generator.standard_normal((5, n_clusters, 1))
    elasticity = MEAN_ELASTICITY + 0.25 * trait
    pass_through = 0.25 + 0.06 * (-0.5 * trait + np.sqrt(0.75) * own)

    steps = (generator.random(shape) < 3 / 360) * generator.uniform(0.04, 0.20, shape)
    tax = 3.6 + 0.1 * tax_level + steps.cumsum(axis=1)
    national, demand = generator.standard_normal((2, n_periods)).cumsum(axis=1) * [[0.05], [0.01]]
    control = 5 + _autoregressive(generator, shape, 0.95)
    supply_shock = _autoregressive(generator, shape, persistence)
    other_shock = _autoregressive(generator, shape, persistence)
    demand_shock = 0.5 * supply_shock + np.sqrt(0.75) * other_shock

    price = 4.2 + 0.05 * price_level + pass_through * tax + national + 0.01 * control
    price += 0.03 * supply_shock
    volume = 15 + size + elasticity * (price - 5) + demand - 0.02 * control + 0.04 * demand_shock
    columns = {
        "state": np.arange(1, n_clusters + 1)[:, None],
        "period": np.arange(1, n_periods + 1),
        "q": volume,
        "p": price,
        "tax": tax,
        "control": control,
        "weight": np.exp(0.9 * size),
        "elasticity": elasticity,
    }
    return pd.DataFrame({name: np.broadcast_to(v, shape).ravel() for name, v in columns.items()})


def _autoregressive(generator: np.random.Generator, shape: tuple[int, int], rho: float) -> Array:
    """Stationary AR(1) rows of unit variance."""
    series = generator.standard_normal(shape[::-1])
    for t in range(1, len(series)):
        series[t] = rho * series[t - 1] + np.sqrt(1 - rho**2) * series[t]
    return series.T
