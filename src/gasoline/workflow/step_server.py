"""Fork each job from a process that has imported its step, so that pandas loads once a run.

`python -m gasoline.workflow.step_server SOCKET_DESCRIPTOR FOLDER` serves until its standard input
closes. The job's own process, `run_step`, lends the fork its terminal and environment, and waits.
"""

import gc
import json
import multiprocessing
import os
import resource
import select
import signal
import socket
import sys
import tempfile
import threading
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from gasoline.workflow.benchmarks import save_usage
from gasoline.workflow.execution import Job
from gasoline.workflow.run_step import INTERRUPT, STARTED


def serve(listener: socket.socket, folder: Path) -> None:
    """Fork a job for each connection, and wait for them all, so that their CPU time is counted."""
    # Ctrl-C reaches the whole process group. A fork hears of it once, from its `run_step`.
    signal.signal(signal.SIGINT, lambda *_: None)
    # From Python 3.14, a progress bar's lock would be tracked, and reported when its fork ends.
    multiprocessing.set_start_method("fork")
    with listener:
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with suppress(OSError, ValueError):  # The client left, or will do the work itself.
                _start_job(listener, folder)
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    with suppress(ChildProcessError):
        while True:
            os.wait()


def _start_job(listener: socket.socket, folder: Path) -> None:
    with listener.accept()[0] as client:
        terminal = socket.recv_fds(client, 1, 3)[1]
        try:
            with client.makefile("rb") as stream:
                request = json.loads(stream.readline())
            job = Job(*request["arguments"])
            with suppress(Exception):  # The fork will meet the same fault, and log it.
                job.load()
            # A fork's collector would otherwise touch, and so copy, every page of the libraries.
            gc.freeze()
            # pyarrow starts an idle thread, which its own handlers make safe to fork.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                is_fork = os.fork() == 0
            if is_fork:
                listener.close()
                _do_job(job, request, terminal, client, folder)
        finally:
            for descriptor in terminal:
                os.close(descriptor)


def _do_job(
    job: Job, request: dict[str, Any], terminal: list[int], client: socket.socket, folder: Path
) -> NoReturn:
    code = 1
    try:
        for number, descriptor in enumerate(terminal):
            os.dup2(descriptor, number)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        tempfile.tempdir = None
        signal.signal(signal.SIGUSR1, signal.default_int_handler)
        client.sendall(STARTED)
        threading.Thread(target=_follow, args=[client], daemon=True).start()
        code = job.run()
        save_usage(resource.getrusage(resource.RUSAGE_SELF), job.log, folder)
    except (KeyboardInterrupt, BrokenPipeError):
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            sys.stdout.flush()
            client.sendall(bytes([code]))
        finally:
            os._exit(code)


def _follow(client: socket.socket) -> None:
    """Share the fate of the process that Snakemake takes for the job."""
    with suppress(OSError):
        while client.recv(1) == INTERRUPT:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), Path(sys.argv[2]))
    os._exit(0)  # Unloading the libraries in good order would only delay the end of the run.
