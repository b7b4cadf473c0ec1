from pciv.experiments.design import LEAST_OVERLAP, Shuffler

__all__ = ["LEAST_OVERLAP", "Shuffler"]
