"""The check that runs made while Table 2 was fitted apart from the chain."""

import numpy as np
import pandas as pd


def check_against_table2(aggregates: pd.DataFrame, estimates: pd.DataFrame) -> None:
    """Raise if the two routes to Table 2 part ways, which would be a bug."""
    table2 = estimates.query("exhibit == 'table2' & method == 'pciv_detrended' & vcov == 'between'")
    ours, theirs = (
        table.sort_values(["spec", "weighted"])[["estimate", "std_error"]].to_numpy(float)
        for table in (aggregates, table2)
    )
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-7, atol=1e-9):
        raise RuntimeError(f"The weighted averages\n{ours}\ndiffer from Table 2's\n{theirs}")
