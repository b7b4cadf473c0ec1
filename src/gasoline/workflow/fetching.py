"""What workflow/rules/fetch.smk needs to know about a source."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from gasoline._vintages.definition import GENERATED_FOLDER, SOURCE_FOLDER, Source
from gasoline._vintages.selection import source_with_key
from gasoline.fetch.entries import OwnFile
from gasoline.fetch.manifest import files_of, pins_named_in
from gasoline.fetch.receipt import still_holds
from gasoline.workflow.jobs import requeue, settings

RECEIPT = f"{SOURCE_FOLDER}/files.json"


def fetch_settings(source: Source) -> str:
    """The source's entries and its own rows of the manifest, so other rows rerun nothing."""
    pins = {name: pin.as_dict() for name, pin in pins_named_in(source.files).items()}
    return settings(entries=source.files, pins=pins)


def generated_files(source: Source) -> list[str]:
    """The source's files that a rule writes."""
    return [
        file.path
        for file in files_of(source.files)
        if isinstance(file, OwnFile) and file.path.startswith(GENERATED_FOLDER.format(seed=""))
    ]


@cache
def requeue_if_files_changed(
    source_key: str, forget_job_of: Callable[[str], object] | None = None
) -> None:
    """Have the fetch job run again if its receipt no longer holds. Checked once a run.

    As inputs, raw files would have to exist beforehand, and large ones be judged by date alone.
    The rules of earlier releases pass `forget_job_of`, which is not used.
    """
    receipt = RECEIPT.format(source=source_key)
    if not still_holds(Path(receipt), files_of(source_with_key(source_key).files)):
        requeue(receipt)
