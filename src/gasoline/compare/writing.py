"""The comparison as a page."""

from pathlib import Path

import pandas as pd

from gasoline._vintages.definition import Source, Vintage
from gasoline.auditing.leading import HEADLINES, METHOD_NAMES, MODEL_TITLES, name_of
from gasoline.auditing.page import Page, fixed
from gasoline.compare.attribution import FREQUENCY, at_one_frequency
from gasoline.compare.comparison import PAGE, Comparison
from gasoline.compare.estimates import KEY
from gasoline.compare.parts import SETTINGS, differences, unused
from gasoline.compare.writing_cells import add_cells
from gasoline.estimation.findings import Place
from gasoline.report._rows import rows_of
from gasoline.words import listed
from pciv.markup import Row

# Beside more effects than this, their percentages do not fit on the line.
MAX_SHARES = 4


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
    states = rows_of(comparison.states, **dict(zip(KEY, lead, strict=True)))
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
