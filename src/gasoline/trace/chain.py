"""The whole chain of one cell as a page, and its last links: from the panel to the share."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from gasoline._vintages.definition import Vintage
from gasoline.auditing.freshness import inconsistent, processed
from gasoline.auditing.leading import HEADLINES, name_of
from gasoline.auditing.page import Page, fixed
from gasoline.auditing.rebuild import check_saved, read_saved
from gasoline.estimation._paper.audit_chain import aggregate, detrend, estimate_states, weigh
from gasoline.estimation._paper.state_level import slope_rows
from gasoline.estimation.findings import Place
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import CURRENT, MAIN, Spec
from gasoline.estimation.specifications import HEADLINE as HEADLINE_SPEC
from gasoline.report._rows import rows_of
from gasoline.states import STATES
from gasoline.trace.cell import Cell
from gasoline.trace.sources import add_raw_cells
from gasoline.trace.taxes import add_price, add_taxes
from gasoline.variables import CONTROLS, MAIN_CONTROLS, MAIN_LOGS, VARIABLES, own_controls
from gasoline.words import listed
from pciv.errors import IdentificationError
from pciv.markup import Row

OTHER_CONTROLS = [VARIABLES[name].column for name in CONTROLS if name not in MAIN_CONTROLS]
_LINKS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "detrended": detrend,
    "state_estimates": estimate_states,
    "weights": weigh,
    "aggregate": aggregate,
}
HEADLINE = HEADLINES[0]
MODELS = {
    "Headline": HEADLINE,
    "Slides": HEADLINES[1],
    **{f"Table 2 {name}": HEADLINES[2]._replace(spec=name) for name in CURRENT},
}
# The share of a weighted sum that rounding may leave unexplained.
TOLERANCE = 1e-7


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
    body = [[level, fixed(row[level]), fixed(row[log], 6)] for log, level in MAIN_LOGS.items()]
    controls = [*MAIN_CONTROLS, *own_controls(row.index), *(OTHER_CONTROLS if all_controls else ())]
    body += [[name, fixed(row[name]), ""] for name in controls]
    page.table(["Column", "Value", "Log"], body)
    hidden = set() if all_controls else set(CONTROLS) - {*MAIN_CONTROLS, *cell.vintage.controls}
    page.items(
        f"{entry.column}, {entry.action}: {entry.reason}"
        for entry in cell.audit().itertuples()
        if str(entry.column).removeprefix("log_") not in hidden
        and (entry.action != "warning" or row[[*MAIN_LOGS, *controls]].isna().any())
    )


def result_file(vintage: Vintage, name: str) -> Path:
    """One of the files of the rule `estimates`."""
    return Path("results", vintage.name, f"{name}.csv")


def add_detrended(page: Page, cell: Cell, panel: pd.DataFrame) -> None:
    """Table 2's variables less their state and period effects, or why the row is left out."""
    page.heading("Detrended values")
    models = Models(panel)
    values = rows_of(models.panel, state=cell.state, period=cell.period).iloc[0]
    residuals = cell.rows("detrended").set_index("spec")
    rows: list[Row] = []
    notes = []
    for name, spec in CURRENT.items():
        model = name_of(MODELS[f"Table 2 {name}"])
        if name not in residuals.index:
            reason = _lacking(values, spec, models) or "the state or the period has too few rows"
            if not (read_saved(cell.path("detrended"))["spec"] == name).any():
                reason = "the vintage does not support that model"
            notes.append(f"This row is not in {model}: {reason}.")
            continue
        rows.append([model])
        for column in _variables(spec, models):
            value, residual = values[column], residuals.at[name, column]
            rows.append([column, *(fixed(x, 6) for x in (value, value - residual, residual))])
    if rows:
        page.say(f"From {cell.path('detrended')}. Each model has its own sample and effects.")
        page.table(["", "Panel", "- state and period effects", "= detrended"], rows)
    if lacking := _lacking(values, MAIN, models):
        notes.append(f"This row is not in the headline estimate: {lacking}.")
    else:
        notes.append(
            "The headline estimator takes the panel's logs as they are. It fits the period effects "
            "together with the slopes, so it has no detrended values."
        )
    page.items(notes)


