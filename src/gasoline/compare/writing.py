"""The comparison as a page."""

import textwrap
from itertools import chain, zip_longest
from pathlib import Path

import pandas as pd

from gasoline._vintages.definition import Source, Vintage
from gasoline.auditing.leading import HEADLINES, METHOD_NAMES, MODEL_TITLES, name_of
from gasoline.auditing.page import WIDTH, Page, figure, fixed
from gasoline.compare.attribution import FREQUENCY, at_one_frequency
from gasoline.compare.cells import STATUSES, count_cells
from gasoline.compare.comparison import PAGE, Comparison, common_years
from gasoline.compare.parts import SETTINGS, differences, unused
from gasoline.estimation.findings import Place
from gasoline.report._rows import rows_of
from gasoline.words import counted, listed
from pciv.markup import Row

# Beside more effects than this, their percentages do not fit on the line.
MAX_SHARES = 4
COUNTS = ["Same", "Changed", "Only A", "Only B", "States", "Mean size", "Largest B - A"]
WHOLE_COLUMNS = {"same": "The same in every cell", "only_a": "Only in A", "only_b": "Only in B"}


def page_of(comparison: Comparison) -> Page:
    """The headline first, and the counts of cells last."""
    a, b = comparison.a, comparison.b
    synthetic = list(dict.fromkeys(vintage.name for vintage in (a, b) if vintage.synthetic))
    page = Page(f"{a.name} (A) against {b.name} (B)", synthetic)
    page.items([f"A: {a.description}", f"B: {b.description}"])
    lead = _opening(page, comparison.estimates)
    _definitions(page, a, b)
    _estimates(page, comparison.estimates)
    _attribution(page, comparison)
    _states(page, comparison, lead)
    add_cells(page, comparison)
    page.say(
        f"This page is {comparison.folder.as_posix()}/{PAGE}, beside CSV files with every",
        "differing cell and the unweighted estimates. A later run of the workflow does not update",
        f"them: gasoline compare {a.name} {b.name} does.",
    )
    return page


def _opening(page: Page, estimates: pd.DataFrame) -> Place | None:
    """Say how the headline moves. Returns the first leading per-state model that does."""
    moves, headline = estimates["move"], HEADLINES[0]
    before, after, move = estimates.loc[headline, ["estimate_a", "estimate_b", "move"]]
    if pd.isna(move):
        verdict = "cannot be compared, since a vintage does not support it"
    elif move == 0:
        verdict = f"is {fixed(before)} in both"
    else:
        verdict = f"moves by {fixed(move, sign='+')}, from {fixed(before)} to {fixed(after)}"
    sizes, others = moves.xs(True, level="weighted", drop_level=False).abs(), ""
    if sizes.max() > 0 and (largest := Place(*sizes.idxmax())) != headline:
        others = f"The largest move is {fixed(moves[largest], sign='+')}, in {name_of(largest)}."
    page.say(f"The headline estimate, volume-weighted {name_of(headline)}, {verdict}.", others)
    return next((m for m in HEADLINES if m.method != "feiv" and abs(moves[m]) > 0), None)


def _definitions(page: Page, a: Vintage, b: Vintage) -> None:
    page.heading("What was replaced")
    names = differences(*at_one_frequency(a, b))
    if a.frequency != b.frequency:
        names.insert(0, "frequency")
    page.items(f"{name}: {_defined(a, name)} -> {_defined(b, name)}" for name in names)
    if not names:
        page.say("Nothing: both have the same sources and settings.")


def _defined(vintage: Vintage, name: str) -> str:
    if fields := (SETTINGS | {"frequency": ("frequency",)}).get(name):
        values = (getattr(vintage, field) for field in fields)
        return " to ".join(v if isinstance(v, str) else str(v).lower() for v in values)
    source, control = vintage.sources.get(name), vintage.controls.get(name)
    if control is not None:
        data = _described(source) if source else "the ready panel"
        return f"the control {'log ' if control['log'] else ''}{control['label']}, from {data}"
    return _described(source) if source else "none"


