"""Download many pinned files in one process, under one progress bar."""

import sys
from collections.abc import Iterable, Mapping

from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.availability import is_at_hand, why_no_network
from gasoline.fetch.entries import SourceFile
from gasoline.fetch.hosts import would_ask
from gasoline.fetch.mirrors import USE_A_MIRROR, why_absent
from gasoline.fetch.pins import Pin

_FILES_NAMED = 3


def download_absent(
    files: Iterable[SourceFile], access: Access, downloads: bool = True
) -> dict[Pin, str]:
    """Get each pinned file that is in neither data/raw nor a mirror. Return why any failed.

    Without `downloads` nothing is requested or written, and only the lack of a network counts.
    """
    pins = [file for file in files if isinstance(file, Pin) and not is_at_hand(file, access)]
    pins = list(dict.fromkeys(pins))
    if not pins:
        return {}
    if cause := why_no_network((address for pin in pins for address in pin.addresses), access):
        return dict.fromkeys(pins, f"It is in neither data/raw nor a mirror, and {cause}.")
    if not downloads:
        return {}

    # Imported late: a run that has its files starts without requests.
    from tqdm import tqdm

    from gasoline.fetch.pinned import NotObtainedError, obtain

    failures, requested = {}, 0
    with tqdm(total=len(pins), desc="Downloading", unit="file", leave=False, disable=None) as bar:
        for pin in pins:
            is_requested = any(map(would_ask, pin.addresses))
            if is_requested:
                requested += 1
                bar.set_postfix_str(pin.file)
                if bar.disable:
                    line = f"Downloading {requested} of {len(pins)}: {pin.file}"
                    print(line, file=sys.stderr, flush=True)
            try:
                # A file that is not requested still needs its cause.
                obtain(pin, Access())
            except NotObtainedError as error:
                failures[pin] = " ".join(error.causes)
            bar.update(is_requested)
    if requested < len(pins):
        print(f"Not requested: {len(pins) - requested} of {len(pins)} files.", file=sys.stderr)
    return failures


def not_obtained(failures: Mapping[Pin, str], access: Access) -> InputError:
    """The error for files that a run cannot do without."""
    lines = [f"{pin.file} could not be obtained. {cause}" for pin, cause in failures.items()]
    if len(lines) > _FILES_NAMED + 1:
        lines[_FILES_NAMED:] = [f"{len(lines) - _FILES_NAMED} more files could not be obtained."]
    lines += [why_absent(path) for path in access.mirror_paths if not path.exists()]
    first = next(iter(failures))
    # Offline, the address has not failed, so it is still good advice.
    copy = f"a copy from {first.address}" if access.offline and first.address else "a copy"
    lines.append(f"Put {copy} at {first.path.as_posix()}, or {USE_A_MIRROR}")
    return InputError("\n".join(lines))
