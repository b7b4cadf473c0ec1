"""The earlier name of `CircuitBreaker`."""

from gasoline.fetch.hosts import CircuitBreaker

Standing = CircuitBreaker
