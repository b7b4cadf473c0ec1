"""Do a local run's jobs in processes that have loaded pandas already.

On Linux one server imports each step, and forks for its job. Elsewhere workers stay, and do one
job after another. The job's own process, `run_step`, only asks and waits. Run as a program with a
`FOLDER`, this module is a worker. With a socket's descriptor too, it is the server.
"""

import gc
import hashlib
import json
import multiprocessing
import os
import secrets
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Listener
from pathlib import Path
from threading import Event, Thread
from typing import Any

from gasoline.files import write_text
from gasoline.workflow.execution import Job
from gasoline.workflow.run_step import SERVER_VARIABLE, STARTED

SWITCH_OFF_VARIABLE = "GASOLINE_NO_FORK"
# What Snakemake sets for a job of one thread. The libraries read them when they load.
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
}
_BLOCKS_IN_A_MEGABYTE = 2048
# The estimators import these on first use, which each fork would repeat.
_LATE_IMPORTS = ("scipy.linalg", "scipy.sparse.linalg", "scipy.special", "threadpoolctl", "tqdm")


class StepServer:
    """The run's end of the server or the workers. Jobs find it through their environment."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._idle: list[subprocess.Popen[bytes]] = []
        # macOS's system libraries do not survive a fork, and Windows has none.
        forks = sys.platform == "linux" and os.environ.get(SWITCH_OFF_VARIABLE, "0") in ("", "0")
        os.environ[SERVER_VARIABLE] = json.dumps(
            self._open_server() if forks else self._open_pool()
        )

    def stop(self) -> None:
        """Wait for the processes to end. Each does once its standard input closes."""
        os.environ.pop(SERVER_VARIABLE, None)
        while self._idle:
            self._idle.pop().communicate()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _start(self, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", __name__, str(self.folder), *arguments]
        environment = os.environ | ONE_THREAD
        return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **options)

    def _open_server(self) -> dict[str, str]:
        address = str(self.folder / "socket")
        with socket.create_server(address, family=socket.AF_UNIX) as listener:
            self._idle.append(self._start(str(listener.fileno()), pass_fds=[listener.fileno()]))
        return {"address": address}

    def _open_pool(self) -> dict[str, str]:
        key = secrets.token_hex()
        listener = Listener(backlog=64, authkey=key.encode())
        Thread(target=self._accept, args=[listener], daemon=True).start()
        return {"address": str(listener.address), "key": key}

    def _accept(self, listener: Listener) -> None:
        while True:
            with suppress(EOFError, ConnectionError, multiprocessing.AuthenticationError):
                Thread(target=self._hand_over, args=[listener.accept()], daemon=True).start()

    def _hand_over(self, client: Any) -> None:
        with suppress(EOFError, OSError):
            request, done = client.recv_bytes(), Event()
            try:
                worker = self._idle.pop()
            except IndexError:
                worker = self._start(stdout=subprocess.PIPE)
            assert worker.stdin and worker.stdout
            Thread(target=_kill_worker_after, args=[client, worker, done], daemon=True).start()
            with suppress(OSError):  # A worker that was killed gives no answer.
                worker.stdin.write(request)
                worker.stdin.flush()
            if answer := worker.stdout.readline():
                done.set()
                self._idle.append(worker)
            client.send_bytes(answer)


def start_server() -> StepServer | None:
    """None if each job must be a plain process."""
    folder = Path(tempfile.mkdtemp(prefix="gasoline-"))  # Only its owner can enter it.
    try:
        return StepServer(folder)
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)
        return None


def _kill_worker_after(client: Any, worker: subprocess.Popen[bytes], done: Event) -> None:
    """A job shares the fate of the process that Snakemake takes for it."""
    with client, suppress(EOFError, OSError):
        client.recv_bytes()
    if not done.is_set():
        worker.kill()


def _kill_fork_after(client: socket.socket) -> None:
    with suppress(OSError):
        client.recv(1)
    os.kill(os.getpid(), signal.SIGKILL)


def _work(folder: Path) -> None:
    """Read a job from each line of standard input, and answer with its exit code."""
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)  # What a step prints is no answer.
        for line in sys.stdin.buffer:
            start_seconds = time.process_time()
            job = _entered(json.loads(line))
            with warnings.catch_warnings():  # Each job gives its warnings anew.
                code = job.run()
            _save_columns({"cpu_time": time.process_time() - start_seconds}, job.log, folder)
            print(code, file=answers, flush=True)


def serve(listener: socket.socket, folder: Path) -> None:
    """Fork a job for each connection, and wait for them all, so that their CPU time is counted."""
    # From Python 3.14 it is not the default, and a progress bar's lock would be reported as leaked.
    multiprocessing.set_start_method("fork")
    with listener:
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            # The client may have left. If the fork fails, it does the work itself.
            with suppress(OSError, ValueError), listener.accept()[0] as client:
                _fork(client, listener, folder)
    for fork in multiprocessing.active_children():
        fork.join()


def _fork(client: socket.socket, listener: socket.socket, folder: Path) -> None:
    terminal = socket.recv_fds(client, 1, 3)[1]
    try:
        with client.makefile("rb") as stream:
            request = json.loads(stream.readline())
        with suppress(Exception):  # The fork will meet the same fault, and log it.
            Job(*request["arguments"]).load()
            if "pciv.results" in sys.modules:
                for name in _LATE_IMPORTS:
                    import_module(name)
        # A fork's collector would otherwise touch, and so copy, every page of the libraries.
        gc.freeze()
        arguments = [request, terminal, client, listener, folder]
        # pyarrow starts an idle thread, which its own handlers make safe to fork.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            multiprocessing.Process(target=_in_fork, args=arguments).start()
    finally:
        for descriptor in terminal:
            os.close(descriptor)


def _in_fork(
    request: Any, terminal: list[int], client: socket.socket, listener: socket.socket, folder: Path
) -> None:
    import resource  # Windows has none.

    listener.close()
    for number, descriptor in enumerate(terminal):
        os.dup2(descriptor, number)
    sys.stdin = os.fdopen(0)  # `Process` has closed it.
    os.environ.clear()
    job = _entered(request)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        client.sendall(STARTED)
        Thread(target=_kill_fork_after, args=[client], daemon=True).start()
        code = job.run()
        save_usage(resource.getrusage(resource.RUSAGE_SELF), job.log, folder)
        sys.stdout.flush()
        client.sendall(b"%d" % code)


def _entered(request: dict[str, Any]) -> Job:
    """The job, once this process has taken on its folder and its environment."""
    os.chdir(request["folder"])
    os.environ.update(request["environment"])
    tempfile.tempdir = None
    return Job(*request["arguments"])


def save_usage(usage: Any, log: Path, folder: Path) -> None:
    """Leave in `folder` what Linux's `getrusage` says of the job that writes `log`."""
    columns = {
        "cpu_time": usage.ru_utime + usage.ru_stime,
        "max_rss": usage.ru_maxrss / 1024,
        "io_in": usage.ru_inblock / _BLOCKS_IN_A_MEGABYTE,
        "io_out": usage.ru_oublock / _BLOCKS_IN_A_MEGABYTE,
    }
    _save_columns(columns, log, folder)


