"""Say whether a run reproduces the expected results, and renew them."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gasoline._expected.numbers import agreement, own_numbers
from gasoline._expected.origin import RAW, SETTING, departures, origin_of
from gasoline.errors import InputError
from gasoline.files import read_csv, write_csv
from gasoline.workflow.edits import edits_of
from gasoline.workflow.records import Records

EXPECTED, RESULTS = Path("config/expected"), Path("results")
SIMULATION = "simulation"
_EXHIBITS = ("tables/*.csv", "figures/*.csv")
_NAMED = 3


class Verdict(NamedTuple):
    """`status` is `reproduced`, `differs`, `not_comparable` or `no_expected`."""

    status: str
    sentence: str
    details: list[str]


def has_expected(name: str) -> bool:
    return (EXPECTED / name / "origin.csv").is_file()


def check_expected(named: Sequence[str], renews: bool) -> int:
    """Print the verdict on these vintages, or else on all that are built. 0 is `reproduced`."""
    built = sorted({path.parent.name for path in RESULTS.glob("*/tables")} - {SIMULATION})
    # The simulation alone must not pass for the replication, as after a run on synthetic data.
    chosen = list(named) or [*filter(has_expected, built)] or built or ["public-monthly"]
    names = list(dict.fromkeys([*chosen, SIMULATION]))
    if renews:
        for name in names:
            print(f"Renewed the expected numbers of {renew(name)} exhibits of {name}.")
        return 0
    verdict = verdict_on(names)
    if others := [name for name in built if name not in names]:
        print(f"Not compared: {', '.join(others)}.")
    print(verdict.sentence, *verdict.details, sep="\n  ")
    return 0 if verdict.status == "reproduced" else 1


def verdict_on(names: Sequence[str]) -> Verdict:
    """Compare the exhibits of these vintages, among which the simulation may be."""
    if lacking := [name for name in names if not has_expected(name)]:
        sentence = f"not comparable: {EXPECTED.as_posix()} has no results of {lacking[0]}"
        return Verdict("no_expected", sentence, [])
    records, agreeing, total = Records(), 0, 0
    exhibits: list[str] = []
    causes: list[str] = []
    changed: list[str] = []
    for name in names:
        files, differing = _exhibits_in(EXPECTED / name), []
        for file in files:
            result = agreement(EXPECTED / name / file, RESULTS / name / file)
            agreeing += result.agreeing
            total += result.total
            if result.first_difference:
                differing.append(
                    f"{(RESULTS / name / file).as_posix()}: {result.first_difference}."
                )
        if differing:
            exhibits += differing
            by_user, lines = _causes(name, files, records)
            changed += by_user
            causes += lines
    count = f"{agreeing} of {total} numbers"
    if not exhibits:
        return Verdict("reproduced", f"reproduced: {count} ({', '.join(names)})", [])
    more = [f"{len(exhibits) - _NAMED} more exhibits differ."] if exhibits[_NAMED:] else []
    details = [*exhibits[:_NAMED], *more, *causes]
    if changed:
        return Verdict("not_comparable", f"not comparable: {changed[0]}", details)
    return Verdict("differs", f"not reproduced: {count} agree", details)


def _causes(name: str, files: list[Path], records: Records) -> tuple[list[str], list[str]]:
    """What the user changed, if anything, and a line for each stage at which the run departs."""
    jobs = records.behind((RESULTS / name / file).as_posix() for file in files)
    if not jobs:
        return [], [f"No job has recorded an exhibit of {name}. Run the workflow for it."]
    stored = read_csv(EXPECTED / name / "origin.csv").astype("str")
    expected = {(row.stage, row.name): row.value for row in stored.itertuples()}
    stages = departures(expected, origin_of(name, jobs))
    if not all((RESULTS / name / file).is_file() for file in files):
        # The jobs that have not run have left no settings.
        stages = {s: [n for n in found if " is absent" not in n] for s, found in stages.items()}
    said = {stage: f"{stage} ({_some(found)})" for stage, found in stages.items() if found}
    changed = [f"{name} departs in {said[stage]}" for stage in (RAW, SETTING) if stage in said]
    first, *later = [*said.values()] or ["after the data: files, settings and versions agree"]
    lines = [f"Earliest departure of {name}: {first}.", *(f"Later: {stage}." for stage in later)]
    if edits := edits_of(jobs, records):
        lines.append(f"Edited by hand: {_some(edits)}.")
        changed += [f"{edit} was edited by hand" for edit in edits if edit.startswith("data/")]
    return changed, lines


def renew(name: str) -> int:
    """Make the built exhibits of `name` the expected ones, and return how many there are."""
    records = Records()
    built = {file: (RESULTS / name / file).as_posix() for file in _exhibits_in(RESULTS / name)}
    files = [file for file, path in built.items() if path in records.maker]
    jobs = records.behind(built.values())
    if not files or edits_of(jobs, records):
        raise InputError(f"{name} is not built, or was edited by hand. Nothing of it was renewed.")
    tables = {file: own_numbers(RESULTS / name / file) for file in files}
    rows = [(*key, value) for key, value in origin_of(name, jobs).items()]
    tables[Path("origin.csv")] = pd.DataFrame(rows, columns=["stage", "name", "value"])
    shutil.rmtree(EXPECTED / name, ignore_errors=True)
    for file, table in tables.items():
        if len(table.columns):
            write_csv(table, EXPECTED / name / file)
    return len(files)


def _exhibits_in(folder: Path) -> list[Path]:
    """Tables first, and table2 before table10."""
    ordered = (sorted(folder.glob(pattern), key=_place_in_list) for pattern in _EXHIBITS)
    return [path.relative_to(folder) for paths in ordered for path in paths]


def _place_in_list(path: Path) -> tuple[bool, int, str]:
    return not path.stem[-1].isdigit(), len(path.stem), path.stem


def _some(names: Sequence[str]) -> str:
    return "; ".join([*names[:_NAMED], *[f"{len(names) - _NAMED} more"] * (len(names) > _NAMED)])
