"""Lay the workflow out in an empty folder and run it.

Arguments after -- go to Snakemake: gasoline init study -- --config mirrors=/data/gasoline
"""

import argparse
import shutil
from pathlib import Path

from gasoline.commands.run import run_in
from gasoline.errors import InputError

PARTS = ("Snakefile", "workflow", "config", "profiles", "docs")
# What Finder, Explorer, git and `snakemake --directory` leave in a folder that looks empty.
_LITTER = (".ds_store", ".localized", "thumbs.db", "desktop.ini", ".git", ".snakemake")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--no-run", action="store_true", help="only lay the workflow out")
    parser.add_argument("snakemake", nargs="*", metavar="-- ARGUMENT", help="for Snakemake")


def run(options: argparse.Namespace) -> int:
    lay_out(options.folder)
    print(f"The workflow is in {options.folder}. `gasoline run` runs it there.", flush=True)
    if options.no_run:
        return 0
    return run_in(options.folder, options.snakemake)


def lay_out(folder: Path) -> None:
    """Copy the rules, settings and manual. The code stays in the installed packages."""
    if folder.exists() and not (folder.is_dir() and all(map(_is_litter, folder.iterdir()))):
        raise InputError(f"{folder} is not an empty folder. Name a new or empty one.")
    package = Path(__file__).parents[1]
    # A wheel carries the parts inside the package; a checkout has them at its top.
    template = package / "template" if (package / "template").is_dir() else package.parents[1]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for part in PARTS:
            copy = shutil.copytree if (template / part).is_dir() else shutil.copy
            copy(template / part, folder / part)
    except OSError as error:
        raise InputError(f"The workflow could not be written to {folder}: {error}") from error


def _is_litter(path: Path) -> bool:
    return path.name.lower().removeprefix("._") in _LITTER
