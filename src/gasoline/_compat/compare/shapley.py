"""Joined `gasoline.compare.attribution`."""

from gasoline.compare.attribution import Part, shapley, subsets

__all__ = ["Part", "shapley", "subsets"]
