"""Leads, lags and detrending of a table's columns."""

import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Layout
from pciv.columns import as_frame
from pciv.errors import DataError, PanelWarning, SpecificationError
from pciv.model import TimeStep, as_names
from pciv.terms import Terms
from pciv.terms.lookup import PanelKeys


def shift(
    data: Any,
    column: str,
    periods: int = 1,
    *,
    cluster: str,
    time: str,
    time_step: TimeStep = None,
    expressions: bool = True,
    exact_labels: bool = False,
) -> pd.Series:
    """The column `periods` earlier in the same cluster, by the calendar that `pciv.fit` uses.

    Shift before cutting a sample, or its edges lose their values.

    Args:
        data: A pandas, polars or Arrow table.
        column: A column or an expression.
        periods: How many periods back; negative for a lead.
        cluster: The column of clusters.
        time: The column of periods.
        time_step: The distance between consecutive periods, as in `pciv.fit`.
        expressions: False takes every name as a column's.
        exact_labels: Take the clusters' labels as they are written.

    Returns:
        A value for each row of `data`, missing at a gap. A `PanelWarning` names the periods that
        lose their value in every cluster.

    Examples:
        >>> import pandas as pd, pciv
        >>> data = pd.DataFrame({"id": 1, "t": [20013, 20014, 20021], "v": [1, 2, 3]})
        >>> pciv.shift(data, "v", cluster="id", time="t").tolist()
        [nan, 1.0, 2.0]
    """
    if not (isinstance(periods, Integral) or (isinstance(periods, float) and periods % 1 == 0)):
        raise SpecificationError(f"periods is {periods!r}. Give a whole number.")
    terms = Terms(as_frame(data), PanelKeys(cluster, time, time_step, expressions, exact_labels))
    found = terms.one_column(column)
    shifted = found.take(terms.earlier_in_data(int(periods))).values
    _warn(terms)
    return pd.Series(shifted, index=terms.data.index, name=column)


def detrend(
    data: Any,
    columns: str | Iterable[str],
    *,
    cluster: str,
    time: str,
    time_step: TimeStep = None,
    expressions: bool = True,
    exact_labels: bool = False,
) -> pd.DataFrame:
    """The columns' residuals on cluster and period effects, as `pciv_detrended` computes them.

    Args:
        data: A pandas, polars or Arrow table.
        columns: Columns or expressions.
        cluster: The column of clusters.
        time: The column of periods.
        time_step: The distance between consecutive periods, for lags in `columns`.
        expressions: False takes every name as a column's.
        exact_labels: Take the clusters' labels as they are written.

    Returns:
        A row for each row of `data`. One that misses any of the columns is missing in all, and
        so is a period's only row. A column of which only rounding error is left is zero.

    Examples:
        >>> import pandas as pd, pciv
        >>> data = pd.DataFrame({"id": [1, 1, 2, 2], "t": [1, 2, 1, 2], "v": [0, 0, 0, 4]})
        >>> pciv.detrend(data, "v", cluster="id", time="t")["v"].round(6).tolist()
        [1.0, -1.0, -1.0, 1.0]
    """
    terms = Terms(as_frame(data), PanelKeys(cluster, time, time_step, expressions, exact_labels))
    names, index = as_names(columns), terms.index
    assert index.period is not None
    found = [terms.one_column(name) for name in names]
    values = np.column_stack([index.sort(column.values) for column in found])
    keep = ~np.isnan(values).any(axis=1)
    keep &= np.bincount(index.period, weights=keep)[index.period] > 1
    if not keep.any():
        raise DataError(f"No period has two clusters with values in all of {list(names)}.")
    sizes = np.unique(index.cluster[keep], return_counts=True)[1]
    layout = Layout(sizes, np.unique(index.period[keep], return_inverse=True)[1])
    effects = JointRegression(layout, [layout.spread(sizes**-0.5)])
    residuals, rows = np.full(values.shape, np.nan), index.positions()[keep]
    for j, column in enumerate(found):
        left = effects.residual(column.values[rows])
        is_rounding = np.linalg.norm(left) <= np.linalg.norm(column.bound()[rows])
        residuals[rows, j] = 0.0 if is_rounding else left
    _warn(terms)
    return pd.DataFrame(residuals, index=terms.data.index, columns=list(names))


def _warn(terms: Terms) -> None:
    terms.check_labels(terms.index.cluster_labels)
    terms.remark_on_codes(slice(None))
    for warning in terms.warnings:
        warnings.warn(warning, PanelWarning, stacklevel=3)
