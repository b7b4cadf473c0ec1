"""Run 2SLS state by state on the detrended panel."""

from pathlib import Path

from gasoline.errors import InputError
from gasoline.estimation._chain_files import read_detrended
from gasoline.estimation.audit_chain import estimate_states
from gasoline.files import write_csv
from pciv.errors import PCIVError


def run(detrended: Path, state_estimates: Path) -> None:
    """Write `state_estimates` from `detrended`."""
    try:
        write_csv(estimate_states(read_detrended(detrended)), state_estimates)
    except PCIVError as error:
        raise InputError(f"{detrended.as_posix()} gives no estimate. {error}") from error
