"""Where files may be taken from. This never changes a file's content, so it is no job setting."""

import json
import os
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

VARIABLE = "GASOLINE_ACCESS"
RUN_VARIABLE = "GASOLINE_RUN"
OFFLINE = "the network is switched off (GASOLINE_OFFLINE, or `offline` in the config)"


@dataclass(frozen=True)
class Access:
    """The config keys `mirrors`, `offline` and `contact_email`."""

    mirrors: tuple[str, ...] = ()
    offline: bool = False
    contact_email: str | None = None

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Access":
        """GASOLINE_OFFLINE forbids the network whatever the config says."""
        mirrors = config.get("mirrors") or ()
        return cls(
            mirrors=(mirrors,) if isinstance(mirrors, str) else tuple(mirrors),
            offline=_is_on(config.get("offline")) or _is_on(os.environ.get("GASOLINE_OFFLINE")),
            contact_email=config.get("contact_email"),
        )

    @classmethod
    def inherited(cls) -> "Access":
        """What the workflow passed to this job with `pass_to_jobs`."""
        return cls.from_config(json.loads(os.environ.get(VARIABLE, "{}")))

    @property
    def mirror_paths(self) -> list[Path]:
        return [Path(mirror).expanduser() for mirror in self.mirrors]

    def copies_of(self, file: str) -> list[Path]:
        return [mirror / file for mirror in self.mirror_paths]

    def pass_to_jobs(self) -> None:
        """Use the environment, which Snakemake does not watch: a new mirror reruns nothing."""
        os.environ[VARIABLE] = json.dumps(asdict(self))
        os.environ.setdefault(RUN_VARIABLE, uuid.uuid4().hex)


def _is_on(switch: object) -> bool:
    return str(switch or "").strip().casefold() not in ("", "0", "false", "no", "off")
