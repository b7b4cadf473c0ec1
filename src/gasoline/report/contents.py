"""Gather every part of the report from a run's files. The templates arrange them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.files import read_csv
from gasoline.report import audit, comparison, doubts, graph, ledger, provenance
from gasoline.report._differences import why_they_differ
from gasoline.report._table2 import table2, tally
from gasoline.report.exhibits import Card, figure_cards, table_cards
from gasoline.report.first_screen import data_warnings, first_screen
from gasoline.report.words import without_folders
from gasoline.tables.notes import span_of
from gasoline.workflow.edits import HOW_TO_REBUILD

_TABLES = (
    *("headline", "claims", "event_study", "placebo", "calibration", "state_intervals"),
    *("pass_through", "estimates", "scorecard", "differences", "sensitivity"),
    *("panel", "audit", "sources", "ledger", "taxes", "tax_check", "pump_check"),
    "simulation_scorecard",
)
_CHECKSUMMED = (
    *("panel", "taxes", "estimates", "state_slopes", "sensitivity", "scorecard"),
    *("headline", "claims"),
)


def contents(
    files: Mapping[str, Path],
    seeded: Mapping[str, Any],
    rules: Sequence[Mapping[str, Any]],
    edited: Sequence[str] = (),
) -> dict[str, Any]:
    """The variables of the templates. A part whose files are not among `files` is left out."""
    vintage = json.loads(files["description"].read_text(encoding="utf-8"))
    tables = {name: read_csv(files[name]) for name in _TABLES if name in files}
    scorecard = tables["scorecard"]
    cards = _cards(files, scorecard, "") | _cards(files, scorecard, "answer_")
    summary = {
        **{name: vintage[name] for name in ("name", "description", "synthetic", "paper_data")},
        "warnings": list(data_warnings(vintage, tables["audit"])),
        "edited": [without_folders(Path(path).as_posix()) for path in edited],
        "how_to_rebuild": HOW_TO_REBUILD,
        "table2": table2(vintage, scorecard),
        "check": _check(vintage, files.get("expected"), scorecard),
    }
    if figure := cards.get("headline"):
        summary |= first_screen(vintage, tables)
        summary |= {"has_figure": not figure.reason, "figure_note": figure.notes}
    is_explained = "differences" in tables and not (vintage["paper_data"] or vintage["synthetic"])
    return {
        "vintage": vintage,
        "span": span_of(tables["estimates"]),
        "from_authors_file": any(
            source["reader"] == "authors_panel" for source in vintage["sources"].values()
        ),
        "files": files,
        "summary": summary,
        "doubts": doubts.checks(tables) if figure else [],
        "cards": cards,
        "why_different": why_they_differ(tables["differences"]) if is_explained else [],
        "verdicts": comparison.verdicts(scorecard),
        "by_exhibit": comparison.by_exhibit(scorecard, {c.id: c.title for c in cards.values()}),
        "simulated": _cards(files, tables["simulation_scorecard"], "simulation_"),
        "simulation_verdicts": comparison.verdicts(tables["simulation_scorecard"]),
        **_data(files, tables),
        "graph": graph.layout(rules),
        "settings": provenance.settings(vintage, seeded),
        "software": provenance.software(),
        "checksums": provenance.checksums(files[name] for name in _CHECKSUMMED if name in files),
        "raw_files": provenance.raw_files(tables["sources"]),
    }


def _cards(files: Mapping[str, Path], scorecard: pd.DataFrame, prefix: str) -> dict[str, Card]:
    if f"{prefix}table_index" not in files:
        return {}
    tables = table_cards(files[f"{prefix}table_index"], files[f"{prefix}table_models"], scorecard)
    return {card.id: card for card in (*tables, *figure_cards(files[f"{prefix}figure_index"]))}


def _check(
    vintage: Mapping[str, Any], expected: Path | None, scorecard: pd.DataFrame
) -> dict[str, Any] | None:
    """Whether the numbers are those that a replicator should get: the paper's, or else ours."""
    if vintage["paper_data"]:
        matches, targets = tally(scorecard)
        return {
            "status": "reproduced" if matches == targets else "differs",
            "sentence": f"Against the paper: {matches:,} of {targets:,} numbers match.",
            "details": [comparison.verdicts(scorecard)],
        }
    found = json.loads(expected.read_bytes()) if expected else None
    if not found or found["status"] == "no_expected":
        return None
    return {
        "status": found["status"],
        "sentence": f"This package's expected results are {without_folders(found['sentence'])}.",
        "details": [without_folders(line) for line in found["details"]],
    }


def _data(files: Mapping[str, Path], tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    checks = (
        ("What was done to the cells", audit.actions(tables["audit"]), "audit"),
        ("Prices against EIA's survey", audit.pump_prices(tables.get("pump_check")), "pump_check"),
        ("Tax changes against EIA's", audit.tax_steps(tables.get("tax_check")), "tax_check"),
    )
    has_taxes = "ledger" in tables
    return {
        "coverage": audit.coverage(tables["panel"]),
        "checks": [(heading, check, files.get(name)) for heading, check, name in checks],
        "ledger": ledger.charts(tables["taxes"], tables["ledger"]) if has_taxes else None,
        "ledger_summary": ledger.summary(tables["ledger"]) if has_taxes else "",
    }
