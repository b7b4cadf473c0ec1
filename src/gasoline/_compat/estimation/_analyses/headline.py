"""Names that left `gasoline.estimation._analyses.headline`."""

import pciv
from gasoline.estimation.findings import interval_of


def interval_cells(result: pciv.Result, loading: dict[str, float] | str) -> dict[str, float]:
    """A combination of coefficients, with its error and its 95% interval."""
    cells = interval_of(result.combine(loading))
    return {name: value for name, value in cells.items() if name != "p_value"}
