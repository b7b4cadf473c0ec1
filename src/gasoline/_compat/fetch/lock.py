"""This module moved whole into `gasoline.fetch.manifest`."""

from gasoline.fetch.manifest import FORMAT_VERSION as FORMAT_VERSION
from gasoline.fetch.manifest import LOCK as LOCK
from gasoline.fetch.manifest import locked_version as locked_version
from gasoline.fetch.manifest import read_lock as read_lock
from gasoline.fetch.manifest import write_lock as write_lock
