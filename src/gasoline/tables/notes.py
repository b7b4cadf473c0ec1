"""An exhibit's notes on its data, and on what was estimated.

Spans, states, weights and controls come from rows of a results file, never from the settings, so
an exhibit cannot describe data that it did not get.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.states import STATES
from gasoline.tables.labels import VCOVS, WEIGHTINGS
from gasoline.tables.layout import Panel, TableColumn, TablePlan
from gasoline.variables import label_of
from gasoline.words import listed
from pciv.markup import STARS_NOTE

WIDE_BOOTSTRAP_RATIO = 2
REASONS_SHOWN = 3
_MOST_NAMED = 26
# Four lines of the report's page.
_SHORT_NOTE_CHARACTERS = 640
_DATA_NOTES = ("The data are ", "Synthetic data, ")
_CHAIN = ("detrended.csv", "state_estimates.csv", "weights.csv", "aggregate.csv")


def span_of(fits: pd.DataFrame) -> str:
    """`2001-01 to 2018-12`, over all of `fits`; empty if they record no period."""
    first, last = (_periods(fits, end) for end in ("first_period", "last_period"))
    return f"{first[0]} to {last[-1]}" if first and last else ""


def last_period(fits: pd.DataFrame) -> str:
    """The latest period that any of `fits` used; empty if they record none."""
    return "".join(_periods(fits, "last_period")[-1:])


def states_note(fits: pd.DataFrame) -> str:
    """How many states the fits used, and which."""
    samples = [set(text.split()) for text in _values(fits, "states")]
    if not samples:
        return ""
    fewest, most = min(map(len, samples)), max(map(len, samples))
    used = set().union(*samples)
    absent = set(STATES) - used
    count = f"{most}" if fewest == most else f"{fewest} to {most}, by model"
    alike = all(sample == used for sample in samples)
    if not absent:
        return f"States: {count}."
    if len(used) < _MOST_NAMED:
        return f"States: {count} ({'' if alike else 'among '}{', '.join(sorted(used))})."
    return f"States: {count} ({'all but' if alike else 'never'} {', '.join(sorted(absent))})."


def has_panel_weights(fits: pd.DataFrame) -> bool:
    """Whether a ready panel's own column stood in for the volumes as weights."""
    return "panel weight" in _values(fits, "weights")


def weights_note(fits: pd.DataFrame) -> str:
    """Empty where the weights are the volumes, as the paper's are."""
    own = "Weights, and shares of volume, come from the panel's own weight column."
    return own if has_panel_weights(fits) else ""


def controls_in_words(controls: object, vintage: Mapping[str, Any] | None = None) -> str:
    """A cell of the column `controls` as a list of labels; `none` if it is empty."""
    if not isinstance(controls, str) or not controls:
        return "none"
    return ", ".join(label_of(column, vintage) for column in controls.split(" + "))


def controls_note(fits: pd.DataFrame, vintage: Mapping[str, Any] | None = None) -> str:
    """The controls of fits that share them, or else each set that occurs."""
    if fits.empty or "controls" not in fits:
        return ""
    sets = dict.fromkeys(controls_in_words(cell, vintage) for cell in fits["controls"])
    return f"Controls{', by model' if len(sets) > 1 else ''}: {'; or '.join(sets)}."


def not_shown(rows: pd.DataFrame, name: str = "label") -> list[str]:
    """A sentence for each `reason`, which names the rows that lack a value for it."""
    return [
        f"Not shown: {'; '.join(own[name].unique())}. {reason}"
        for reason, own in rows.groupby("reason", sort=False)
    ]


def data_note(vintage: Mapping[str, Any], fits: pd.DataFrame | None = None) -> str:
    """Which data a table rests on: whose they are, from vintage.json, and the span of `fits`."""
    span = "" if fits is None else span_of(fits)
    data = ", ".join(filter(None, [f"vintage {vintage['name']}", vintage["frequency"], span]))
    if vintage["synthetic"]:
        return f"Synthetic data, which say nothing about real demand: {data}."
    whose = "the paper's" if vintage["paper_data"] else "not the paper's"
    return f"The data are {whose}: {data}."


def data_mark(vintage: Mapping[str, Any], edits: str) -> str:
    """What a title and every row of numbers must say of the data. `edits` is the `edit_note`."""
    marks = {"synthetic data": vintage.get("synthetic"), "edited by hand": edits}
    return ", ".join(mark for mark, applies in marks.items() if applies)


def edit_note(edited: Sequence[str], fits: pd.DataFrame | None = None) -> str:
    """What hand edits an exhibit rests on; empty if none.

    An edit in the chain to Table 2 reaches few fits, and each of those says so itself.
    """
    others = [Path(path).as_posix() for path in edited if Path(path).name not in _CHAIN]
    notes = [f"Built after a hand edit of {listed(others)}."] if others else []
    if fits is not None and "edit_note" in fits:
        notes += list(fits["edit_note"].dropna().unique())
    return " ".join(notes)


def index_row(name: str, title: str, sentences: Iterable[str], reason: str) -> dict[str, Any]:
    """An exhibit's row of its index. Its note is also parted into what a page prints and folds.

    The page says whose data these are once for all exhibits. Of the other sentences it prints
    those that fit, taken in their order.
    """
    whole = list(filter(None, sentences))
    short: list[str] = []
    further: list[str] = []
    for sentence in whole:
        if not sentence.startswith(_DATA_NOTES):
            fits = len(" ".join([*short, sentence])) <= _SHORT_NOTE_CHARACTERS
            (short if fits else further).append(sentence)
    return {
        "exhibit": name,
        "title": title,
        "notes": " ".join(whole),
        "available": not reason,
        "reason": reason,
        "short_notes": " ".join(short),
        "further_notes": " ".join(further),
    }


