"""What the report adds to the end of a run. The Snakefile hands this to its `Plan`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gasoline.report.answer import sentence
from gasoline.report.index import _entries, _write
from pciv.markup import Table


def sum_up(built: Sequence[str], notices: Sequence[str]) -> tuple[list[str], Path | None]:
    """Write results/index.html. Return each vintage's answers, and that page."""
    entries = _entries(built)
    summaries = {entry.name: entry.summary for entry in entries}
    answers = [
        f"{name}: {text}"
        for name in built
        if (text := _answers(summaries[name]) if summaries.get(name) else sentence(name))
    ]
    return answers, _write(entries, notices)


def _answers(summary: dict[str, Any]) -> str:
    """The first screen of the report, for a terminal."""
    table2, check = summary["table2"], summary["check"]
    lines = [f"Does Table 2 reproduce? {table2['verdict']} {table2['evidence']}"]
    if cells := table2["cells"]:
        lines.append(Table.from_dict(cells).to_text())
    answer = " ".join(summary[part] for part in ("sentence", "with_trends", "caution"))
    lines.append(f"What is the elasticity? {answer}")
    if summary["edited"]:
        lines.append("These numbers may rest on files that were edited by hand.")
    return "\n".join([*lines, f"\n{check['sentence']}" if check else ""]).rstrip()
