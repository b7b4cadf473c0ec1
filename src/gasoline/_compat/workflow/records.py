"""Names that `gasoline.workflow.records` had in 0.2.0."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gasoline.workflow.records import checksum

SETUP_VARIABLE = "GASOLINE_SETUP_CHECKSUM"
SETUP_FILES = ("Snakefile", "workflow/rules/*", "config/vintages/*", "config/sources.csv")


def setup_checksum(config: Mapping[str, Any]) -> str:
    """One checksum of all that the jobs' settings come from."""
    names = [path.as_posix() for pattern in SETUP_FILES for path in Path().glob(pattern)]
    setup = json.dumps([config, {n: checksum(n) for n in names}], sort_keys=True, default=str)
    return hashlib.sha256(setup.encode()).hexdigest()
