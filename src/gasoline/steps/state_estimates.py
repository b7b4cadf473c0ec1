"""Run 2SLS state by state on the detrended panel."""

from pathlib import Path

from gasoline.estimation._paper.audit_chain import estimate_states, read_link
from gasoline.files import write_csv


def run(detrended: Path, state_estimates: Path) -> None:
    write_csv(estimate_states(read_link(detrended)), state_estimates)
