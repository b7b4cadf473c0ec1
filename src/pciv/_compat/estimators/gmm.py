from pciv.estimators.pooled import TwoStepGMM

__all__ = ["TwoStepGMM"]
