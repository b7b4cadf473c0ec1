from pciv.algebra.recounted_regression import ReweightedMoments

__all__ = ["ReweightedMoments"]
