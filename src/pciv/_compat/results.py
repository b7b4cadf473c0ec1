"""Names that left `pciv.results`."""

from pciv.result_base import Loadings

__all__ = ["Loadings"]
