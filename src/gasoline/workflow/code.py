"""Find the source files that a step depends on, so that editing one reruns that step alone."""

import os
import re
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import cache_from_source
from pathlib import Path

from gasoline.errors import InputError

PACKAGES = ("gasoline", "pciv")
_IN_A_PACKAGE = "package:"
# Parsing every module in full would take a large share of a run that has nothing to do.
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def module_files(module: str) -> list[str]:
    """The file of `module`, then every project file that it imports, at any depth.

    A package's `__init__` counts only where the package itself is imported, so reading a table
    with `pciv.reading` does not depend on the estimators.
    """
    return [_as_input(file) for file in _module_files(module)]


@cache
def _module_files(module: str) -> tuple[str, ...]:
    entry = _file_of(module)
    if entry is None:
        raise ModuleNotFoundError(f"There is no module {module}.")
    found, pending = {entry}, [entry]
    while pending:
        new = _imported_by(pending.pop()) - found
        found |= new
        pending.extend(new)
    return (entry.as_posix(), *sorted(path.as_posix() for path in found - {entry}))


def package_file(name: str) -> str:
    """The path of a file that ships inside a package, such as `gasoline/report/page.html`."""
    package, _, inner = name.partition("/")
    return _as_input((_folder_of(package) / inner).as_posix())


def _as_input(path: str) -> str:
    """Snakemake reads braces as a wildcard, so a path goes round a folder that has them."""
    if "{" not in path:
        return path
    with suppress(ValueError):  # It is on another drive.
        if "{" not in (relative := Path(os.path.relpath(path)).as_posix()):
            return relative
    raise InputError(f"Snakemake cannot read {path}. Rename the folder whose name has braces.")


def portable_name(path: str | Path) -> str:
    """`package:gasoline/files.py` for a file inside a package, wherever that is installed."""
    name = os.path.abspath(path).replace(os.sep, "/")  # noqa: PTH100
    for package in PACKAGES:
        folder = f"{_folder_of(package).as_posix()}/"
        if name.startswith(folder):
            return f"{_IN_A_PACKAGE}{package}/{name.removeprefix(folder)}"
    return Path(path).as_posix()


def resolved_name(name: str) -> str:
    """The path that a `portable_name` stands for."""
    package, _, inner = name.removeprefix(_IN_A_PACKAGE).partition("/")
    return (_folder_of(package) / inner).as_posix() if name.startswith(_IN_A_PACKAGE) else name


def module_of_file(name: str) -> str:
    """The module in the file with this `portable_name`."""
    stem = name.removeprefix(_IN_A_PACKAGE).removesuffix(".py").removesuffix("/__init__")
    return stem.replace("/", ".")


def drop_stale_bytecode() -> None:
    """Python tells an edited module by its date and size, and so can miss one."""
    for package in PACKAGES:
        for source in _folder_of(package).rglob("*.py"):
            compiled = Path(cache_from_source(str(source)))
            with suppress(OSError):
                if source.stat().st_ctime_ns > compiled.stat().st_ctime_ns:
                    compiled.unlink()


@cache
def _folder_of(package: str) -> Path:
    return Path(import_module(package).__path__[0])


@cache
def _file_of(module: str) -> Path | None:
    package, *inner = module.split(".")
    if package not in PACKAGES:
        return None
    # A module that was retired has a stand-in, which the rules of an earlier release may name.
    stems = (_folder_of(package).joinpath(*place, *inner) for place in ((), ("_compat",)))
    files = (file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py")))
    return next((file for file in files if file.is_file()), None)


@cache
def _imported_by(path: Path) -> frozenset[Path]:
    files: set[Path | None] = set()
    for package, names in _IMPORT.findall(path.read_text(encoding="utf-8-sig")):
        for name in re.findall(r"(?:^|,)[\s(]*([\w.*]+)", re.sub(r"#.*", "", names)):
            inner = f"{package}.{name}" if package else name
            files.add(_file_of(inner) or _file_of(package))
    return frozenset(file for file in files if file is not None)
