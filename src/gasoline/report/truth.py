"""The seed and the true elasticities behind a synthetic vintage."""

import re
from collections.abc import Mapping
from typing import Any

from gasoline._vintages.definition import GENERATED_FOLDER


def synthetic_seed(vintage: Mapping[str, Any]) -> str | None:
    """The seed that drew the volumes, from the content of vintage.json; None if they are real."""
    files = vintage["sources"].get("volume", {}).get("files", [])
    paths = " ".join(entry.get("path", "") for entry in files if isinstance(entry, dict))
    found = re.match(GENERATED_FOLDER.format(seed=r"(\d+)"), paths)
    return found[1] if found else None


def truth_file(vintage: Mapping[str, Any]) -> str | list[str]:
    """The file of true elasticities, or [] for a vintage that has none."""
    seed = synthetic_seed(vintage)
    return f"{GENERATED_FOLDER.format(seed=seed)}/true_elasticities.csv" if seed else []
