"""Assemble the panel from tidy tables, with no file read or written."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.panel import coverage, prices
from gasoline.panel.alignment import PLACE, control, keyed, observations, span_of
from gasoline.panel.audit import Audit, flag_outliers
from gasoline.panel.schema import ESTIMATION_COLUMNS, KEYS, grid_of, is_annual, validated
from gasoline.variables import CONTROLS, LOGS, described


class Built(NamedTuple):
    """The panel, its audit, and how each price came about. Each is a file of that name."""

    panel: pd.DataFrame
    audit: pd.DataFrame
    prices: pd.DataFrame
    margins: pd.DataFrame


def build_panel(
    tables: Mapping[str, pd.DataFrame],
    start: str,
    end: str,
    splice_periods: int = 36,
    drop_flagged_volume: bool = False,
    controls: Mapping[str, Mapping[str, Any]] | None = None,
) -> Built:
    """The panel from `start` to `end`, with the settings of a vintage file.

    `tables` holds the tidy tables by role and, unless one is a ready `panel`, the netting's
    `taxes` and `tax_audit`.
    """
    own = described(controls)
    grid = grid_of(start, end)
    audit = Audit(grid)
    if "panel" in tables:
        panel, priced = _from_ready_panel(tables["panel"], grid, audit)
    else:
        panel, priced = _from_sources(tables, grid, splice_periods, audit)
    for role in dict.fromkeys([*CONTROLS, *own]):
        if role in tables:
            panel[role] = control(tables[role], role, grid, audit)
            audit.gaps(panel[role], role, f"The source {role} has no value.")
    for level, log in LOGS.items():
        if level in panel and log not in panel:
            panel[log] = _log_of(panel[level], log, audit)
    for name, each in own.items():
        values = panel.get(name, pd.Series(np.nan, grid))
        panel[each.column] = _log_of(values, each.column, audit) if each.log else values
    flag_outliers(np.exp(panel["log_price"]), "price", audit)
    if drop_flagged_volume:
        flagged = panel["volume_flagged"]
        audit.cells(panel.loc[flagged, "volume"], "volume", "dropped", "`drop_flagged_volume`.")
        panel.loc[flagged, ["volume", "log_volume"]] = np.nan
    coverage.record_warnings(panel, tables, own, audit)
    coverage.check_is_not_empty(panel.reset_index(), tables)
    panel = validated(panel, [each.column for each in own.values()])
    return Built(panel, audit.table(), priced.cells.reset_index(), priced.margins)


def _from_sources(
    tables: Mapping[str, pd.DataFrame], grid: pd.MultiIndex, splice_periods: int, audit: Audit
) -> tuple[pd.DataFrame, prices.Prices]:
    taxes = tables["taxes"].set_index(KEYS).reindex(grid)
    audit.extend(tables["tax_audit"])
    audit.gaps(taxes["tax_instrument"], "tax_instrument", "The tax is unknown.")
    priced = prices.build_prices(tables, taxes, splice_periods, audit)
    volumes = observations(tables["volume"], "volume", "volume", grid, audit)
    if "doubt" in volumes:
        doubted = volumes[volumes["doubt"].notna() & (volumes["doubt"] != "")]
        audit.cells(doubted["value"], "volume", "suspicious", doubted["doubt"])
    # Judged on the whole series, so that a cell's flag does not depend on the window.
    flagged = flag_outliers(volumes["value"], "volume", audit)
    panel = priced.cells[["price", "price_without_tax", "price_source"]].assign(
        volume=volumes["value"],
        volume_flagged=flagged.reindex(grid, fill_value=False),
        tax_instrument=taxes["tax_instrument"],
        tax_federal=taxes["tax_federal"],
        tax_unnetted=taxes["tax_state"] + taxes["tax_federal"],
    )
    audit.gaps(panel["volume"], "volume", "The source volume has no usable value.")
    return panel, priced


def _from_ready_panel(
    table: pd.DataFrame, grid: pd.MultiIndex, audit: Audit
) -> tuple[pd.DataFrame, prices.Prices]:
    """Its cells are taken as they are. A level that it lacks comes from its log."""
    rows = keyed(table, "panel")
    span, file = span_of(rows, "panel"), table["source_file"].iloc[0]
    if span != ("year" if is_annual(grid) else "month"):
        raise InputError(
            f"{file} has a row a {span}, which the vintage's `frequency` does not match. "
            "A ready panel is monthly or annual, and is never averaged or spread."
        )
    panel = rows.reindex(grid)
    for level, log in LOGS.items():
        if level not in panel and log in panel:
            panel[level] = np.exp(panel[log])
        if log in ESTIMATION_COLUMNS:
            if level not in panel:
                raise InputError(f"The ready panel {file} needs `{level}` or `{log}`.")
            given = log if log in panel else level
            audit.gaps(panel[given], given, "The ready panel has no value.")
    audit.replacements(rows.assign(value=np.nan), "panel")
    volumes = np.exp(panel["log_volume"]) if "log_volume" in panel else panel["volume"]
    panel["volume_flagged"] = flag_outliers(volumes.where(volumes > 0), "volume", audit)
    panel["price_source"] = pd.Series("panel", grid).where(panel["source_file"].notna())
    cells = panel[["price_source", "price", *PLACE]].assign(source_price=panel["price"])
    margins = pd.DataFrame(columns=prices.MARGIN_COLUMNS)
    return panel, prices.Prices(cells.reindex(columns=prices.COLUMNS), margins)


def _log_of(level: pd.Series, column: str, audit: Audit) -> pd.Series:
    values = level.astype(float)
    audit.cells(values[values <= 0], column, "dropped", f"`{level.name}` is not positive.")
    return np.log(values.where(values > 0))
