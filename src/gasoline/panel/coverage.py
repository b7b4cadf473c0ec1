"""Say where the sources fall short of the window, and stop if little is left to estimate from."""

from collections.abc import Mapping

import pandas as pd

from gasoline.errors import InputError
from gasoline.panel.audit import Audit
from gasoline.panel.prices import SOURCES
from gasoline.panel.schema import ESTIMATION_COLUMNS
from gasoline.periods import are_quarters
from gasoline.user_files.fit_command import general_advice
from gasoline.variables import CONTROLS, LEVEL_OF, MAIN_CONTROLS, VARIABLES, OwnControl

Tables = Mapping[str, pd.DataFrame]

# Of the cells of the states that have any volume, price or tax.
NEARLY_EMPTY = 0.1
# What state and period effects leave of a column that they absorb, as a share of its size. Stata
# stores seven digits.
ABSORBED = 1e-6


def record_warnings(
    panel: pd.DataFrame, tables: Tables, own: Mapping[str, OwnControl], audit: Audit
) -> None:
    """Audit each source that leaves periods of the window empty, and what a control costs."""
    periods = panel.index.unique("period")
    columns = {name: VARIABLES[name].column for name in CONTROLS if name in panel}
    columns |= {name: control.column for name, control in own.items()}
    said = set()
    for column in (*ESTIMATION_COLUMNS, *columns.values()):
        role = _role_behind(column, tables, own)
        filled = _filled(panel[column], periods, tables, role)
        if (fault := _shortfall(filled, periods)) and (role, fault) not in said:
            said.add((role, fault))
            audit.warning(role, f"The source {_named(role, tables, column)} {fault}.")
    complete = panel.dropna(subset=ESTIMATION_COLUMNS)
    for control in own.values():
        if lost := complete[control.column].isna().sum():
            audit.warning(
                control.name,
                f"The control {control.name} is missing in {lost:,} of the {len(complete):,} rows "
                "with a volume, a price and a tax. The models with it leave them out.",
            )


def check_is_not_empty(panel: pd.DataFrame, tables: Tables) -> None:
    if panel[ESTIMATION_COLUMNS].dropna().empty:
        counts = ", ".join(f"{name} has {panel[name].count():,}" for name in ESTIMATION_COLUMNS)
        raise InputError(
            f"No state has a volume, a price and a tax in one period from {panel['period'].min()} "
            f"to {panel['period'].max()} (of {len(panel):,} cells, {counts}). "
            + _likely_cause(panel, ESTIMATION_COLUMNS, tables, {})
        )


def check_is_usable(panel: pd.DataFrame, tables: Tables, own: Mapping[str, OwnControl]) -> None:
    """Refuse a panel that is nearly empty for the main models, or a control they cannot fit."""
    has_any = panel[ESTIMATION_COLUMNS].notna().any(axis="columns")
    panel = panel[panel["state"].isin(panel.loc[has_any, "state"])]
    controls = [name for name in MAIN_CONTROLS if panel[name].notna().any()]
    needed = [*ESTIMATION_COLUMNS, *controls, *(control.column for control in own.values())]
    complete = panel.dropna(subset=needed)
    if len(complete) < NEARLY_EMPTY * len(panel):
        raise InputError(
            f"The panel is nearly empty: {len(complete):,} of its {len(panel):,} rows have all of "
            f"{', '.join(needed)}. {_likely_cause(panel, needed, tables, own)}"
        )
    if are_quarters(complete["period"]):
        cause = _likely_cause(panel, needed, tables, own)
        raise InputError(f"{cause} A vintage is monthly or annual. {general_advice()}")
    for control in own.values():
        if _is_absorbed(complete.pivot(index="period", columns="state", values=control.column)):
            raise InputError(
                f"The control {control.name} varies only between states or only over time, so the "
                "models' state and period effects hold it already. Remove it from `controls`."
            )


def _is_absorbed(values: pd.DataFrame) -> bool:
    """Whether every state has the same change from each period to the next."""
    changes = values.diff()
    if not (changes.count(axis="columns") > 1).any():
        return False
    spread = changes.max(axis="columns") - changes.min(axis="columns")
    return bool(spread.max() <= ABSORBED * values.abs().max(axis=None))


