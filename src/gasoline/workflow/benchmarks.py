"""Put a served job's own CPU time and memory in its benchmark file.

Snakemake samples the process that it started, which only waits for a fork or a worker.
"""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from gasoline.files import write_text

_BLOCKS_IN_A_MEGABYTE = 2048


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
    """Rewrite the last row of `benchmark` if its job was served. What is unknown becomes NA."""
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
