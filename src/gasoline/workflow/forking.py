"""Start and stop the step server, which lives for one local run."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from gasoline.workflow._workers import WorkerPool
from gasoline.workflow.run_step import SERVER_VARIABLE

SWITCH_OFF_VARIABLE = "GASOLINE_NO_FORK"
# What Snakemake sets for a job of one thread. The libraries read them when they load.
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
}


class StepServer:
    """A running server. Jobs that start later find it through their environment."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        address = str(folder / "socket")
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            listener.listen(socket.SOMAXCONN)
            module = "gasoline.workflow.step_server"
            self._process = subprocess.Popen(
                [sys.executable, "-m", module, str(listener.fileno()), str(folder)],
                stdin=subprocess.PIPE,  # The system closes it when the run ends, however it ends.
                pass_fds=[listener.fileno()],
                env=os.environ | ONE_THREAD,
            )
        os.environ[SERVER_VARIABLE] = address

    def stop(self) -> None:
        """Wait for the server and its jobs to end."""
        os.environ.pop(SERVER_VARIABLE, None)
        self._process.communicate()
        shutil.rmtree(self.folder, ignore_errors=True)


def start_server() -> StepServer | WorkerPool | None:
    """A server that forks or a pool of workers, or None if each job must be a plain process."""
    folder = Path(tempfile.mkdtemp(prefix="gasoline-"))  # Only its owner can enter it.
    try:
        # macOS's system libraries do not survive a fork, and Windows has none.
        if sys.platform == "linux" and os.environ.get(SWITCH_OFF_VARIABLE, "0") in ("", "0"):
            return StepServer(folder)
        return WorkerPool(folder, os.environ | ONE_THREAD)
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)
        return None
