"""Names that `gasoline.auditing.freshness` had in 0.2.0."""

HARMLESS = ("estimates", "params changed")