def _variables(spec: Spec, models: Models) -> list[str]:
    return ["log_volume", *spec.prices, *spec.taxes, *models.controls(spec)]


def _lacking(values: pd.Series, spec: Spec, models: Models) -> str:
    absent = [name for name in _variables(spec, models) if pd.isna(values[name])]
    return f"it lacks {listed(absent)}" if absent else ""


def add_shares(page: Page, cell: Cell, panel: pd.DataFrame | None = None) -> None:
    """The state's part in the report's headline, in the slides' PCIV and in Table 2's."""
    page.heading("Slope, weight and share")
    panel = read_saved(cell.path("panel")) if panel is None else panel
    names = ("state_slopes", "estimates", "unsupported")
    slopes, estimates, unsupported = (read_saved(result_file(cell.vintage, name)) for name in names)
    columns, notes = {}, {}
    for title, model in MODELS.items():
        try:
            if model == HEADLINE:
                total, states = _refitted_headline(panel)
            else:
                total, states = _saved(model, slopes, estimates, unsupported)
        except IdentificationError as error:
            notes[title] = f"there is no estimate. {error}"
            continue
        parts = (states["estimate"] * states["volume_share"]).fillna(0)
        if abs(parts.sum() - total) > TOLERANCE * parts.abs().sum():
            path = result_file(cell.vintage, "state_slopes")
            raise inconsistent(path, f"its slopes do not average to {name_of(model)}")
        own = states.reindex([cell.state]).iloc[0]
        columns[title] = _column(own, parts.get(cell.state, 0.0), total)
        if pd.isna(own["estimate"]):
            notes[title] = f"{cell.state} has no part in it ({own['status']})."
        elif own["constant_instrument"]:
            notes[title] = (
                f"{cell.state}'s instrument never changes in the sample, so its slope rests on how "
                "the other states move."
            )
    if columns:
        page.say(
            f"The headline, {name_of(HEADLINE)}, is fitted again from the panel. The slides' PCIV",
            "without controls and Table 2's, just- and over-identified, are from",
            f"{result_file(cell.vintage, 'state_slopes')} and estimates.csv. These have Table 2's",
            "from state_estimates.csv, weights.csv and aggregate.csv.",
            "Each is the sum over states of weight times slope, with volume weights. A share is",
            "negative if the state's slope and the estimate differ in sign. Only the headline's",
            "standard error of the slope allows for errors that persist.",
        )
        table = pd.DataFrame(columns)
        page.table([cell.state, *table], [list(row) for row in table.itertuples()])
    page.items(
        f"{listed(title for title in notes if notes[title] == note)}: {note}"
        for note in dict.fromkeys(notes.values())
    )


def _refitted_headline(panel: pd.DataFrame) -> tuple[float, pd.DataFrame]:
    """Not read from a file, since a folder of the first release has no rule that writes one."""
    result = Models(panel).fit(HEADLINE_SPEC, "pciv", weighted=True)
    states = slope_rows(result).set_index("state")
    # The report's errors for these slopes, which allow for persistence.
    states["std_error"] = result.slope_intervals().xs("log_price", level="term")["std_error"]
    return result.params["log_price"], states


def _saved(
    model: Place, slopes: pd.DataFrame, estimates: pd.DataFrame, unsupported: pd.DataFrame
) -> tuple[float, pd.DataFrame]:
    totals = rows_of(estimates, **model._asdict(), default_vcov=True)["estimate"]
    if totals.empty:
        raise IdentificationError(" ".join(rows_of(unsupported, **model._asdict())["reason"][:1]))
    return totals.iloc[0], rows_of(slopes, model=model.spec, method=model.method).set_index("state")


def _column(own: pd.Series, contribution: float, total: float) -> dict[str, str]:
    return {
        "Periods used": fixed(own["nobs"], 0),
        "First-stage F": fixed(own["first_stage_f"], 2),
        "Standard error of the slope": fixed(own["std_error"], 6),
        "Slope": fixed(own["estimate"], 6),
        "x weight": fixed(own["volume_share"], 6),
        "= contribution": fixed(contribution, 6),
        "/ estimate, all states": fixed(total, 6),
        "= share, percent": fixed(100 * contribution / total, 2),
    }
