"""Names that left `pciv.diagnostics.clusters`."""

from pciv.implicit_weights import feiv_estimate

__all__ = ["feiv_estimate"]
