"""An input of the released rules for the report."""

from collections.abc import Mapping
from typing import Any

from gasoline._vintages.definition import GENERATED_FOLDER
from gasoline.report.truth import synthetic_seed


def truth_file(vintage: Mapping[str, Any]) -> str | list[str]:
    """The file of true elasticities, or [] for a vintage that has none."""
    seed = synthetic_seed(vintage)
    return f"{GENERATED_FOLDER.format(seed=seed)}/true_elasticities.csv" if seed else []
