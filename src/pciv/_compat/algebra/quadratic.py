from pciv.algebra.factors import wald_statistic

__all__ = ["wald_statistic"]
