"""Estimate the other models of the paper and the slides, and gather them with Table 2's."""

import logging
from collections.abc import Sequence
from pathlib import Path

from gasoline.estimation._paper.all_exhibits import estimate_everything
from gasoline.estimation._paper.audit_chain import Chain
from gasoline.estimation.findings import Findings
from gasoline.files import read_csv, write_csv

logger = logging.getLogger(__name__)


def run(
    panel: Path,
    draws: int,
    seed: int,
    chain: Sequence[Path] = (),
    table2: Sequence[Path] = (),
    edited: Sequence[str] = (),
    **outputs: Path,
) -> None:
    """Write each table of `estimate_everything` to the output of its name."""
    links = Chain.read(chain, edited) if chain else None
    found = Findings.read(table2) if table2 else None
    tables = estimate_everything(read_csv(panel), draws, seed, links, found)
    for gap in tables["unsupported"].drop_duplicates(["exhibit", "reason"]).itertuples():
        logger.info("Not estimated for %s: %s", gap.exhibit, gap.reason)
    for name, table in tables.items():
        write_csv(table, outputs[name])
