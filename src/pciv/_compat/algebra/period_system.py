from pciv.algebra.joint_regression import PeriodSystem

__all__ = ["PeriodSystem"]
