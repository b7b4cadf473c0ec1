from pciv.estimators.joint import GridRefits, Refits
from pciv.estimators.leave_own_out import LeaveOwnOutRefits

__all__ = ["GridRefits", "LeaveOwnOutRefits", "Refits"]
