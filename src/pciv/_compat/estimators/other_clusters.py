from pciv.estimators.leave_own_out import OtherClusters, sum_of_others

__all__ = ["OtherClusters", "sum_of_others"]
