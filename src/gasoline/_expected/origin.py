"""What a run's exhibits were made from, stage by stage, to find where another run departs."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gasoline.files import read_csv
from gasoline.workflow.records import Record

STAGES = ("a raw file", "a setting", "a package's version", "the ledger", "the panel")
RAW, SETTING, VERSION, LEDGER, PANEL = STAGES
_TABLES = {"tax_ledger.csv": LEDGER, "taxes.csv": LEDGER, "panel.csv": PANEL}
# Logarithms differ between systems in their last digit, so a checksum of the bytes would not do.
_TOLERANCE_OF_SUMS = 1e-11
_CHECKSUM_DIGITS = 16
# These describe a vintage, or repeat what the raw files' checksums say.
_NO_SETTINGS = ("description", "tidy", "files")

Origin = dict[tuple[str, str], str]


def origin_of(name: str, jobs: Sequence[Record]) -> Origin:
    """A value for each stage and name. `jobs` are all that led to the exhibits of `name`."""
    folder, found = Path("data/processed", name), {}
    if (folder / "sources.csv").is_file():
        for file in read_csv(folder / "sources.csv").itertuples():
            found[RAW, file.file] = str(file.sha256)[:_CHECKSUM_DIGITS]
    if (folder / "vintage.json").is_file():
        found |= dict(_settings_in(json.loads((folder / "vintage.json").read_bytes()), "vintage"))
    for job in sorted(jobs, key=lambda job: min(job.outputs)):
        if min(job.outputs).startswith("results/"):
            found |= dict(_settings_in(job.settings or {}, job.step.rpartition(".")[2]))
        for file, checksum in job.inputs.items():
            if file.startswith("config/"):
                found[SETTING, file] = str(checksum)[:_CHECKSUM_DIGITS]
        found |= {(VERSION, package): version for package, version in job.libraries.items()}
    for file, stage in _TABLES.items():
        if (folder / file).is_file():
            for column, values in read_csv(folder / file).select_dtypes("number").items():
                found[stage, f"{column} in {file}"] = _weighted_sum(values)
    return dict(sorted(found.items(), key=lambda item: STAGES.index(item[0][0])))


def departures(expected: Origin, found: Origin) -> dict[str, list[str]]:
    """What differs in each stage that does, the earliest first."""
    differing: dict[str, list[str]] = {stage: [] for stage in STAGES}
    for stage, name in {**expected, **found}:
        was, now = expected.get((stage, name), "absent"), found.get((stage, name), "absent")
        if was == now or (stage in (LEDGER, PANEL) and _sums_agree(was, now)):
            continue
        is_readable = stage in (SETTING, VERSION) and not name.startswith("config/")
        says_more = is_readable or "absent" in (was, now)
        differing[stage].append(f"{name} is {now}, expected {was}" if says_more else name)
    return {stage: names for stage, names in differing.items() if names}


def _settings_in(settings: Mapping[str, Any], prefix: str) -> Iterator[tuple[tuple[str, str], str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _settings_in(value, f"{prefix}.{key}")
        elif key not in _NO_SETTINGS:
            yield (SETTING, f"{prefix}.{key}"), json.dumps(value)


def _weighted_sum(values: pd.Series) -> str:
    """Each row has its own weight, so that a value which moves to another row shows too."""
    weights = 2 + np.sin(np.arange(len(values)))
    return repr(math.fsum(weights * np.arcsinh(values.fillna(-1).to_numpy(float))))


def _sums_agree(was: str, now: str) -> bool:
    if "absent" in (was, now):
        return False
    return math.isclose(float(was), float(now), rel_tol=_TOLERANCE_OF_SUMS)
