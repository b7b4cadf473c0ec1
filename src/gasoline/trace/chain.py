"""The whole chain of one cell, as a page."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from gasoline._vintages.definition import Vintage
from gasoline.auditing.freshness import processed
from gasoline.auditing.page import Page, fixed
from gasoline.auditing.rebuild import check_saved, read_saved
from gasoline.estimation._paper.audit_chain import aggregate, detrend, estimate_states, weigh
from gasoline.panel.schema import ESTIMATION_COLUMNS
from gasoline.report._rows import rows_of
from gasoline.states import STATES
from gasoline.trace.cell import Cell
from gasoline.trace.estimates import add_detrended, add_shares, result_file
from gasoline.trace.price import add_price
from gasoline.trace.sources import add_raw_cells
from gasoline.trace.taxes import add_taxes
from gasoline.variables import CONTROLS, LOGS, MAIN_CONTROLS, VARIABLES, own_controls

OTHER_CONTROLS = [VARIABLES[name].column for name in CONTROLS if name not in MAIN_CONTROLS]
_LINKS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "detrended": detrend,
    "state_estimates": estimate_states,
    "weights": weigh,
    "aggregate": aggregate,
}


def targets_of(vintage: Vintage) -> list[Path]:
    """Files whose jobs, with those before them, write all that a trace reads."""
    return [processed(vintage, "aggregate.csv"), result_file(vintage, "state_slopes")]


def trace(cell: Cell, all_controls: bool = False) -> Page:
    """From the saved files, which must be current."""
    vintage = cell.vintage
    cell.rebuilder.check(vintage)
    table = panel = read_saved(cell.path("panel"))
    for name, link in _LINKS.items():
        check_saved(cell.path(name), link(table))
        table = read_saved(cell.path(name))
    row = rows_of(panel, state=cell.state, period=cell.period).iloc[0]
    title = f"{STATES[cell.state].name} ({cell.state}), {cell.period}, in {vintage.name}"
    page = Page(title, [vintage.name] if vintage.synthetic else [])
    if vintage.frequency == "annual":
        page.say(
            f"The vintage is annual, so this is the whole of {cell.period}. A source by month or",
            "quarter enters as the year's mean.",
        )
    add_raw_cells(page, cell, all_controls)
    if vintage.has_taxes:
        add_taxes(page, cell)
        add_price(page, cell)
    else:
        page.say(
            "A ready panel brings its own price and instrument, so it has no tax ledger, netting",
            "or splice to trace.",
        )
    _add_panel_row(page, cell, row, all_controls)
    add_detrended(page, cell, panel)
    add_shares(page, cell, panel)
    return page


def _add_panel_row(page: Page, cell: Cell, row: pd.Series, all_controls: bool) -> None:
    page.heading("Panel row")
    page.say(f"From {cell.path('panel')}, and what audit.csv says of it.")
    body = [
        [level, fixed(row[level]), fixed(row[log], 6)]
        for level, log in LOGS.items()
        if log in ESTIMATION_COLUMNS
    ]
    controls = [*MAIN_CONTROLS, *own_controls(row.index), *(OTHER_CONTROLS if all_controls else ())]
    body += [[name, fixed(row[name]), ""] for name in controls]
    page.table(["Column", "Value", "Log"], body)
    hidden = set() if all_controls else set(CONTROLS) - {*MAIN_CONTROLS, *cell.vintage.controls}
    page.items(
        f"{entry.column}, {entry.action}: {entry.reason}"
        for entry in cell.audit().itertuples()
        if str(entry.column).removeprefix("log_") not in hidden
        and (entry.action != "warning" or row[[*ESTIMATION_COLUMNS, *controls]].isna().any())
    )
