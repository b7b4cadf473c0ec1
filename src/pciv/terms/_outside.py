"""Rows outside the sample lend their values to lags. Those that fit in no panel are set aside."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.terms.values import Categories


def rows_of_panel(
    keys: Sequence[pd.Series], needed: Array, selected: Array | None, knows_step: bool
) -> tuple[Array, Array]:
    """The rows to index, and those among them on which no lag may draw.

    `keys` are the clusters and any periods. A `needed` row stays, so that its fault is named.
    """
    found = [Categories.of(key) for key in keys]
    keyless = np.logical_or.reduce([key.codes < 0 for key in found])
    kept, barred = needed | ~keyless, np.zeros(len(needed), dtype=bool)
    if selected is None or len(found) == 1 or not (selected & ~keyless).any():
        return kept, barred
    cluster, period = (key.codes for key in found)
    # A total row has a word for a period, or a cluster of its own and a code such as 9999.
    has_digit = np.array([bool(re.search(r"\d", name)) for name in found[1].names()])[period]
    if has_digit[selected & ~keyless].all():
        kept &= selected | has_digit
    is_member = np.isin(cluster, cluster[selected])
    span = period[is_member & kept & ~keyless]
    # Other clusters lend no value, and only help to show the calendar's step.
    kept &= is_member | ((span.min() <= period) & (period <= span.max()) & (not knows_step))

    cells = pd.Series(np.where(kept, cluster * len(found[1].levels) + period, -1))
    repeated = kept & cells.duplicated(keep=False).to_numpy()
    # Where one panel is picked out of several, any other row of the cluster may be the others'.
    barred = ~selected & (repeated | np.isin(cluster, cluster[repeated & selected]))
    is_taken = cells.isin(cells[selected]) | cells.duplicated()
    return kept & (selected | ~is_taken.to_numpy()), barred
