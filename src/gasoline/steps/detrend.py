"""Remove state and period effects from Table 2's variables."""

from pathlib import Path

from gasoline.estimation._paper.audit_chain import detrend
from gasoline.files import read_csv, write_csv


def run(panel: Path, detrended: Path) -> None:
    write_csv(detrend(read_csv(panel)), detrended)
