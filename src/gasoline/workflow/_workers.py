"""Where there is no fork, hand jobs to processes that stay, so that each loads pandas once.

The run keeps the `WorkerPool`. `python -m gasoline.workflow._workers FOLDER` is one worker, which
reads a job from each line of its standard input, and answers with a line.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Listener
from pathlib import Path
from threading import Event, Thread
from typing import Any

from gasoline.workflow.benchmarks import _save_columns
from gasoline.workflow.execution import Job
from gasoline.workflow.run_step import _POOL_VARIABLE


class WorkerPool:
    """Starts a worker whenever none is idle. Jobs find the pool through their environment."""

    def __init__(self, folder: Path, environment: dict[str, str]) -> None:
        self.folder, self._environment = folder, environment
        self._idle: list[subprocess.Popen[bytes]] = []
        key = secrets.token_hex()
        self._listener = Listener(backlog=64, authkey=key.encode())
        os.environ[_POOL_VARIABLE] = json.dumps([self._listener.address, key])
        Thread(target=self._accept, daemon=True).start()

    def stop(self) -> None:
        """Wait for the workers to end."""
        os.environ.pop(_POOL_VARIABLE, None)
        while self._idle:
            self._idle.pop().communicate()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _accept(self) -> None:
        while True:
            with suppress(EOFError, ConnectionError, AuthenticationError):  # The client left.
                Thread(target=self._serve, args=[self._listener.accept()], daemon=True).start()

    def _serve(self, client: Any) -> None:
        with suppress(EOFError, OSError):
            request, worker, done = client.recv_bytes(), self._worker(), Event()
            assert worker.stdin and worker.stdout
            Thread(target=_follow, args=[client, worker, done], daemon=True).start()
            with suppress(OSError):  # A worker that was killed gives no answer.
                worker.stdin.write(request + b"\n")
                worker.stdin.flush()
            if answer := worker.stdout.readline():
                done.set()
                self._idle.append(worker)
            client.send_bytes(answer)

    def _worker(self) -> subprocess.Popen[bytes]:
        with suppress(IndexError):
            return self._idle.pop()
        command = [sys.executable, "-m", __name__, str(self.folder)]
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self._environment
        )


def _follow(client: Any, worker: subprocess.Popen[bytes], done: Event) -> None:
    """Have the worker share the fate of the process that Snakemake takes for the job."""
    with client, suppress(EOFError, OSError):
        client.recv_bytes()
    if not done.is_set():
        worker.kill()


def _work(folder: Path) -> None:
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)  # What a step prints is no answer.
        for line in sys.stdin.buffer:
            request, start_seconds = json.loads(line), time.process_time()
            os.chdir(request["folder"])
            os.environ.update(request["environment"])
            job = Job(*request["arguments"])
            with warnings.catch_warnings():  # Each job gives its warnings anew.
                code = job.run()
            _save_columns({"cpu_time": time.process_time() - start_seconds}, job.log, folder)
            print(code, file=answers, flush=True)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        _work(Path(sys.argv[1]))
