"""Weight the state slopes."""

from pathlib import Path

from gasoline.estimation._paper.audit_chain import weigh
from gasoline.estimation._paper.chain_files import read_link
from gasoline.files import write_csv


def run(state_estimates: Path, weights: Path) -> None:
    """Write `weights` from `state_estimates`."""
    write_csv(weigh(read_link(state_estimates)), weights)
