"""Estimate Table 2 alone."""

from collections.abc import Sequence
from pathlib import Path

from gasoline.estimation._paper.all_exhibits import estimate_table2
from gasoline.estimation._paper.audit_chain import Chain
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv


def run(
    panel: Path,
    chain: list[Path],
    draws: int,
    seed: int,
    edited: Sequence[str] = (),
    **outputs: Path,
) -> None:
    """Write Table 2's rows of each file of `Findings` to the output of its name."""
    found = estimate_table2(Models(read_csv(panel)), Chain.read(chain, edited), draws, seed)
    for name, path in outputs.items():
        write_csv(found.table(name), path)
