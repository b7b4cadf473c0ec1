"""Choose the vintages that the default target builds, and account for them when the run ends."""

import sys
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gasoline._vintages.definition import Vintage, vintage_names
from gasoline._vintages.selection import (
    AUTHORS,
    DEFAULT_VINTAGE,
    omit_sources,
    tidy_path,
    vintage_named,
)
from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import files_of
from gasoline.fetch.pinned import download_absent, is_at_hand, not_obtained, why_unavailable
from gasoline.files import require_room
from gasoline.workflow.configuration import named_vintages
from gasoline.workflow.jobs import Failure, failures
from gasoline.workflow.records import Records
from gasoline.workflow.staleness import why_stale

FALLBACK = "synthetic"
WIDTH = 78

SumUp = Callable[[Sequence[str], Sequence[str]], tuple[list[str], Path | None]]


class Plan:
    """A vintage that was named is built whole or fails. Only the default run makes do.

    With `adds_authors`, the default run also builds the authors' panel if it can. That needs
    Snakemake's `--keep-going`, which the profiles of the first release do not set. `sum_up`
    takes the vintages built and the notices, and gives their answers and the page to open.
    """

    def __init__(
        self, config: Mapping[str, Any], adds_authors: bool = False, sum_up: SumUp | None = None
    ) -> None:
        self._named = [vintage_named(name).name for name in named_vintages(config["vintage"])]
        self._access = Access.from_config(config)
        self._adds_authors = adds_authors
        self._sum_up = sum_up
        self._required: list[str] = []
        self._optional: list[str] = []
        self._sums_up = False
        self._exhibits: list[str] = []
        self._checked: set[str] = set()
        self._fallback = ""
        self._notices: list[str] = []
        self._has_ended = False

    def targets(self, patterns: Sequence[str], downloads: bool = False) -> list[str]:
        """The final outputs. Asked only for the default target, since it may try the network.

        With `downloads`, absent files are fetched now: which jobs there are depends on which
        optional files can be had.
        """
        self._sums_up = True
        return self._files(patterns, downloads)

    def exhibits(self, patterns: Sequence[str], downloads: bool = False) -> list[str]:
        """As `targets`, for files that were asked for by name. The last lines give their paths."""
        needs_data = any("{vintage}" in pattern for pattern in patterns)
        self._exhibits += patterns
        return self._files(patterns, downloads) if needs_data else list(patterns)

    def _files(self, patterns: Sequence[str], downloads: bool) -> list[str]:
        if not self._required:
            self._required = self._named or [self._default()]
            for name in self._required:
                self._prepare(name, downloads, insists=downloads)
            if self._adds_authors and not self._named and AUTHORS in vintage_names():
                self._add_authors(downloads)
        return _paths(patterns, [*self._required, *self._optional])

    def announce_end(self) -> None:
        """Write the index, and say what is missing, what the answer is and which page to open."""
        self._announce([*self._optional, *self._required])

    def announce_failure(self) -> None:
        """Say why the run failed. If only the optional vintage did, end the run as a success."""
        try:
            require_room()
        except InputError as full:
            self._has_ended = True
            say(*of_failure([str(full)]))
            return
        failed = failures()
        causes = list(dict.fromkeys(failure.message for failure in failed))
        if failed and all(map(self._is_optional, failed)) and self._required_are_current():
            self._note_no_authors(" ".join(causes))
            self._announce(self._required)
            sys.exit(0)
        self._announce([], causes or ["Snakemake's message is above, and in .snakemake/log/."])

    def announce_idle(self) -> None:
        """Snakemake calls neither handler when it has nothing to do."""
        if not self._has_ended and self._required_are_current():
            self.announce_end()

    def _announce(self, built: Sequence[str], causes: Sequence[str] = ()) -> None:
        self._has_ended = True
        notices = [" ".join(text.split()) for text in (self._fallback, *self._notices) if text]
        reported = built if self._sums_up else []
        answers, index = self._sum_up(reported, notices) if self._sum_up else ([], None)
        banner = synthetic_banner(self._fallback) if self._fallback else ""
        if causes:
            say(*of_failure(causes), banner)
        else:
            paths = "\n".join(_paths(self._exhibits, built))
            say(banner, *map(wrapped, self._notices), *of_success(reported, answers, index), paths)

    def _default(self) -> str:
        sources = vintage_named(DEFAULT_VINTAGE).sources.values()
        entries = [entry for source in sources for entry in source.files]
        # Someone who has a part of the files needs to hear which are missing or damaged.
        if any(is_at_hand(file, self._access) for file in files_of(entries)):
            return DEFAULT_VINTAGE
        cause = why_unavailable(entries, self._access)
        if cause is None:
            return DEFAULT_VINTAGE
        network = "allow the network" if self._access.offline else "connect to the network"
        self._fallback = (
            f"The real source files cannot be had: {cause} This run builds results/{FALLBACK}/ "
            "from generated data. Its numbers say nothing about gasoline demand. For real results, "
            f"{network} or name a folder or an archive that has the files: --config mirrors=PATH"
        )
        say(synthetic_banner(self._fallback))
        return FALLBACK

    def _prepare(self, name: str, downloads: bool, insists: bool) -> None:
        """Get the vintage's files, and leave out the optional sources that cannot be had."""
        vintage = vintage_named(name)
        files = {role: files_of(source.files) for role, source in vintage.sources.items()}
        optional = vintage.spare_roles if self._named else vintage.optional_roles
        needed = [file for role in files if role not in optional for file in files[role]]
        if failed := download_absent(needed, self._access, downloads):
            if insists:
                raise not_obtained(failed, self._access)
            return
        self._omit_absent(name, optional, downloads)

    def vintage(self, name: str, downloads: bool) -> Vintage:
        """The vintage `name`, less each spare source that cannot be had, whatever the target."""
        if name not in self._checked:
            self._omit_absent(name, vintage_named(name).spare_roles, downloads)
        return vintage_named(name)

    def _omit_absent(self, name: str, optional: Sequence[str], downloads: bool) -> None:
        self._checked.add(name)
        files = {role: files_of(vintage_named(name).sources[role].files) for role in optional}
        wanted = [file for role in optional for file in files[role]]
        failed = download_absent(wanted, self._access, downloads)
        reasons = {
            role: f"{pin.file} could not be obtained. {cause}"
            for pin, cause in failed.items()
            for role in optional
            if pin in files[role]
        }
        omit_sources(name, reasons)
        self._notices += [
            f"{name} was built without its source `{role}`: {reason}"
            for role, reason in reasons.items()
        ]

    def _add_authors(self, downloads: bool) -> None:
        try:
            vintage = vintage_named(AUTHORS)
            for role in vintage.sources:
                tidy_path(vintage, role)
            self._prepare(AUTHORS, downloads, insists=True)
        except InputError as error:
            self._note_no_authors(str(error))
        else:
            self._optional = [AUTHORS]

    def _note_no_authors(self, cause: str) -> None:
        self._notices = [notice for notice in self._notices if not notice.startswith(AUTHORS)]
        self._notices.append(f"The paper's own data (vintage {AUTHORS}) were not built: {cause}")

    def _is_optional(self, failure: Failure) -> bool:
        def folders(names: Sequence[str]) -> set[str]:
            sources = (s for name in names for s in vintage_named(name).sources.values())
            return {*names, *(source.key for source in sources)}

        own = folders(self._optional) - folders(self._required)
        return not own.isdisjoint(Path(failure.outputs[0]).parts)

    def _required_are_current(self) -> bool:
        records = Records()
        reports = ["results/{vintage}/report.html"] if self._sums_up else []
        wanted = _paths([*reports, *self._exhibits], self._required)
        return bool(wanted) and all(Path(f).exists() and not why_stale(f, records) for f in wanted)


def _paths(patterns: Sequence[str], vintages: Sequence[str]) -> list[str]:
    """Each path once. A pattern that names no vintage needs none."""
    paths = [pattern.format(vintage=name) for name in vintages for pattern in patterns]
    return list(dict.fromkeys([*paths, *(path for path in patterns if "{" not in path)]))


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
