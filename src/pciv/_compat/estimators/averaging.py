from pciv.estimators.per_cluster import swamy_mean, swamy_weights, weighted_mean

__all__ = ["swamy_mean", "swamy_weights", "weighted_mean"]
