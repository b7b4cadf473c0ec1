"""Table 2's cells with one change at a time, to show why they differ from the published ones.

The changes were chosen after the gaps on `public-monthly` had been seen.
"""

from dataclasses import replace
from itertools import product

import pandas as pd

from gasoline.estimation._analyses.sensitivity import (
    BASELINE,
    VARIANTS,
    Variant,
    Variations,
    monthly_only,
)
from gasoline.estimation._sample_used import result_table
from gasoline.estimation.models import Models, UnsupportedError
from gasoline.estimation.specifications import CURRENT, TABLE2

_COLUMNS = [
    *("method", "spec", "weighted", "variant", "estimate", "std_error"),
    *("label", "nobs", "clusters", "reason"),
]


def _means(panel: pd.DataFrame, months: int) -> pd.DataFrame:
    """Means of the logs and controls by quarter (3) or year (12). Each needs all its months."""
    period = monthly_only(panel)["period"].str[:4]
    if months == 3:
        period += "-Q" + ((panel["period"].str[5:].astype(int) + 2) // 3).astype(str)
    current = panel.select_dtypes("number").filter(regex=r"^(?!log_(price|tax)_(lead|lag)\d$)")
    spans = current.groupby([panel["state"], period])
    means = spans.mean().where(spans.count() == months).reset_index()
    if means["log_volume"].isna().all():
        raise UnsupportedError(f"No state has volumes for all {months} months of a period.")
    return means


_OF_GRID = {variant.name: variant for variant in VARIANTS}
_CHANGES = (
    replace(BASELINE, label="As in Table 2"),
    Variant("frequency", "quarterly", "Quarterly means", edit=lambda rows: _means(rows, 3)),
    Variant("frequency", "annual", "Yearly means", edit=lambda rows: _means(rows, 12)),
    _OF_GRID["no_suspensions"],
    replace(_OF_GRID["excluded"], name="moving_taxes_only"),
)


def differences(panel: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell of Table 2 and each change, with a `reason` where it has no estimate."""
    variations, rows = Variations(Models(panel)), []
    for method, spec, weighted, change in product(TABLE2.methods, CURRENT, (False, True), _CHANGES):
        variant = replace(change, spec=CURRENT[spec], weighted=weighted, if_same="")
        row = variations.row(variant, method)
        rows.append(row | {"spec": spec, "reason": row["note"]})
    return result_table(rows, _COLUMNS)
