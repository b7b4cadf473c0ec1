"""Take numbers and identifiers out of a DataFrame, refusing what would give a silent error."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.steps import Calendar, calendar_of, no_calendar
from pciv.errors import (
    CalendarError,
    DataError,
    DuplicateRowError,
    MissingIdentifierError,
    NonFiniteError,
    NonNumericError,
    SpecificationError,
    UnknownColumnError,
    _brief,
)


def as_frame(data: object) -> pd.DataFrame:
    """A pandas DataFrame as it is, and a polars or Arrow table as one."""
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals

    table = narwhals.from_native(data, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if not isinstance(table, narwhals.DataFrame):
        raise SpecificationError(
            f"data must be a pandas DataFrame, or polars or Arrow, not {type(data).__name__}."
        )
    from pciv.reading.columns import _narrowest_integers
    from pciv.reading.typed import _frame_of

    # Arrow has no integers of 128 bits.
    wide = [name for name, kind in table.schema.items() if "Int128" in str(kind)]
    frame = _frame_of((table.drop(wide) if wide else table).to_arrow())
    for name in wide:
        frame[name] = _narrowest_integers(pd.Series(table[name].to_list(), dtype=object))
    for name in frame.select_dtypes("category"):
        frame[name] = _with_sorted_categories(frame[name])
    return frame


def snapshot(data: pd.DataFrame) -> pd.DataFrame:
    """A copy that later edits cannot reach. From pandas 3 on, a shallow one is enough."""
    return data.copy(deep=int(pd.__version__.partition(".")[0]) < 3)


def column_names(data: pd.DataFrame) -> list[object]:
    """The columns and the named levels of the index; for a file's table, the file's columns."""
    if "origin" in data.attrs:
        return [*data.attrs["origin"].get("positions", ()), *data.columns]
    return [*data.columns, *(name for name in data.index.names if name is not None)]


def has_column(data: pd.DataFrame, name: str) -> bool:
    """Whether a column or a level of the index has this name."""
    # The index of a file's table holds line numbers.
    in_index = name is not None and name in data.index.names and "origin" not in data.attrs
    return name in data.columns or in_index


def column_of(data: pd.DataFrame, name: str) -> pd.Series:
    """The one column, or else the level of the index, of this name."""
    if not has_column(data, name):
        raise UnknownColumnError.among(name, column_names(data))
    if name not in data.columns:
        level = data.index.get_level_values(data.index.names.index(name))
        return _without_arrow(pd.Series(level, index=data.index))
    column = data[name]
    if isinstance(column, pd.DataFrame):
        raise DataError(f"{column.shape[1]} columns are named {name!r}. Rename all but one.")
    return _without_arrow(column)


def _without_arrow(column: pd.Series) -> pd.Series:
    """A column of `dtype_backend="pyarrow"` in the type that pandas itself would give it."""
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    import pyarrow

    from pciv.reading.typed import _frame_of

    plain = _frame_of(pyarrow.table({"values": pyarrow.array(column)}))["values"]
    return _with_sorted_categories(plain).set_axis(column.index).rename(column.name)


def _with_sorted_categories(column: pd.Series) -> pd.Series:
    """Arrow's are in the order of first appearance, and the order of rows must not matter."""
    if not isinstance(column.dtype, pd.CategoricalDtype) or column.cat.ordered:
        return column
    return column.cat.reorder_categories(column.cat.categories.sort_values())


def floats_of(column: pd.Series, name: str) -> Array:
    """A column as floats, with NaN for missing values."""
    if column.dtype.kind in "mMc":
        raise NonNumericError(f"Column {name!r} holds {column.dtype} values, not real numbers.")
    if column.dtype.kind not in "fiub":
        parsed = pd.to_numeric(column.astype(object), errors="coerce")
        text = (parsed.isna() & column.notna()).to_numpy()
        if text.any():
            raise NonNumericError(
                f"Column {name!r} must hold numbers, but has {column.iloc[text.argmax()]!r} "
                f"in {describe_rows(column, text)}."
            )
        column = parsed
    return np.ascontiguousarray(column.to_numpy(dtype=float, na_value=np.nan))


def infinite_error(name: str, rows: str, is_column: bool, remedy: str = "where") -> NonFiniteError:
    """The error for a column or an expression that has no finite value in some rows."""
    if is_column:
        return NonFiniteError(
            f"Column {name!r} is infinite in {rows}. "
            "The log of zero is a common cause. Correct the value or make it missing."
        )
    return NonFiniteError(
        f"{name!r} has no finite value in {rows}, as with the log of zero or of a negative "
        f"number. Correct the data, or leave such rows out with {remedy}."
    )


def coded(column: pd.Series, name: str) -> tuple[Array, pd.Index]:
    """Each row's position among the column's sorted labels, and those labels."""
    if column.dtype == np.float16:
        column = column.astype(np.float32)
    codes, labels = _sorted_codes(column)
    missing = codes < 0
    if labels.dtype.kind == "O":
        texts = labels.tolist() if labels.dtype == "str" else list(map(str, labels.tolist()))
        if not all(map(str.strip, texts)):
            missing |= np.isin(codes, [j for j, text in enumerate(texts) if not text.strip()])
    if missing.any():
        raise MissingIdentifierError(
            f"Column {name!r} is empty in {describe_rows(column, missing)}. "
            "Every row needs its cluster and its period."
        )
    return codes, pd.Index(labels, name=name)


