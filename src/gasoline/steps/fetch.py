"""Bring one source's raw files into place, check them, and write their receipt."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.current import obtain_locked
from gasoline.fetch.pinned import obtain
from gasoline.fetch.pins import CurrentFile, Entry, OwnFile, Pin, interpret
from gasoline.fetch.receipt import write_receipt


def run(
    receipt: Path,
    entries: list[Entry],
    pins: dict[str, dict[str, Any]],
    generated: Sequence[Path] = (),
) -> None:
    """`pins` are the manifest's rows for `entries`; `generated` only orders the jobs."""
    access = Access.inherited()
    in_place: list[Pin | OwnFile] = []
    failures = []
    for file in interpret(entries, {name: Pin(**row) for name, row in pins.items()}):
        # Go on after a failure, so that one run names every file that needs attention.
        try:
            if isinstance(file, Pin):
                obtain(file, access)
            in_place.append(obtain_locked(file, access) if isinstance(file, CurrentFile) else file)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n".join(failures))
    write_receipt(in_place, receipt)
