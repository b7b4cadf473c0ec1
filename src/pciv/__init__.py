"""Per-cluster instrumental variables and its panel-data peers. Start with `pciv.fit`."""

from importlib import import_module

from pciv import _compat  # noqa: F401

TYPE_CHECKING = False  # Importing it from `typing` would slow the start of every job.
if TYPE_CHECKING:
    from pciv.comparison import fit_methods, table
    from pciv.diagnostics.clusters import (
        feiv_weights,
        heterogeneity_test,
        influence,
        monotonicity_test,
        slope_regression,
        slope_strength_test,
        slopes_differ_test,
        strength_regression,
        strong_clusters,
        strong_subsample,
    )
    from pciv.diagnostics.exogeneity import exogeneity_test, lead_test, overidentification_test
    from pciv.errors import PanelWarning, PCIVError
    from pciv.example import example_panel
    from pciv.experiments.calibration import calibrate
    from pciv.experiments.placebo import Placebo, placebo
    from pciv.fitting import fit
    from pciv.inference.anderson_rubin import ConfidenceSet, anderson_rubin
    from pciv.inference.covariance import VCOVS
    from pciv.inference.hypotheses import Combination, HypothesisTest
    from pciv.inference.strength import STRONG_F, weak_by_f
    from pciv.model import METHODS
    from pciv.results import Result
    from pciv.transforms import detrend, shift

__all__ = [
    "METHODS",
    "STRONG_F",
    "VCOVS",
    "Combination",
    "ConfidenceSet",
    "HypothesisTest",
    "PCIVError",
    "PanelWarning",
    "Placebo",
    "Result",
    "anderson_rubin",
    "calibrate",
    "detrend",
    "example_panel",
    "exogeneity_test",
    "feiv_weights",
    "fit",
    "fit_methods",
    "heterogeneity_test",
    "influence",
    "lead_test",
    "monotonicity_test",
    "overidentification_test",
    "placebo",
    "shift",
    "slope_regression",
    "slope_strength_test",
    "slopes_differ_test",
    "strength_regression",
    "strong_clusters",
    "strong_subsample",
    "table",
    "weak_by_f",
]

# Where those names are, loaded on first use: a program that needs no estimator loads no pandas.
_HOMES = """
    errors fitting results model comparison transforms example inference.anderson_rubin
    inference.covariance inference.hypotheses inference.strength diagnostics.clusters
    diagnostics.exogeneity experiments.calibration experiments.placebo
"""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib.util import find_spec

        if name in __all__:
            homes = (vars(import_module(f"pciv.{home}")) for home in _HOMES.split())
            globals()[name] = next(home[name] for home in homes if name in home)
            return globals()[name]
        if name.isidentifier() and find_spec(f"pciv.{name}"):
            return import_module(f"pciv.{name}")
        raise AttributeError(f"module 'pciv' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
