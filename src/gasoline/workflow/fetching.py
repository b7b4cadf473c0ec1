"""What workflow/rules/fetch.smk needs to know about a source."""

from gasoline._vintages.definition import GENERATED_FOLDER, SOURCE_FOLDER, Source
from gasoline.fetch.manifest import files_of, pins_named_in
from gasoline.fetch.pins import OwnFile
from gasoline.workflow.jobs import settings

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