def _described(source: Source) -> str:
    own = len(source.files) - sum(part["count"] for part in source.replacements)
    names = [
        entry if isinstance(entry, str) else Path(next(iter(entry.values()))).name
        for entry in source.files
    ]
    how = ", ".join([source.reader, *(f"{key}: {value}" for key, value in source.options.items())])
    text = f"{names[0]}{f' and {own - 1} more' if own > 1 else ''} ({how})"
    return f"{text}, in part replaced by {listed(names[own:])}" if names[own:] else text


def _by_model(cells: pd.DataFrame) -> list[Row]:
    """The volume-weighted rows of a table of text, under their exhibits' titles."""
    rows: list[Row] = []
    for key, title in MODEL_TITLES.items():
        rows.append(
            [f"Headline, {title}" if key == HEADLINES[0][:2] else title[0].upper() + title[1:]]
        )
        rows += [
            [METHOD_NAMES[method], *texts]
            for (exhibit, spec, method, weighted), *texts in cells.itertuples()
            if weighted and (exhibit, spec) == key
        ]
    return rows


def _estimates(page: Page, estimates: pd.DataFrame) -> None:
    page.heading("How the estimates move")
    texts = {}
    for side in "ab":
        texts[side.upper()] = estimates[f"estimate_{side}"].map(fixed)
        texts[f"s.e. {side.upper()}"] = estimates[f"std_error_{side}"].map(fixed)
    texts["B - A"] = estimates["move"].map(lambda move: fixed(move, sign="+"))
    for side in "ab":
        texts[f"Rows {side.upper()}"] = estimates[f"nobs_{side}"].map(lambda n: fixed(n, 0))
    page.table(["Volume-weighted", *texts], _by_model(pd.DataFrame(texts)))
    page.items(
        f"n/a in {side.upper()}: {reason}"
        for side in "ab"
        for reason in estimates[f"reason_{side}"].xs(True, level="weighted").dropna().unique()
    )


def _attribution(page: Page, comparison: Comparison) -> None:
    found, moves = comparison.attribution, comparison.estimates["move"]
    a, b = at_one_frequency(comparison.a, comparison.b)
    if not differences(a, b) and not found.effects:
        return
    page.heading("What accounts for the move")
    notes = list(found.notes)
    if FREQUENCY in found.effects:
        monthly = a if comparison.a.frequency == "monthly" else b
        notes.append(
            f"frequency is the step between {monthly.name} and its own sources averaged by year, "
            f"{monthly.start} to {monthly.end}, where leads and lags are years. Annual sources "
            "make no monthly panel, so how much the other parts would matter by month cannot be "
            "told. Their effects are those on the annual estimates."
        )
    if idle := unused(a, b):
        notes.append(f"No estimate here uses {listed(idle)}.")
    if len(found.mixes) > 2:
        page.say(
            f"The panel was rebuilt with all {len(found.mixes)} mixes of the parts that can be",
            "swapped. A part's effect is its Shapley value: the mean change that it makes over all",
            "orders of swapping. Before rounding, each row's effects sum to its move.",
        )
    if found.effects:
        texts = {"B - A": moves.map(lambda move: fixed(move, sign="+"))}
        effects = pd.DataFrame({part.name: effect for part, effect in found.effects.items()})
        shares = effects.div(moves, axis="index")
        # Where effects all but cancel, their shares of what is left tell nothing.
        telling = (shares.abs().max(axis="columns") < 10) & (effects.shape[1] <= MAX_SHARES)
        for name in effects:
            texts[name] = effects[name].combine(shares[name].where(telling), _effect)
        page.table(["Volume-weighted", *texts], _by_model(pd.DataFrame(texts)))
    page.items(notes)


def _effect(effect: float, share: float) -> str:
    return fixed(effect, sign="+") + (f" ({share:z.0%})" if pd.notna(share) else "")


def _states(page: Page, comparison: Comparison, lead: Place | None) -> None:
    if lead is None:
        return
    page.heading("The states behind the move")
    states = rows_of(comparison.states, **lead._asdict())
    states = states.sort_values("move", key=abs, ascending=False, kind="stable")
    top, rest = states[:10], states[10:]
    page.say(
        f"The estimate by {name_of(lead)} is the sum of each state's weight times its slope.",
        "A slope with a small first-stage F can move far when the data move little.",
    )
    digits = {"slope": 4, "first_stage_f": 2, "weight": 4}
    rows: list[Row] = [
        [
            row["state"],
            *(fixed(row[f"{name}_{side}"], digits[name]) for name in digits for side in "ab"),
            fixed(row["move"], sign="+"),
        ]
        for row in top.to_dict("records")
    ]
    labels = [f"{name} {side}" for name in ("Slope", "First-stage F", "Weight") for side in "AB"]
    if len(rest):
        rows.append(
            [f"Other {len(rest)}", *[""] * len(labels), fixed(rest["move"].sum(), sign="+")]
        )
    page.table(["State", *labels, "Part of B - A"], rows)


