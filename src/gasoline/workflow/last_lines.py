"""The lines that a person reads last."""

import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

WIDTH = 78


def synthetic_banner(text: str) -> str:
    """The warning of a fallback, in a frame that is hard to miss."""
    return "\n".join(["=" * WIDTH, "SYNTHETIC DATA".center(WIDTH), wrapped(text), "=" * WIDTH])


def of_success(built: Sequence[str], answers: Sequence[str], index: Path | None) -> list[str]:
    """The answers, then the pages to open."""
    pages = [f"Report: results/{name}/report.html" for name in built]
    if built and index:
        pages.append(f"Open {index.as_posix()}")
    return [*map(wrapped, answers), "\n".join(pages)]


def of_failure(causes: Sequence[str]) -> list[str]:
    """The causes, then what the run leaves behind."""
    return [
        *(f"ERROR: {cause}" for cause in causes),
        "The run failed. Earlier results are whole, and each job's log is in logs/.\n"
        "Remove the cause and run the same command again.",
    ]


def say(*paragraphs: str) -> None:
    """Print past Snakemake's logger, which `--quiet` silences."""
    if any(paragraphs):
        print("\n" + "\n\n".join(filter(None, paragraphs)), file=sys.stderr, flush=True)


def wrapped(text: str) -> str:
    """Lines that fit a terminal, with no path or address broken."""
    return "\n".join(
        textwrap.fill(line, WIDTH, break_long_words=False, break_on_hyphens=False)
        for line in text.splitlines()
    )
