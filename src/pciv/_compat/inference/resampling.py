from pciv.inference.covariance import bootstrap, leave_group_out, leave_one_out

__all__ = ["bootstrap", "leave_group_out", "leave_one_out"]
