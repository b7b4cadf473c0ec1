"""The module joined `pciv.sample`."""

from pciv.sample import (
    count_error_groups,
    error_group_codes,
    error_group_labels,
    sum_by_error_group,
)

__all__ = ["count_error_groups", "error_group_codes", "error_group_labels", "sum_by_error_group"]
