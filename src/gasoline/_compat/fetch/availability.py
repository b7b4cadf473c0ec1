"""This module moved whole into `gasoline.fetch.pinned`."""

from gasoline.fetch.pinned import PROBE_SECONDS as PROBE_SECONDS
from gasoline.fetch.pinned import is_at_hand as is_at_hand
from gasoline.fetch.pinned import why_no_network as why_no_network
from gasoline.fetch.pinned import why_unavailable as why_unavailable