def _save_columns(columns: dict[str, float], log: Path, folder: Path) -> None:
    with suppress(OSError):  # The folder goes with a run that was stopped.
        _usage_file(log, folder).write_text(json.dumps(columns), encoding="utf-8")


def correct_benchmark(benchmark: Path, log: Path, folder: Path) -> None:
    """Rewrite the last row of `benchmark` if its job was served. What is unknown becomes NA.

    Snakemake samples the process that it started, which only waits for a fork or a worker.
    """
    saved = _usage_file(log, folder)
    with suppress(OSError, ValueError, KeyError, ZeroDivisionError):
        if benchmark.stat().st_mtime_ns < saved.stat().st_mtime_ns:
            return  # The job failed, and the file is an earlier run's.
        header, *earlier, last = benchmark.read_text(encoding="utf-8").splitlines()
        row = dict(zip(header.split("\t"), last.split("\t"), strict=True))
        usage = json.loads(saved.read_bytes())
        usage["mean_load"] = 100 * usage["cpu_time"] / float(row["s"])
        row |= {name: "NA" for name in row if name.startswith(("max_", "io_", "cpu_usage"))}
        row |= {name: f"{value:.2f}" for name, value in usage.items()}
        write_text("\n".join([header, *earlier, "\t".join(row.values()), ""]), benchmark)


def _usage_file(log: Path, folder: Path) -> Path:
    return folder / hashlib.sha256(bytes(log)).hexdigest()


if __name__ == "__main__":
    gc.set_threshold(20_000)  # At Python's own, the collector takes a twentieth of a fit's time.
    with suppress(KeyboardInterrupt, BrokenPipeError):
        if sys.argv[2:]:
            serve(socket.socket(fileno=int(sys.argv[2])), Path(sys.argv[1]))
            os._exit(0)  # Unloading the libraries in good order would only delay the run's end.
        _work(Path(sys.argv[1]))