def _role_behind(column: str, tables: Tables, own: Mapping[str, OwnControl]) -> str:
    name = next((each.name for each in own.values() if each.column == column), None)
    name = name or LEVEL_OF.get(column, column)
    if name in tables or "panel" in tables:
        return name if name in tables else "panel"
    if name == "price":
        prices = [role for role in SOURCES if role in tables]
        return max(prices, key=lambda role: str(_periods_in(tables[role], "price").max()))
    return "tax_rates" if column == "log_tax" else name


def _periods_in(table: pd.DataFrame, column: str) -> pd.Series:
    return table.loc[table[column].notna(), "period"]


def _filled(values: pd.Series, periods: pd.Index, tables: Tables, role: str) -> pd.Index:
    """The periods in which any state has a value. A price that only lacks its tax counts."""
    filled = values.index[values.notna()].unique("period")
    if role in SOURCES:
        given = pd.concat(_periods_in(tables[each], "price") for each in SOURCES if each in tables)
        taxed = _periods_in(tables["taxes"], "tax_instrument").unique()
        reached = periods[periods.isin(given.drop_duplicates().str[: len(periods[0])])]
        filled = filled.union(reached.difference(taxed))
    return filled


def _shortfall(filled: pd.Index, periods: pd.Index) -> str:
    start, end = periods.min(), periods.max()
    if filled.empty:
        return f"has no usable value in the window, {start} to {end}"
    first, last, faults = filled.min(), filled.max(), []
    if first > start:
        faults.append(f"starts in {first}, after the window does ({start})")
    if last < end:
        faults.append(f"ends in {last}, before the window does ({end})")
    if len(gaps := periods[(periods > first) & (periods < last)].difference(filled)):
        more = f" and {len(gaps) - 3:,} more periods" if len(gaps) > 3 else ""
        faults.append(f"has no value for any state in {', '.join(gaps[:3])}{more}")
    return ", and ".join(faults)


def _named(role: str, tables: Tables, column: str) -> str:
    """The role, with the file that holds its last rows."""
    if role not in tables:
        return role
    file = tables[role].loc[tables[role]["period"].idxmax(), "source_file"]
    is_control = role == "panel" and column not in ESTIMATION_COLUMNS
    return f"{role} ({file}{f', for {column}' if is_control else ''})"


def _likely_cause(
    panel: pd.DataFrame, needed: list[str], tables: Tables, own: Mapping[str, OwnControl]
) -> str:
    """About the emptiest column. A price needs its tax, so a tax that is as empty goes first."""
    counts = panel[needed].count()
    column = "log_tax" if counts["log_tax"] == counts.min() else str(counts.idxmin())
    if column == "log_price" and counts["log_tax"] < NEARLY_EMPTY * len(panel):
        column = "log_tax"
    role, filled = _role_behind(column, tables, own), panel.dropna(subset=column)
    source, periods = f"The source {_named(role, tables, column)}", panel["period"].unique()
    if filled.empty:
        given = tables[role]["period"] if role in tables else pd.Series()
        held = f" Its rows run from {given.min()} to {given.max()}." if len(given) else ""
        return (
            f"{source} gives no usable {column} in the window.{held} Check the vintage's `window` "
            "and `frequency`."
        )
    first, last, months = filled["period"].min(), filled["period"].max(), filled["period"].str[5:]
    if len(periods[0]) > 4 and first[:4] != last[:4] and months.nunique() <= 4:
        return (
            f"{source} has values only in the months {', '.join(sorted(months.unique()))}. Are its "
            "rows years or quarters, or were days read as months?"
        )
    if 2 * filled["period"].nunique() < len(periods):
        return (
            f"{source} covers {filled['period'].nunique()} of {len(periods)} periods, from {first} "
            f"to {last}. A source replaces the inherited one whole: give all its years, or narrow "
            "the vintage's `window`."
        )
    if 2 * filled["state"].nunique() < panel["state"].nunique():
        return (
            f"{source} covers only {', '.join(filled['state'].unique())}. For a study of a few "
            "states, give a ready `panel` of them."
        )
    if 2 * len(filled) < len(panel):
        return f"{source} gives {len(filled):,} usable values. Check its empty and zero cells."
    spans = []
    for name in needed:
        rows = panel.dropna(subset=name)
        span = f"{rows['period'].min()} to {rows['period'].max()}"
        spans.append(f"{name} has {rows['state'].nunique()} states, {span}")
    return f"The sources hardly overlap in their states or periods: {'; '.join(spans)}."
