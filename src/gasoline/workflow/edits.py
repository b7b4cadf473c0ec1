"""Find the intermediate and result files that were edited by hand, and what was built on them."""

from collections.abc import Iterable, Iterator, Sequence

from gasoline.workflow.records import Record, Records

HOW_TO_REBUILD = (
    "To undo an edit, delete the file and run the workflow again, or add `--forcerun FILE` to the "
    "snakemake command."
)
_NAMED_IN_A_WARNING = 5


def edits_of(jobs: Sequence[Record], records: Records) -> list[str]:
    """The outputs of `jobs` that are edited now, or were when one of `jobs` was built on them."""
    used = [edit for _, edit in built_on_edits(jobs, records)]
    return sorted({*edited_now(jobs, records), *used})


def edited_now(jobs: Sequence[Record], records: Records) -> list[str]:
    """The outputs of `jobs` that are not as written, unless some job wrote them so."""
    differing = {name for job in jobs for name in records.differing(job.outputs) if job.is_stamped}
    return sorted(differing - records.unfinished)


def built_on_edits(jobs: Sequence[Record], records: Records) -> list[tuple[str, str]]:
    """Each output of `jobs` into which a hand edit has flowed, with the edited file."""
    return sorted(
        (name, edit)
        for job in jobs
        for edit in job.edits_used
        for name in job.outputs
        if records.checksum(name)
    )


def edits_flowing_from(inputs: Iterable[str], records: Records) -> list[str]:
    """The hand-edited files whose content reaches a job that reads `inputs` now."""
    names: set[str] = set()
    for name in inputs:
        if maker := records.maker.get(name):
            names.update(records.differing({name: maker.outputs[name]}), maker.edits_used)
    return sorted(names)


def edit_warnings(records: Records) -> Iterator[str]:
    """What a run says at its end."""
    edited = edited_now(records.all, records)
    if edited:
        yield (
            f"Edited by hand: {_some(edited)}. What is built from an edited file does not follow "
            f"from the sources, and `gasoline verify` fails. {HOW_TO_REBUILD}"
        )
    left = [
        (name, edit) for name, edit in built_on_edits(records.all, records) if edit not in edited
    ]
    if left:
        names, undone = (sorted(set(column)) for column in zip(*left, strict=True))
        yield (
            f"A hand edit of {_some(undone)} was undone, but is still in {_some(names)}. Run the "
            "workflow for these files."
        )


def _some(names: Sequence[str]) -> str:
    shown, rest = ", ".join(names[:_NAMED_IN_A_WARNING]), len(names) - _NAMED_IN_A_WARNING
    return f"{shown} and {rest} more" if rest > 0 else shown
