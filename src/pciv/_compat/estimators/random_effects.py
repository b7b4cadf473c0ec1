from pciv.estimators.pooled import RandomEffects

__all__ = ["RandomEffects"]
