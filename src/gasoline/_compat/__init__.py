"""What exists only for earlier releases and their study folders. `pciv._compat` says how."""

from pathlib import Path

from pciv._compat import keep_released_names

MOVED = {
    "gasoline.fetch.rules": "gasoline.workflow.fetching",
}

keep_released_names("gasoline", Path(__file__).parent, MOVED)
