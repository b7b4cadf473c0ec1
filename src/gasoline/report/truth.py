"""The seed behind a synthetic vintage."""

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
