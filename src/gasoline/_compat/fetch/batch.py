"""This module moved whole into `gasoline.fetch.pinned`."""

from gasoline.fetch.pinned import download_absent as download_absent
from gasoline.fetch.pinned import not_obtained as not_obtained
