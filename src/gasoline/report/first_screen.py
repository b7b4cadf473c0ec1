"""What a reader sees first, as plain data. The report shows it, and saves it for the index."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from gasoline.estimation._analyses.verdicts import VERDICTS
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.report._rows import rows_of
from gasoline.report._table2 import tally
from gasoline.report.answer import stated
from gasoline.report.words import without_folders
from gasoline.tables.notes import controls_in_words, has_panel_weights, span_of
from gasoline.words import counted, listed, signed, span

_PERIODS = {"monthly": "state-month", "annual": "state-year"}
_TRENDS = {
    "state_trends": "a trend for each state",
    "region_periods": "effects for each region and period",
}


def first_screen(vintage: Mapping[str, Any], results: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """The elasticity and the claims. `results` holds at least headline, claims and scorecard."""
    rows = results["headline"]
    own = rows[rows["method"] == HEADLINE_METHOD]
    cells = own.iloc[0].dropna().astype(str).to_dict() if len(own) else {}
    own = own.dropna(subset=["estimate", "lower", "upper"])
    screen = {
        "sentence": stated(cells, vintage),
        "elasticity": stated(cells),
        "has_estimate": bool(len(own)),
        **dict.fromkeys(["meaning", "method", "sample", "with_trends", "caution"], ""),
        "claims": _claims(results["claims"]),
        "replication": replication(vintage, results["claims"], results["scorecard"]),
    }
    if len(own):
        screen["meaning"] = meaning(own.iloc[0])
        screen["method"] = method(own.iloc[0], rows, results["scorecard"])
        screen["sample"] = _sample(own, vintage)
        screen["with_trends"] = _with_trends(results.get("sensitivity"))
        if "pass_through" in results:
            screen["caution"] = " ".join(results["pass_through"]["warning"].dropna().unique())
    return screen


def meaning(row: pd.Series) -> str:
    """The estimate in a buyer's terms, and beside its truth if it has one."""
    moves = "lowers" if row["estimate"] < 0 else "raises"
    text = f"A price that is 1% higher {moves} the volume sold by about {abs(row['estimate']):.1f}%"
    text += (
        ", but no response at all is not ruled out." if row["lower"] <= 0 <= row["upper"] else "."
    )
    if pd.notna(row.get("truth")):
        where = "inside" if row["lower"] <= row["truth"] <= row["upper"] else "outside"
        text += f" The true value is {signed(row['truth'])}, {where} the interval."
    return text


def method(row: pd.Series, headline: pd.DataFrame, scorecard: pd.DataFrame) -> str:
    """Which estimator leads, and how it was chosen. No number bears on that."""
    return (
        "The estimator is the 2023 per-cluster IV (PCIV) with each state's own first stage left "
        "out. It is the same on every vintage. It was chosen for its bias and coverage in "
        "simulations, after its value on public-monthly had been seen."
    )


def replication(vintage: Mapping[str, Any], claims: pd.DataFrame, scorecard: pd.DataFrame) -> str:
    """The count of each verdict, and on the paper's data how many of its numbers come out."""
    counts = claims["verdict"].value_counts()
    each = [f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts]
    text = f"Of {counted(len(claims), 'claim')}: {listed(each)}." if each else ""
    if not vintage["paper_data"]:
        return f"{text} A verdict on demand is about these data alone.".lstrip()
    matches, targets = tally(scorecard)
    return f"{text} Of {targets:,} published numbers, {matches:,} are reproduced.".lstrip()


def data_warnings(vintage: Mapping[str, Any], audit: pd.DataFrame) -> Iterator[str]:
    """What a reader must know of the sources: those left out, and the panel's warnings."""
    for role, reason in vintage.get("omitted", {}).items():
        yield f"Built without the source of {role.replace('_', ' ')}. {without_folders(reason)}"
    yield from map(without_folders, audit.loc[audit["action"] == "warning", "reason"].unique())


def _with_trends(sensitivity: pd.DataFrame | None) -> str:
    """The estimate once states or regions may drift apart, and whether zero is then ruled out."""
    if sensitivity is None:
        return ""
    rows = rows_of(sensitivity[sensitivity["choice"].isin(_TRENDS)], method=HEADLINE_METHOD)
    rows = rows.dropna(subset=["estimate", "ci_low", "ci_high"])
    each = [
        f"{signed(row['estimate'])} ({span(row['ci_low'], row['ci_high'])}) "
        f"with {_TRENDS[row['choice']]}"
        for row in rows.to_dict("records")
    ]
    if not each:
        return ""
    has_zero = tuple((rows["ci_low"] <= 0) & (rows["ci_high"] >= 0))
    which = {(True, False): "the former", (False, True): "the latter", (True, True): "either"}
    caveat = f" With {which.get(has_zero, 'that')}, the interval includes zero."
    return f"The estimate is {', and '.join(each)}.{caveat if any(has_zero) else ''}"


def _sample(fit: pd.DataFrame, vintage: Mapping[str, Any]) -> str:
    row = fit.iloc[0]
    weights = "the panel's own weights" if has_panel_weights(fit) else "volume"
    return (
        f"{counted(row['nobs'], _PERIODS[vintage['frequency']])} in "
        f"{counted(row['clusters'], 'state')}, {span_of(fit)}, weighted by {weights}. "
        f"Controls: {controls_in_words(row['controls'], vintage)}."
    )


def _claims(claims: pd.DataFrame) -> list[dict[str, str]]:
    truths = claims["truth"].map({True: "true", False: "false"})
    shown = claims[["claim", "verdict", "evidence", "rule"]].assign(truth=truths)
    return [
        {str(name): without_folders(text) for name, text in row.items()}
        for row in shown.to_dict("records")
    ]
