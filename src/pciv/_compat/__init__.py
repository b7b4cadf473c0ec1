"""Keep the names of earlier releases importable, while no current code knows of them.

A module or a name that only moved is a row of its package's `MOVED`, as `a.b` or `a.b:name`.
A name of `pciv.a.b` that needs code of its own stands in the mirror `pciv._compat.a.b`.
Every job starts by loading this, so it does without `pathlib` and `typing`.
"""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    "algebra.memory": "algebra.recounted_regression",
    "algebra.period_system": "algebra.joint_regression",
    "algebra.quadratic": "algebra.factors",
    "algebra.recounted_periods": "algebra.recounted_regression",
    "algebra.reweighted_moments": "algebra.recounted_regression",
    "commands.experiments": "commands.estimates",
    "diagnostics.cautions": "cautions",
    "diagnostics.cautions:FEW_CLUSTERS": "inference.few_clusters",
    "diagnostics.cautions:STRONG_F": "inference.strength",
    "diagnostics.clusters:feiv_estimate": "implicit_weights",
    "diagnostics.slopes": "diagnostics.clusters",
    "error_groups": "sample",
    "estimators.averaging": "estimators.per_cluster",
    "estimators.gmm": "estimators.pooled",
    "estimators.grid_refits": "estimators.joint",
    "estimators.grid_refits:LeaveOwnOutRefits": "estimators.leave_own_out",
    "estimators.other_clusters": "estimators.leave_own_out",
    "estimators.random_effects": "estimators.pooled",
    "experiments.known_panels": "experiments.calibration",
    "experiments.shuffling": "experiments.design",
    "inference.net_panel": "inference.persistence",
    "inference.pull": "inference.evidence",
    "inference.resampling": "inference.covariance",
    "plots.style:is_weak": "inference.strength:weak_by_f",
    "reading.body": "reading.header",
    "reading.cells:Column": "reading.cells:TextColumn",
    "reading.encoding": "reading.code_page",
    "reading.formats:read_grid": "reading",
    "reading.formats:sheet_names": "reading",
    "reading.labels": "reading.columns",
    "reading.places": "reading.cells",
    "reading.stata_header": "reading.typed",
    "reading.unpacking": "reading.formats",
    "results:Loadings": "result_base",
    "sample:TOO_SHORT": "rows",
    "simulation.paper_process": "simulation.monte_carlo",
}


class _ForwardingModule(ModuleType):
    """A module that looks elsewhere for the names that it lacks."""

    def __getattr__(self, name: str) -> object:
        spec = vars(self).get("__spec__")
        if spec and name == "__all__" and spec.origin is None:
            homes = [import_module(place) for wanted, place in spec.loader_state if not wanted]
            offered = [known for home in homes for known in vars(home) if known[0] != "_"]
            return offered + [wanted for wanted, _ in spec.loader_state if wanted]
        if spec and not name.startswith("__"):
            # `import pciv` once loaded the inner modules, so programs reach them as attributes.
            if spec.submodule_search_locations and find_spec(f"{spec.name}.{name}"):
                return import_module(f"{spec.name}.{name}")
            for wanted, place in sorted(spec.loader_state, reverse=True):
                home, _, renamed = place.partition(":")
                if wanted in (name, "") and hasattr(import_module(home), renamed or name):
                    return getattr(import_module(home), renamed or name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _ForwardingLoader(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _ForwardingModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)


class _Finder:
    """`forwards` has, for each module, pairs of a name and its place. No name stands for any."""

    def __init__(self, forwards: dict[str, list[tuple[str, str]]]) -> None:
        self._forwards = forwards

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._forwards:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _ForwardingLoader(name, spec.origin or "")
        spec.loader_state = self._forwards[name]
        return spec


def keep_released_names(package: str, mirrors: str, moved: dict[str, str]) -> None:
    """Serve the rows of `moved`, and the names in the files under `mirrors`."""
    rows = list(moved.items())
    for folder, _, files in os.walk(mirrors):
        for file in files:
            if file.endswith(".py") and file != "__init__.py":
                path = os.path.relpath(f"{folder}/{file.removesuffix('.py')}", mirrors)
                module = path.replace(os.sep, ".")
                rows.append((module, f"_compat.{module}"))
    forwards: dict[str, list[tuple[str, str]]] = {
        f"{package}.{inner.name}": []
        for inner in os.scandir(f"{mirrors}/..")
        if os.access(f"{inner.path}/__init__.py", os.F_OK)
    }
    for old, new in rows:
        module, _, name = f"{package}.{old}".partition(":")
        forwards.setdefault(module, []).append((name, f"{package}.{new}"))
    sys.meta_path.insert(0, _Finder(forwards))


keep_released_names("pciv", __path__[0], MOVED)