def fits_of(layout: TablePlan, estimates: pd.DataFrame) -> pd.DataFrame:
    """The rows of estimates.csv for the fits behind a table."""
    is_parent = (estimates["exhibit"] == "table2") & estimates["spec"].isin(layout.rests_on)
    parents = estimates[is_parent & (estimates["vcov"] != "bootstrap")]
    return pd.concat([parents, _rows_of(layout, estimates)])


def as_fitted(layout: TablePlan, fits: pd.DataFrame) -> TablePlan:
    """The plan, less any heading that promises an end, weights or controls that `fits` lack."""
    title, columns, panels = layout.title, layout.columns, layout.panels
    if (last := last_period(fits)) and last != "2008-03":
        title = title.replace("March 2008", last)
    if has_panel_weights(fits):
        columns = [
            TableColumn(
                *("Weighted" if text == WEIGHTINGS[True] else text for text in column.labels),
                **column.fields,
            )
            for column in columns
        ]
    if len(fits) and fits["controls"].isna().all():
        panels = [
            Panel(f"{panel.heading} (these data have none)", panel.lines, **panel.fields)
            if panel.fields.get("spec") == "controls"
            else panel
            for panel in panels
        ]
    return replace(layout, title=title, columns=columns, panels=panels)


def model_notes(
    layout: TablePlan,
    estimates: pd.DataFrame,
    statistics: pd.DataFrame,
    vintage: Mapping[str, Any] | None = None,
) -> list[str]:
    """The kinds of error, the model, its sample, and each statistic's definition, in that order."""
    shown, fits = _rows_of(layout, estimates), fits_of(layout, estimates)
    notes = [errors_note(layout, estimates, "Errors in parentheses are")]
    if (draws := shown["draws"].dropna()).size:
        notes[0] += f" Those in brackets are from {draws.max():.0f} bootstrap draws of states."
        if (ratio := _largest_bootstrap_ratio(shown)) > WIDE_BOOTSTRAP_RATIO:
            notes[0] += (
                f" They are up to {ratio:.0f} times as large, as with a weak first stage: distrust "
                "the analytic stars there."
            )
    notes += [STARS_NOTE, layout.note.strip(), states_note(fits), weights_note(fits)]
    if len(controlled := fits.dropna(subset="controls")):
        named = controls_in_words(max(controlled["controls"], key=len), vintage)
        where = ", where there are any" if set(fits["spec"]) - set(controlled["spec"]) else ""
        notes.append(f"Controls{where}: {named}.")
    elif len(fits):
        notes.append("Controls: none.")
    defined = _rows_of(layout, statistics).dropna(subset="definition")
    if fits["states"].nunique() == 1:
        defined = defined[defined["statistic"] != "states_left_out"]
    is_f = defined["statistic"] == "first_stage_f"
    if is_f.any() and any(key.statistic == "first_stage_f" for key in layout.all_keys()):
        notes.append(f"First-stage F: {_by_method(layout, defined[is_f], 'definition')}.")
    return list(filter(None, [*notes, *defined.loc[~is_f, "definition"].unique()]))


def errors_note(layout: TablePlan, estimates: pd.DataFrame, opening: str) -> str:
    """How each column's default errors were made; empty if the table has none."""
    rows = _rows_of(layout, estimates)
    if rows.empty:
        return ""
    rows = rows[rows["default_vcov"]]
    return f"{opening} {_by_method(layout, rows.assign(vcov=rows['vcov'].map(VCOVS)), 'vcov')}."


def reason_for_gaps(layout: TablePlan, unsupported: pd.DataFrame) -> str:
    """Why cells of the table are blank; empty if none is."""
    reasons = list(_rows_of(layout, unsupported)["reason"].unique())
    more = ["unsupported.csv has the other reasons."] if len(reasons) > REASONS_SHOWN else []
    return " ".join(reasons[:REASONS_SHOWN] + more)


def _largest_bootstrap_ratio(estimates: pd.DataFrame) -> float:
    errors = estimates.set_index(["spec", "method", "weighted", "term"])
    bootstrap = errors.loc[errors["vcov"] == "bootstrap", "std_error"]
    return (bootstrap / errors.loc[errors["default_vcov"], "std_error"]).max()


def _rows_of(layout: TablePlan, results: pd.DataFrame) -> pd.DataFrame:
    return results[results["exhibit"].isin({key.exhibit for key in layout.all_keys()})]


def _by_method(layout: TablePlan, rows: pd.DataFrame, column: str) -> str:
    """`a (P2SLS, FEIV); b (PCIV)`, or plain `a` where all columns share it."""
    methods = rows.groupby(column, sort=False)["method"].unique()
    if len(methods) == 1:
        return str(methods.index[0])
    labels = {each.fields["method"]: each.labels[-1] for each in layout.columns}
    return "; ".join(
        f"{text} ({', '.join(labels[method] for method in used)})" for text, used in methods.items()
    )


def _values(fits: pd.DataFrame, column: str) -> list[Any]:
    return list(fits[column].dropna().unique()) if column in fits else []


def _periods(fits: pd.DataFrame, column: str) -> list[str]:
    # A column of years is read as numbers.
    return sorted(
        value if isinstance(value, str) else f"{value:.0f}" for value in _values(fits, column)
    )