def _sorted_codes(column: pd.Series | Array) -> tuple[Array, Any]:
    """`pd.factorize` in order. A mix that has none, as of dates and numbers, is refused."""
    try:
        return pd.factorize(column, sort=True)
    except TypeError:
        column = pd.Series(column).dropna()
        kinds = column.map(lambda value: f"{type(value)} {getattr(value, 'tzinfo', None)}")
        is_odd = (kinds != kinds.mode()[0]).to_numpy()
        fault = "values that cannot be put in order"
        if is_odd.any():
            fault = (
                f"{_brief(repr(column[is_odd].iloc[0]))} in {describe_rows(column, is_odd)}, "
                f"among values such as {_brief(repr(column[~is_odd].iloc[0]))}"
            )
        remedy = "Use numbers, text or one kind of date throughout."
        raise DataError(f"Column {column.name!r} has {fault}. {remedy}") from None


def check_periods(column: pd.Series) -> None:
    """Among periods that form no calendar but are mostly dates, refuse a slip or a total's row."""
    from pciv.reading.dates import iso_date

    rows = column.value_counts(sort=False).loc[lambda counts: counts > 0]
    texts = [str(label).strip() for label in rows.index]
    # The length of a date's ISO text tells a year, a month and a day apart.
    lengths = np.array([len(iso_date(t, "mdy") or iso_date(t, "dmy") or "") for t in texts], int)
    usual = np.bincount(lengths, minlength=1).argmax()
    is_odd = lengths != usual
    if usual == len("2001"):
        # A period such as 2008-12 may follow census years. A slip has few rows.
        is_odd &= rows.to_numpy() < rows.median() / 2
    if usual and is_odd.any():
        odd = rows.index[is_odd.argmax()]
        raise CalendarError(
            f"Column {column.name!r} has {odd!r} in {describe_rows(column, column.isin([odd]))}, "
            f"but most periods are written as {texts[(lengths == usual).argmax()]!r}. Write them "
            "all alike, and delete rows that total several periods. If it is a period of its own, "
            "set exact_labels=True."
        )


class PanelIndex:
    """The rows' clusters and periods as codes, sorted by cluster and then by the calendar.

    `keys` holds the two columns where they are not the data's own, and `rows` the positions of
    the rows to index, if not all.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        cluster: str,
        time: str | None,
        *,
        time_step: object = None,
        keys: Mapping[str, pd.Series] | None = None,
        rows: Array | None = None,
    ) -> None:
        def codes_of(name: str) -> tuple[Array, pd.Index]:
            column = column_of(data, name) if keys is None else keys[name]
            return coded(column if rows is None else column.iloc[rows], name)

        self.cluster, self.cluster_labels = codes_of(cluster)
        self.period: Array | None = None
        self.calendar: Calendar | None = None
        key = self.cluster
        if time is not None:
            self.period, self.period_labels = codes_of(time)
            self._follow_calendar(time_step)
            key = self.cluster * len(self.period_labels) + self.period
        # None where the rows are sorted already, which saves copying every column.
        self.order: Array | None = rows
        if (key[1:] < key[:-1]).any():
            order = np.argsort(key, kind="stable" if time is None else "quicksort")
            key, self.cluster = key[order], self.cluster[order]
            self.period = None if self.period is None else self.period[order]
            self.order = order if rows is None else rows[order]
        if self.period is not None and (repeats := key[1:] == key[:-1]).any():
            first = int(repeats.argmax())
            twins = np.sort(self.positions()[key == key[first]])
            raise DuplicateRowError(
                f"{cluster} {self.cluster_labels[self.cluster[first]]} has more than one row for "
                f"{time} {self.period_labels[self.period[first]]}: rows {data.index[twins[0]]} and "
                f"{data.index[twins[1]]} ({repeats.sum()} repeated in all). Remove the repeats, "
                "or leave out time if the data are a clustered cross-section."
            )
        if time_step is not None:
            self._check_step()

    def positions(self) -> Array:
        """Where each sorted row stands in the data."""
        return np.arange(len(self.cluster)) if self.order is None else self.order

    def sort(self, values: Array) -> Array:
        """A column of the data in sorted order."""
        return values if self.order is None else values[self.order]

    def required_calendar(self) -> Calendar:
        """The calendar of `period_labels`, or an error that says they have none."""
        if self.calendar is None:
            raise no_calendar(self.period_labels)
        return self.calendar

    def _follow_calendar(self, time_step: object) -> None:
        """Text sorts 2001m10 before 2001m2."""
        self.calendar = calendar = calendar_of(self.period_labels, time_step)
        if calendar is not None and (calendar.ticks[1:] < calendar.ticks[:-1]).any():
            order = np.argsort(calendar.ticks)
            self.period = np.argsort(order)[self.period]
            self.period_labels = self.period_labels[order]
            self.calendar = replace(calendar, ticks=calendar.ticks[order])

    def _check_step(self) -> None:
        assert self.period is not None and self.calendar is not None
        gaps = np.diff(self.calendar.ticks[self.period])
        if (odd := (gaps % self.calendar.step != 0) & (np.diff(self.cluster) == 0)).any():
            row = int(odd.argmax())
            before, after = self.period_labels[self.period[row : row + 2]]
            raise CalendarError(
                f"{self.cluster_labels.name} {self.cluster_labels[self.cluster[row]]} has "
                f"{self.period_labels.name} {before} and {after}, which do not lie a whole number "
                "of steps apart. Correct time_step."
            )


def earlier_rows(index: PanelIndex, periods: int) -> Array:
    """For each sorted row, the sorted row of its cluster `periods` earlier, or −1 at a gap."""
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


def describe_rows(data: pd.DataFrame | pd.Series, flagged: Array) -> str:
    """Such as `row 7 and 2 more`, by the data's own index."""
    others, position = int(flagged.sum()) - 1, int(flagged.argmax())
    label = data.index[position : position + 1].tolist()[0]
    return f"row {label}" + (f" and {others} more" if others else "")
