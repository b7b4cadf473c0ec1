"""A table's columns as numbers or categories, with its panel structure and the rows to use."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from pciv import columns
from pciv.algebra.layout import Array
from pciv.calendars import calendar_of, calendar_places, holds_dates, parse_step
from pciv.calendars.spellings import read_periods
from pciv.columns import PanelIndex, column_of, floats_of, has_column
from pciv.errors import NonNumericError, SpecificationError
from pciv.labels import _merged_codes, distinct_labels, is_total
from pciv.precision import storage_error
from pciv.terms.comparisons import _as_periods
from pciv.terms.syntax import _written
from pciv.terms.values import Categories, Numbers, holds_categories

# Surveys code "refused" and "not known" as -1, 9, 98 or 997.
_SENTINEL = re.compile(r"-\d+|[89]*[6-9]")


class ColumnSource(ABC):
    """What expressions draw on. It collects the notes and warnings that its use gives rise to."""

    def __init__(self, data: pd.DataFrame, time: str | None, time_step: object) -> None:
        self.data, self.time, self.time_step = data, time, time_step
        self.notes: dict[str, None] = dict.fromkeys(data.attrs.get("notes", ()))
        self.warnings: dict[str, None] = {}
        self._labels = data.attrs.get("value_labels", {})
        self.selected: Array | None = None
        """The rows that `where` keeps; None for all."""
        self._keys = {time}
        self._barred: Array | None = None
        """The rows of the index on which no lag may draw."""
        self._is_building_index = False
        self._seen_codes: list[tuple[str, Numbers]] = []

    @property
    @abstractmethod
    def index(self) -> PanelIndex:
        """The rows by cluster and period."""

    def note(self, *sentences: str) -> None:
        self.notes.update(dict.fromkeys(sentences))

    def warn(self, *sentences: str) -> None:
        self.warnings.update(dict.fromkeys(sentences))

    def has(self, name: str) -> bool:
        return has_column(self.data, name)

    def value_labels(self, name: str) -> dict[float, str]:
        """The labels of a column's codes, as `pciv.reading.read_table` passes them on."""
        labels = dict(self._labels.get(name, ()))
        return labels if labels and column_of(self.data, name).dtype.kind in "iuf" else {}

    def numbers(self, name: str) -> Numbers:
        """The column as numbers. The caller refuses infinite ones in the rows that it uses."""
        column = column_of(self.data, name)
        try:
            return _measured(column, name)
        except NonNumericError:
            if column.dtype.kind != "O":
                raise
        # Text is no fault outside `where`, nor the word of a total's row that `where` is to judge.
        column = column.astype(object)
        spare = np.zeros(len(column), dtype=bool) if self.selected is None else ~self.selected
        if name in self._keys:
            spare |= column.isin([v for v in column.unique() if is_total(str(v))]).to_numpy()
        return _measured(column.mask(spare & pd.to_numeric(column, errors="coerce").isna()), name)

    def categories(self, name: str) -> Categories:
        """The column's distinct values. Codes decide which they are, and value labels name them."""
        column = column_of(self.data, name)
        if column.dtype.kind == "f":
            self.warn(*_merged_codes(column.dropna().to_numpy(f"f{column.dtype.itemsize}"), name))
        found = Categories.of(column)
        if labels := self.value_labels(name):
            codes: list = list(found.levels)
            return replace(found, levels=tuple(distinct_labels(codes, labels)), stored=found.levels)
        return found

    def column(self, name: str) -> Numbers | Categories:
        """The column as what its type and labels say that it is."""
        column = column_of(self.data, name)
        is_category = isinstance(column.dtype, pd.CategoricalDtype)
        if name == self.time and not is_category and self.index.calendar is not None:
            if self.holds_periods(name):
                return self.places(name)
            if (coded := self.coded_time()) or column.dtype.kind == "O":
                return coded or self.numbers(name)
        elif holds_dates(column):
            return self.places(name)
        judged = column if is_category or self.selected is None else column[self.selected]
        if self._is_coded(name) or holds_categories(judged):
            return self.categories(name)
        return self.see_codes(name, self.numbers(name))

    def holds_periods(self, name: str) -> bool:
        """Whether the column has dates, or periods that are not written as numbers."""
        column = column_of(self.data, name)
        if column.dtype.kind != "O" or holds_dates(column):
            return holds_dates(column)
        labels = _period_labels(column)
        if len(labels) == 0 or pd.to_numeric(labels.astype(object), errors="coerce").notna().all():
            return False
        if name == self.time:
            return calendar_places(labels, self.time_step) is not None
        return bool((reading := read_periods(labels)) and reading.unit)

    def places(self, name: str, beside: Sequence[str] = (), noted: bool = True) -> Numbers:
        """Each row's place on the calendar, in the unit that suits the columns `beside` it too."""
        column = self.identifiers(name, is_time=True)
        is_time = name == self.time
        knows_rows = self.selected is not None and not self._is_building_index
        rows = self.index.positions() if is_time and knows_rows else slice(None)
        labels = _period_labels(column.iloc[rows])
        if others := [column_of(self.data, other) for other in beside if other != name]:
            own, *more = map(_as_dates, (labels, *map(_period_labels, others)))
            together = own.append(more).unique()
            places = calendar_places(together)
            places = None if places is None else places[together.get_indexer(own)]
        else:
            places = calendar_places(labels, self.time_step if is_time else None)
        if places is None:
            raise NonNumericError(
                f"The periods in {list(beside) or [name]} fit on no one calendar."
            )
        if noted:
            first, last = places.argmin(), places.argmax()
            self.note(
                f"As a number, {name!r} is its place on the calendar: from {places[first]:.0f} for "
                f"{labels[first]} to {places[last]:.0f} for {labels[last]}. For indicators, write "
                f"C({_written(name)}).".replace(" 00:00:00", "")
            )
        return Numbers(np.append(places, np.nan)[labels.get_indexer(pd.Index(column))])

    def coded_time(self, noted: bool = True) -> Numbers | None:
        """The places of periods whose numbers, such as 200112 and 200201, take uneven steps."""
        time = self.time
        if time is None or self.holds_periods(time):
            return None
        try:
            places, codes = self.places(time, noted=False).values, self.numbers(time).values
        except NonNumericError:
            return None
        known = ~np.isnan(places + codes)
        places, codes = places[known], codes[known]
        gaps = (codes - codes.min()) * np.ptp(places) - (places - places.min()) * np.ptp(codes)
        is_even = np.abs(gaps).max() <= 1e-9 * np.ptp(places) * np.ptp(codes)
        return None if is_even else self.places(time, noted=noted)

    def see_codes(self, name: str, found: Numbers) -> Numbers:
        """Remember that a column with value labels was taken as quantities."""
        if self.value_labels(name):
            self._seen_codes.append((name, found))
        return found

    @contextmanager
    def codes_seen_in(self, rows: Array, only: Sequence[str] | None = None) -> Iterator[None]:
        """Within, each row takes its quantities from the row that `rows` names, or −1 for none."""
        start = len(self._seen_codes)
        yield
        self._seen_codes[start:] = [
            (name, found.take(rows) if only is None or name in only else found)
            for name, found in self._seen_codes[start:]
        ]

    def remark_on_codes(self, used: Array | slice) -> None:
        """Name the labelled codes, such as 99 for "Refused", that count as quantities in `used`."""
        for name, found in self._seen_codes:
            labels, codes = self.value_labels(name), np.unique(found.values[used])
            if set(codes := codes[~np.isnan(codes)].tolist()) <= {0, 1}:
                continue
            doubted = [code for code in codes if code in labels]
            if self._is_coded(name):
                self.note(f"The codes of {name!r} were taken as numbers.")
                apart = (c for c in doubted if c < 0 or not {c - 1, c - 2, c - 3} <= labels.keys())
                doubted = [code for code in apart if _SENTINEL.fullmatch(f"{code:g}")]
            if doubted:
                shown = ", ".join(f"{code:g} ({labels[code]})" for code in doubted[:5])
                self.warn(
                    f"{name!r} was taken as numbers, though it has the labelled values {shown}. "
                    f"Drop those that mean missing, or use C({_written(name)})."
                )

    def _holds_levels(self, name: str) -> bool:
        """Whether the name is that of a column which is no quantity, nor the time."""
        if not self.has(name) or name == self.time:
            return False
        return self._is_coded(name) or holds_categories(column_of(self.data, name))

    def _is_coded(self, name: str) -> bool:
        """Whether value labels name most of the column's values, which are not just 0 and 1."""
        if not (labels := self.value_labels(name)):
            return False
        codes = set(column_of(self.data, name).dropna().unique().tolist())
        return 2 * len(codes & labels.keys()) > len(codes) and not codes <= {0, 1}

    def identifiers(self, name: str, is_time: bool) -> pd.Series:
        """A column of clusters or periods, under its value labels where those serve."""
        if not self.value_labels(name):
            return column_of(self.data, name)
        found = self.categories(name)
        # `encode` numbers 2001m10 before 2001m2, so labels that form a calendar beat their codes.
        if is_time and calendar_of(pd.Index(found.levels, name=name)) is None:
            return column_of(self.data, name)
        return self.labelled(found)

    def labelled(self, found: Categories) -> pd.Series:
        """Each row's level."""
        levels = pd.Index([*found.levels, None], dtype=object)
        labels = pd.Series(levels[found.codes], index=self.data.index, dtype=object)
        # With a gap, whole numbers would become floats.
        return labels if (found.codes < 0).any() else labels.infer_objects()

    def _rows_of_panel(self, keys: Iterable[pd.Series], needed: Array) -> Array:
        """The rows to index. Those outside `where` lend their values to lags, if they fit a panel.

        `keys` are the clusters and any periods. A `needed` row stays, so that its fault is named.
        """
        found = [Categories.of(key) for key in keys]
        keyless = np.logical_or.reduce([key.codes < 0 for key in found])
        kept, selected = needed | ~keyless, self.selected
        if selected is None or len(found) == 1 or not (selected & ~keyless).any():
            return kept
        cluster, period = (key.codes for key in found)
        # A total row has a word for a period, or a cluster of its own and a code such as 9999.
        has_digit = np.array([bool(re.search(r"\d", name)) for name in found[1].names()])[period]
        if has_digit[selected & ~keyless].all():
            kept &= selected | has_digit
        is_member = np.isin(cluster, cluster[selected])
        span = period[is_member & kept & ~keyless]
        knows_step = self.time_step is not None and parse_step(self.time_step)[1] != "consecutive"
        # Other clusters lend no value, and only help to show the calendar's step.
        kept &= is_member | ((span.min() <= period) & (period <= span.max()) & (not knows_step))

        cells = pd.Series(np.where(kept, cluster * len(found[1].levels) + period, -1))
        repeated = kept & cells.duplicated(keep=False).to_numpy()
        # Where one panel is picked out of several, any other row of the cluster may be the others'.
        self._barred = ~selected & (repeated | np.isin(cluster, cluster[repeated & selected]))
        is_taken = cells.isin(cells[selected]) | cells.duplicated()
        return kept & (selected | ~is_taken.to_numpy())

    def earlier(self, periods: int) -> Array:
        """For each sorted row, the sorted row `periods` earlier, with the calendar's remarks."""
        if self.time is None:
            raise SpecificationError(
                "lag, lead and diff need time. To leave out the period effects, name time and "
                "set period_effects=False."
            )
        index = self.index
        calendar = index.required_calendar()
        self.note(*calendar.notes)
        used = None if self.selected is None else index.sort(self.selected)
        self.warn(*calendar.warnings, *columns.periods_without_neighbour(index, periods, used))
        found = columns.earlier_rows(index, periods)
        if self._barred is None or used is None:
            return found
        is_barred = (found >= 0) & index.sort(self._barred)[found]
        if lost := np.count_nonzero(is_barred & used):
            self.warn(
                f"Outside where, rows repeat a cluster and period, so {lost:,} rows have no lag, "
                "lead or difference. Delete the rows that do not belong to the panel."
            )
        return np.where(is_barred, -1, found)

    def earlier_in_data(self, periods: int) -> Array:
        """`earlier` in the order of the data's own rows."""
        found = self.earlier(periods)
        places = self.index.positions()
        rows = np.full(len(self.data), -1)
        rows[places] = np.where(found < 0, -1, places[found])
        return rows


def _period_labels(column: pd.Series) -> pd.Index:
    labels = pd.Index(column.dropna().unique())
    return labels[[not is_total(str(v)) for v in labels]] if labels.dtype.kind == "O" else labels


def _as_dates(labels: pd.Index) -> pd.Index:
    reading = _as_periods(labels)
    return labels if reading is None or reading.dates is None else reading.dates.tz_localize(None)


def _measured(column: pd.Series, name: str) -> Numbers:
    values = floats_of(column, name)
    if column.dtype.kind in "iub":
        return Numbers(values)
    item_size = getattr(column.dtype, "itemsize", 8) if column.dtype.kind == "f" else 8
    return Numbers(values, storage_error(values, item_size))
