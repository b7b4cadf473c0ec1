"""Give a verdict on each of the paper's claims."""

from pathlib import Path
from typing import Any

from gasoline.estimation._analyses.claims import ClaimInputs, claims
from gasoline.estimation.findings import read_truth
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv
from gasoline.tables.published import read_claimed


def run(
    panel: Path,
    published: Path,
    table: Path,
    truth: Path | list[Path] | None = None,
    **results: Path,
) -> None:
    """Write `table`. `results` names the saved tables among the fields of `ClaimInputs`."""
    saved: dict[str, Any] = {"event_study": None, "published": read_claimed(published)}
    saved |= {name: read_csv(path) for name, path in results.items()}
    evidence = ClaimInputs(Models(read_csv(panel)), **saved)
    write_csv(claims(evidence, read_truth(truth)), table)