def add_cells(page: Page, comparison: Comparison) -> None:
    """The replaced sources' cells, the panels' cells, and the panels' by state."""
    page.heading("Which cells differ")
    if comparison.cells.empty:
        page.say("The windows have no period in common, so no cell of the panels is compared.")
        return
    _add_sources(page, comparison)
    cells = comparison.cells
    periods = f"{cells['period'].min()} to {cells['period'].max()}"
    scope = f"In the panels' common periods, {periods}"
    if comparison.a.frequency != comparison.b.frequency:
        scope += ", with months averaged by year"
    statuses = cells.groupby("column", sort=False)["status"].agg(set)
    whole = {status: statuses.index[statuses == {status}] for status in WHOLE_COLUMNS}
    cells = cells[~cells["column"].isin(list(chain(*whole.values())))]
    page.say(f"{scope}:")
    if len(cells):
        page.table(["Column", *COUNTS], _counts(cells, "column"))
    page.items(f"{WHOLE_COLUMNS[status]}: {listed(of)}." for status, of in whole.items() if len(of))
    if len(cells):
        _add_states(page, cells[cells["status"] != "same"])


def _add_sources(page: Page, comparison: Comparison) -> None:
    a, b = at_one_frequency(comparison.a, comparison.b)
    if len(cells := comparison.source_cells):
        years = common_years(a, b)
        page.say(f"In the replaced sources, {years[0]} to {years[-1]}, in the project's units:")
        several = cells.groupby("role")["column"].transform("nunique") > 1
        named = (cells["role"] + ": " + cells["column"]).where(several, cells["role"])
        page.table(["Source", *COUNTS], _counts(cells.assign(source=named), "source"))
    roles = (a.sources.keys() | b.sources.keys()) - set(cells["role"])
    if apart := [name for name in differences(a, b) if name in roles]:
        page.say(
            "A source is compared only through the panels if one vintage lacks it, or has it at",
            f"another frequency: {listed(apart)}.",
        )


def _add_states(page: Page, differing: pd.DataFrame) -> None:
    counts = pd.crosstab(differing["state"], differing["column"])[differing["column"].unique()]
    page.say(f"The table's differing cells, in {counted(len(counts), 'state')}:")
    # As many states side by side as the line holds, and columns that do not fit in a next table.
    for names in textwrap.wrap(" ".join(f"{name}_" for name in counts), WIDTH - len("State  ")):
        header = ["State", *(name[:-1] for name in names.split())]
        rows = [[state, *map(str, row)] for state, *row in counts[header[1:]].itertuples()]
        height = -(-len(rows) // max(1, WIDTH // len("  ".join([*header, ""]))))
        blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
        lines = zip_longest(*blocks, fillvalue=[""] * len(header))
        page.table(header * len(blocks), [list(chain(*line)) for line in lines])


def _counts(cells: pd.DataFrame, by: str) -> list[Row]:
    rows: list[Row] = []
    for counts in count_cells(cells, [by]).to_dict("records"):
        own = cells[(cells[by] == counts[by]) & (cells["status"] != "same")]
        changed = own[own["status"] == "changed"]
        sizes = ["", ""]
        if len(changed):
            largest = changed.loc[changed["difference"].abs().idxmax()]
            digits = 0 if counts["mean_change"] >= 1000 else 3
            place = " ".join(largest[["state", "period"]].dropna())
            sizes = [
                figure(counts["mean_change"], digits),
                f"{figure(largest['difference'], digits, '+')} {place}",
            ]
        numbers = [*(counts[status] for status in STATUSES), own["state"].nunique()]
        rows.append([counts[by], *(f"{n:,}" for n in numbers), *sizes])
    return rows
