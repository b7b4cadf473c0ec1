"""Call a rule's step, log what it says, and record what it read and wrote."""

import gc
import inspect
import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from gasoline import _layouts
from gasoline.errors import InputError
from gasoline.files import marking_synthetic
from gasoline.workflow.code import module_files, module_of_file, portable_name
from gasoline.workflow.edits import HOW_TO_REBUILD, edits_flowing_from, edits_of
from gasoline.workflow.records import Record, Records, checksum, name_of, rebuilding
from pciv._terminal import survive_encoding
from pciv.errors import PCIVError

INTERRUPTED = 130
logger = logging.getLogger("gasoline")
# A process runs the code as it was when loaded, though the file be edited later.
_checksum_as_loaded = cache(checksum)


class Job:
    """One call of a step, from the arguments of a rule's shell command."""

    def __init__(self, files_json: str, settings_json: str, log: str, module: str = "") -> None:
        self._described = json.loads(files_json)
        self._settings_json = settings_json
        self.log = Path(log)
        self.module = module or f"gasoline.steps.{self._described['step']}"

    def planned(self) -> Record:
        """The record that the job will leave, without its checksums."""
        read = self._described.get("read", self._paths("input"))
        return Record(
            self.module,
            dict.fromkeys([*map(name_of, read), *self._code()]),
            dict.fromkeys(map(name_of, self._paths("output"))),
            settings=json.loads(self._settings_json),
            libraries=self._described.get("libraries", {}),
        )

    def load(self) -> dict[str, str | None]:
        """Import the job's code, and return its checksums."""
        checksums = {name: _checksum_as_loaded(name) for name in self._code()}
        others = map(module_of_file, self._described.get("other_code", []))
        if modules := [name for name in (self.module, *others) if name not in sys.modules]:
            # Libraries live to the end, so the collector need never search them.
            gc.disable()
            try:
                for module in modules:
                    import_module(module)
            finally:
                gc.freeze()
                gc.enable()
        return checksums

    def _code(self) -> list[str]:
        own = map(portable_name, module_files(self.module))
        return [*own, *self._described.get("other_code", [])]

    def run(self) -> int:
        """Run the step, and return the exit code. Warnings and errors reach the terminal too."""
        outputs = self._paths("output")
        try:
            _start_logging(self.log)
            logger.info("Step %s with settings %s", self.module, self._settings_json)
            with rebuilding(outputs), marking_synthetic(self._described.get("synthetic", False)):
                copy_context().run(self._call_and_record)
        except KeyboardInterrupt:
            return INTERRUPTED
        except (Exception, SystemExit) as error:
            logger.error("%s", error, exc_info=not _is_bad_input(error))
            return 1
        logger.info("Wrote %s", ", ".join(path.as_posix() for path in outputs))
        return 0

    def _call_and_record(self) -> None:
        records, planned, code = Records(), self.planned(), self.load()
        # Taken before the step reads them, so that an edit in between makes the job due again.
        inputs = {name: code.get(name) or records.checksum(name) for name in planned.inputs}
        run, arguments = import_module(self.module).run, self._arguments()
        if "edited" in inspect.signature(run).parameters:
            arguments["edited"] = edits_of(records.behind(inputs), records)
        used = edits_flowing_from(inputs, records)
        layouts: dict[Path, dict[str, Any]] = {}
        _check_edited_tables([name for name in used if name in inputs], records)
        _layouts.written.set(layouts)
        with _blaming(used):
            run(**arguments)
        records.save(
            replace(
                planned,
                inputs=inputs,
                outputs={name: checksum(name) for name in planned.outputs},
                edits_used=used,
                edits_named=arguments.get("edited"),
                layouts={name_of(path): layout for path, layout in layouts.items()},
            )
        )

    def _arguments(self) -> dict[str, Any]:
        files = {
            name: _as_list(named) if isinstance(named, list) else Path(named)
            for name, named in (self._described["input"] | self._described["output"]).items()
        }
        return dict(**files, **json.loads(self._settings_json))

    def _paths(self, side: str) -> list[Path]:
        return [path for named in self._described[side].values() for path in _as_list(named)]


def _check_edited_tables(names: list[str], records: Records) -> None:
    for name in names:
        if name.endswith(".csv"):
            layout = records.maker[name].layouts.get(name, {})
            if fault := _layouts.fault_in(Path(name).read_bytes(), layout):
                raise InputError(f"{name} was edited by hand, and {fault}. {HOW_TO_REBUILD}")


@contextmanager
def _blaming(edits: list[str]) -> Iterator[None]:
    """A step that fails on what was edited by hand names the edit. Its traceback is in the log."""
    try:
        yield
    except Exception as error:
        if not edits or isinstance(error, OSError):
            raise
        logger.info("The step stopped here.", exc_info=True)
        cause = str(error) if _is_bad_input(error) else f"{type(error).__name__}: {error}"
        raise InputError(
            f"The hand edit of {', '.join(edits)} cannot be carried on. {cause.rstrip('.')}. "
            + HOW_TO_REBUILD
        ) from None


def _is_bad_input(error: BaseException) -> bool:
    return isinstance(error, InputError | PCIVError | OSError)


def _as_list(named: str | list[str]) -> list[Path]:
    return [Path(name) for name in ([named] if isinstance(named, str) else named)]


def _start_logging(log: Path) -> None:
    survive_encoding(sys.stdout, sys.stderr)
    logging.raiseExceptions = False  # On a full disk, each line would give a traceback.
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(
        format="%(levelname)s: %(message)s",
        handlers=[logging.FileHandler(log, encoding="utf-8"), terminal],
        force=True,
    )
    logging.captureWarnings(False)  # A worker's earlier job may have left it on.
    logging.captureWarnings(True)
    logger.setLevel(logging.INFO)
