"""Keep the names of earlier releases importable, while no current code knows of them.

A name that left `pciv.a.b` stands in its mirror, `pciv._compat.a.b`. The mirror of a module that
is gone stands in for all of it. A module that only moved is a row of its package's `MOVED`.
Every job starts by loading this, so it does without `pathlib` and `typing`.
"""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType

MOVED: dict[str, str] = {}


class _ForwardingModule(ModuleType):
    """A module that looks in another for the names that it lacks."""

    def __getattr__(self, name: str) -> object:
        spec = vars(self).get("__spec__")
        if spec and name == "__all__" and spec.origin is None:
            other = import_module(spec.loader_state)
            return getattr(other, name, [known for known in vars(other) if known[0] != "_"])
        if spec and not name.startswith("__"):
            # `import pciv` once loaded the inner modules, so programs reach them as attributes.
            if spec.submodule_search_locations and find_spec(f"{spec.name}.{name}"):
                return import_module(f"{spec.name}.{name}")
            found = getattr(import_module(spec.loader_state), name, self)
            is_mirror = isinstance(found, ModuleType) and "._compat." in found.__name__
            if found is not self and not is_mirror:
                return found
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _ForwardingLoader(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _ForwardingModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)


class _Finder:
    def __init__(self, forwards: dict[str, str]) -> None:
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
    """Serve the modules of `moved`, and the names in the files under `mirrors`."""
    forwards = dict(moved)
    for folder, _, files in os.walk(mirrors):
        prefix = folder.removeprefix(mirrors).replace(os.sep, ".")
        for file in (file for file in files if file.endswith(".py")):
            inner = f"{prefix}.{file}".removesuffix(".py").removesuffix(".__init__")
            if inner:
                forwards[package + inner] = f"{package}._compat{inner}"
    sys.meta_path.insert(0, _Finder(forwards))


keep_released_names("pciv", __path__[0], MOVED)
