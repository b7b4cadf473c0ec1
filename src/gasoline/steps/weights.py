"""Weight the state slopes."""

from pathlib import Path

from gasoline.estimation._paper.audit_chain import read_link, weigh
from gasoline.files import write_csv


def run(state_estimates: Path, weights: Path) -> None:
    write_csv(weigh(read_link(state_estimates)), weights)
