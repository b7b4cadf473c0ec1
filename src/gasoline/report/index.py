"""Write results/index.html, the one page to open. Every run ends here, so it loads no pandas."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gasoline._vintages.selection import AUTHORS
from gasoline.files import write_text
from gasoline.report.page import render_page
from gasoline.report.pictures import Picture, picture_of
from gasoline.report.words import without_folders
from gasoline.workflow.records import Records
from gasoline.workflow.staleness import why_stale

RESULTS = Path("results")


class ListedVintage(NamedTuple):
    """A vintage with a report. `stale` says why it is out of date; it then has no `summary`."""

    name: str
    summary: dict[str, Any]
    stale: str = ""


def write_index(current: Sequence[str] = (), notices: Sequence[str] = ()) -> Path | None:
    """List every vintage that has a report, with numbers only for those that are up to date.

    The vintages of this run, `current`, come before others of their kind. `notices` say what the
    run could not build. With no report left, the page is removed and None returned.
    """
    return _write(_entries(current), notices)


def _entries(current: Sequence[str]) -> list[ListedVintage]:
    records = Records()
    entries = [_entry(report.parent, records) for report in sorted(RESULTS.glob("*/report.html"))]
    return sorted(entries, key=lambda entry: _rank(entry, current))


def _write(entries: Sequence[ListedVintage], notices: Sequence[str]) -> Path | None:
    page = RESULTS / "index.html"
    if not entries:
        page.unlink(missing_ok=True)
        return None
    lead = min((entry for entry in entries if entry.summary), key=_unfitness, default=None)
    text = render_page(
        "index.html",
        RESULTS,
        entries=entries,
        lead=lead,
        picture=_figure(lead),
        notices=[without_folders(notice) for notice in notices],
        has_authors=any(entry.name == AUTHORS for entry in entries),
    )
    if not page.is_file() or page.read_bytes() != text.encode("utf-8"):
        write_text(text, page)
    return page


def _entry(folder: Path, records: Records) -> ListedVintage:
    report, path = folder / "report.html", folder / "summary.json"
    if reason := why_stale(report, records):
        return ListedVintage(folder.name, {}, without_folders(reason))
    written = records.maker[report.as_posix()].outputs
    for name, checksum in written.items():
        if records.checksum(name) != checksum:
            return ListedVintage(folder.name, {}, f"{name} was edited or deleted by hand")
    if path.as_posix() not in written:
        return ListedVintage(folder.name, {}, f"the rule of its report saved no {path.name}")
    return ListedVintage(folder.name, json.loads(path.read_bytes()))


def _figure(lead: ListedVintage | None) -> Picture | None:
    if lead is None or not lead.summary["has_figure"]:
        return None
    png = RESULTS / lead.name / "figures" / "headline.png"
    return picture_of(png) if png.is_file() else None


def _rank(entry: ListedVintage, current: Sequence[str]) -> tuple[int, ...]:
    """The paper's data come first, and what is synthetic or out of date last."""
    return (
        entry.name != AUTHORS,
        bool(entry.stale),
        bool(entry.summary.get("synthetic")),
        not entry.summary.get("paper_data"),
        current.index(entry.name) if entry.name in current else len(current),
    )


def _unfitness(entry: ListedVintage) -> tuple[bool, ...]:
    """The first listed vintage gives the answer, unless a later one is fitter to."""
    summary = entry.summary
    return summary["synthetic"], not summary["has_estimate"], bool(summary["edited"])
