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

SERVER_VARIABLE = "GASOLINE_STEP_SERVER"
STARTED, INTERRUPT = b"s", b"i"
_POOL_VARIABLE = "GASOLINE_WORKER_POOL"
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
    if os.environ.get("OMP_NUM_THREADS") != "1":
        return None
    job = {"arguments": arguments, "environment": dict(os.environ), "folder": os.getcwd()}  # noqa: PTH109
    request = json.dumps(job).encode()
    if pool := os.environ.get(_POOL_VARIABLE):
        code = _ask_pool(request, *json.loads(pool))
    elif address := os.environ.get(SERVER_VARIABLE):
        code = _ask_fork(request, address)
    else:
        return None
    if code == _KILLED:
        fault = "was killed or crashed. It may have run out of memory."
        print(f"ERROR: The job of {arguments[2]} {fault}", file=sys.stderr)
    return code


def _ask_pool(request: bytes, address: str, key: str) -> int | None:
    from multiprocessing.connection import Client

    try:
        pool = Client(address, authkey=key.encode())
    except (OSError, EOFError):
        return None
    with pool:
        pool.send_bytes(request)
        return int(_reply(pool.recv_bytes, lambda: None) or _KILLED)  # A worker hears Ctrl-C too.


def _ask_fork(request: bytes, address: str) -> int | None:
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"\n"], [0, 1, 2])
            server.sendall(request + b"\n")
            if server.recv(1) != STARTED:
                return None
        except OSError:
            return None
        code = _reply(lambda: server.recv(1), lambda: server.sendall(INTERRUPT))
        return code[0] if code else _KILLED


def _reply(receive: Callable[[], bytes], interrupt: Callable[[], object]) -> bytes:
    """After Ctrl-C, the job gets the time to clear up."""
    try:
        try:
            return receive()
        except KeyboardInterrupt:
            interrupt()
            return receive()
    except (OSError, EOFError):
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
