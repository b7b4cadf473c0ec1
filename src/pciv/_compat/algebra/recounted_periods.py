from pciv.algebra.recounted_regression import RecountedPeriods, Selection

__all__ = ["RecountedPeriods", "Selection"]
