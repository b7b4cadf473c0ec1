"""Find a row's neighbours on the calendar, so that leads, lags and differences cross no gap."""

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.columns import PanelIndex


def earlier_rows(index: PanelIndex, periods: int) -> Array:
    """For each sorted row, the sorted row of its cluster `periods` earlier, or −1 if none."""
    assert index.period is not None
    wanted = _earlier_periods(index, periods)[index.period]
    first_key = index.cluster * len(index.period_labels)
    key, wanted_key = first_key + index.period, first_key + wanted
    found = np.minimum(np.searchsorted(key, wanted_key), len(key) - 1)
    return np.where((wanted >= 0) & (key[found] == wanted_key), found, -1)


def periods_without_neighbour(index: PanelIndex, periods: int, used: Array | None) -> list[str]:
    """A warning if whole periods of the `used` rows lose their lag to a hole in the calendar."""
    assert index.period is not None
    calendar = index.required_calendar()
    wanted = calendar.ticks - float(periods * calendar.step)
    inside = (wanted >= calendar.ticks.min()) & (wanted <= calendar.ticks.max())
    lonely = inside & (_earlier_periods(index, periods) < 0)
    if used is not None:
        lonely &= np.bincount(index.period[used], minlength=len(lonely)) > 0
    if not lonely.any():
        return []
    labels = index.period_labels[lonely]
    shown = ", ".join(labels[:4].astype(str))
    shown += f" and {len(labels) - 4} more" if len(labels) > 4 else ""
    neighbour = {1: "previous period", -1: "next period"}.get(
        periods, f"period {abs(periods)} {'earlier' if periods > 0 else 'later'}"
    )
    return [
        f"No cluster has a {neighbour} for {labels.name} {shown}, so those rows have no lag, lead "
        "or difference. If the calendar has no gap there, set time_step to the true step or to "
        "'consecutive'."
    ]


def _earlier_periods(index: PanelIndex, periods: int) -> Array:
    calendar = index.required_calendar()
    ticks, distance = calendar.ticks, periods * calendar.step
    if abs(distance) > ticks.max() - ticks.min():
        return np.full(len(ticks), -1)
    return pd.Index(ticks).get_indexer(ticks - distance)
