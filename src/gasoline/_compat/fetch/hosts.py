"""This module moved into `gasoline.fetch.transfer`. `Standing` is now `CircuitBreaker`."""

from gasoline.fetch.transfer import DEFAULT_PAUSE_SECONDS as DEFAULT_PAUSE_SECONDS
from gasoline.fetch.transfer import CircuitBreaker
from gasoline.fetch.transfer import turn_at as turn_at

Standing = CircuitBreaker
