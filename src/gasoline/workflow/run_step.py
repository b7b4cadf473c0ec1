"""Run one rule's step: `python -m gasoline.workflow.run_step FIRST_OUTPUT [MODULE]`.

The run has left the job's files, settings and log in an order. They may stand in its place.
Every job starts this module, so it imports next to nothing until it has to do the work itself.
"""

import hashlib
import json
import os
import socket
import sys

SERVER_VARIABLE = "GASOLINE_STEP_SERVER"
STARTED, INTERRUPT = b"s", b"i"


def order_of(first_output: str) -> str:
    """The file that holds the arguments of `main` for a job."""
    return f".snakemake/orders/{hashlib.sha256(first_output.encode()).hexdigest()[:20]}.json"


def main(files_json: str, settings_json: str, log: str, module: str = "") -> int:
    """Call `run` in the step's module, with the files and settings as keyword arguments."""
    from gasoline.workflow.execution import Job

    return Job(files_json, settings_json, log, module).run()


def ask_server(arguments: list[str]) -> int | None:
    """The exit code of the job as the run's step server did it, or None if none took it on."""
    address = os.environ.get(SERVER_VARIABLE)
    # The server's linear algebra was loaded with one thread.
    if not address or os.environ.get("OMP_NUM_THREADS") != "1":
        return None
    request = {"arguments": arguments, "environment": dict(os.environ), "folder": os.getcwd()}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"\n"], [0, 1, 2])
            server.sendall(json.dumps(request).encode() + b"\n")
            if server.recv(1) != STARTED:
                return None
        except OSError:
            return None
        if code := _exit_code_from(server):
            return code[0]
    print(
        f"ERROR: The job of {arguments[2]} was killed or crashed. It may have run out of memory.",
        file=sys.stderr,
    )
    return 1


def _exit_code_from(server: socket.socket) -> bytes:
    try:
        try:
            return server.recv(1)
        except KeyboardInterrupt:
            server.sendall(INTERRUPT)
            return server.recv(1)
    except OSError:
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
