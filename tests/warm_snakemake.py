"""Fork each run from a process that has imported Snakemake, which saves a second a run.

That process imports nothing of ours, so a fork loads the project's code as a plain run does.
"""

import atexit
import gc
import json
import os
import runpy
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

# What a run imports along the way.
LIBRARIES = ("filelock", "jsonschema", "pandas", "requests", "smart_open")


def run(arguments, folder, environment, patience_seconds):
    """The exit code and the output of `python -m snakemake`. No process of the run outlives it."""
    server = _server()
    with tempfile.NamedTemporaryFile() as output:
        request = [arguments, folder, environment, output.name, patience_seconds]
        print(json.dumps(request, default=os.fspath), file=server.stdin, flush=True)
        group = int(server.stdout.readline())
        try:
            code = int(server.stdout.readline())
        except BaseException:
            _server.cache_clear()  # Its answer would be taken for the next run's.
            raise
        finally:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)
        return code, Path(output.name).read_text(encoding="utf-8", errors="replace")


@cache
def _server():
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    server = subprocess.Popen(
        [sys.executable, "-P", __file__],
        env=environment | {"PYTHONIOENCODING": "utf-8"},
        cwd=Path(__file__).parent,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    atexit.register(server.communicate)
    return server


def _serve():
    """Returns a request in each fork, and exits when the tests have ended."""
    from snakemake.cli import get_argument_parser

    get_argument_parser()  # This imports the plugins.
    for name in LIBRARIES:
        import_module(name)
    gc.freeze()
    gc.set_threshold(100_000)
    for line in sys.stdin:
        if not (fork := os.fork()):
            return json.loads(line)
        print(fork, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]), flush=True)
    os._exit(0)


def _become_the_run(arguments, folder, environment, output, patience_seconds):
    os.setsid()
    signal.alarm(patience_seconds)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), 1)
    os.dup2(1, 2)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = [folder, environment["PYTHONPATH"]]
    sys.argv[1:] = arguments
    try:
        runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
    finally:
        # The scheduler leaves a timer behind, for which Python would wait a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


if __name__ == "__main__":
    _become_the_run(*_serve())
