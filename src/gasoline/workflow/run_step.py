"""Run one rule's step: `python -m gasoline.workflow.run_step FIRST_OUTPUT [MODULE]`.

The run has left the job's files, settings and log in an order. They may stand in its place.
Every job starts this module, so it imports next to nothing until it has to do the work itself.
"""

import hashlib
import json
import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

SERVER_VARIABLE = "GASOLINE_STEP_SERVER"
STARTED = b"s"
_KILLED = 137


def order_of(first_output: str) -> str:
    """The file that holds the arguments of `main` for a job."""
    return f".snakemake/orders/{hashlib.sha256(first_output.encode()).hexdigest()[:20]}.json"


def main(files_json: str, settings_json: str, log: str, module: str = "") -> int:
    """Call `run` in the step's module, with the files and settings as keyword arguments."""
    from gasoline.workflow.execution import Job

    return Job(files_json, settings_json, log, module).run()


def ask_server(arguments: list[str]) -> int | None:
    """The exit code of the job as the run's step server did it, or None if none took it on."""
    # The server's linear algebra was loaded with one thread.
    if SERVER_VARIABLE not in os.environ or os.environ.get("OMP_NUM_THREADS") != "1":
        return None
    job = {"arguments": arguments, "environment": dict(os.environ), "folder": os.getcwd()}  # noqa: PTH109
    server = json.loads(os.environ[SERVER_VARIABLE])
    ask = _ask_pool if "key" in server else _ask_fork
    try:
        answer = ask(json.dumps(job).encode() + b"\n", **server)
    except (OSError, EOFError):
        return None
    if not answer:
        fault = "was killed or crashed. It may have run out of memory."
        print(f"ERROR: The job of {arguments[2]} {fault}", file=sys.stderr)
    return int(answer or _KILLED)


def _ask_pool(request: bytes, address: str, key: str) -> bytes:
    from multiprocessing.connection import Client

    with Client(address, authkey=key.encode()) as pool:
        pool.send_bytes(request)
        return _answer(pool.recv_bytes)


def _ask_fork(request: bytes, address: str) -> bytes:
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"\n"], [0, 1, 2])
        server.sendall(request)
        if server.recv(1) != STARTED:
            raise EOFError
        return _answer(lambda: server.recv(16))


def _answer(receive: Callable[[], bytes]) -> bytes:
    """The job's exit code, or nothing. It hears Ctrl-C too, and gets the time to clear up."""
    with suppress(OSError, EOFError):
        with suppress(KeyboardInterrupt):
            return receive()
        return receive()
    return b""


if __name__ == "__main__":
    try:
        call = sys.argv[1:]
        if len(call) < 3:
            with open(order_of(call[0]), "rb") as order:  # noqa: PTH123
                call[:1] = json.load(order)
        served = ask_server(call)
        sys.exit(main(*call) if served is None else served)
    except KeyboardInterrupt:
        sys.exit(130)
