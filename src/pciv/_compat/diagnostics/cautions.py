"""The earlier home of these names."""

from pciv.cautions import cautions
from pciv.inference.few_clusters import FEW_CLUSTERS
from pciv.inference.strength import STRONG_F

__all__ = ["FEW_CLUSTERS", "STRONG_F", "cautions"]
