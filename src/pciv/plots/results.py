"""Plots of fitted models. Each draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pciv.errors import SpecificationError
from pciv.implicit_weights import feiv_weights
from pciv.model import _regressor
from pciv.plots.marks import bubbles, weight_agreement
from pciv.plots.rows import are_few_rows, intervals, name_rows, ranked_intervals, shade_rows
from pciv.plots.style import GREY, INK, LABEL_POINTS, MOST_NAMES, full_limits, plain, short_number
from pciv.result_base import ResultBase, per_cluster_estimate


def plot_slopes(
    result: ResultBase, ax: Axes | None = None, *, x: str | None = None, level: float = 0.95
) -> Axes:
    """Each cluster's slope with its interval from `slope_intervals`, in rank order.

    Clusters that are not `strong` get an open symbol. A slope that rests on few rows gets a cross,
    and the number of its rows beside its name.

    Args:
        result: A per-cluster fit.
        ax: Where to draw. By default, on a new figure.
        x: The regressor. By default, the first.
        level: The intervals' coverage, as a share.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> from matplotlib.figure import Figure
        >>> len(pciv.plots.plot_slopes(fit, Figure().subplots()).get_yticklabels())
        24
    """
    x, clusters = _clusters(result, x)
    ends = result.slope_intervals(level).xs(x, level=1)
    weak = ~clusters["strong"] if "strong" in clusters else False
    table = _marked(clusters.assign(ci_low=ends["lower"], ci_high=ends["upper"], weak=weak))
    ax = ax or _new_axes(max(3.0, 1.4 + 0.12 * len(table)) if len(table) <= MOST_NAMES else 4.5)
    handles = ranked_intervals(ax, table, result.params[x], level)
    ax.tick_params(axis="y", labelsize=LABEL_POINTS)
    ax.set_xlabel(plain(f"Slope on {x}"))
    _legend(ax, handles)
    return ax


def plot_strength(result: ResultBase, ax: Axes | None = None, *, x: str | None = None) -> Axes:
    """Slopes against `strength_t`, or against that test's F if there are several instruments.

    A circle's area is in proportion to the cluster's weight. FEIV estimates the average slope
    only if the two axes are unrelated, which `pciv.slope_strength_test` tests.

    Args:
        result: A per-cluster fit with instruments.
        ax: Where to draw. By default, on a new figure.
        x: The regressor. By default, the first.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> from matplotlib.figure import Figure
        >>> pciv.plots.plot_strength(fit, Figure().subplots()).get_ylabel()
        'Slope on x'
    """
    x, clusters = _clusters(result, x)
    if "F" not in clusters:
        raise SpecificationError("This fit instruments nothing, so it has no first stage.")
    strength = result.evidence.strength
    values, words = (strength.f, "F") if strength.t is None else (strength.t, "t-statistic")
    if result.model.time is not None:
        words += ", allowing for persistent errors"
    # A cluster that allows no test has shown no strength.
    clusters["strength"] = pd.Series(np.nan_to_num(values), result.fitted.sample.member_labels)
    clusters = _marked(clusters)
    ax = ax or _new_axes()
    bubbles(ax, clusters["strength"], clusters["estimate"], clusters["weight"])
    label = f"Average, {short_number(result.params[x])}"
    _legend(ax, [ax.axhline(result.params[x], color=INK, linestyle="--", lw=0.9, label=label)])
    ax.set(xlabel=f"First-stage {words}", ylabel=plain(f"Slope on {x}"))
    return ax


def plot_weights(result: ResultBase, ax: Axes | None = None, *, x: str | None = None) -> Axes:
    """The weight that FEIV implicitly gives each cluster, against its weight in the average.

    Args:
        result: A per-cluster fit.
        ax: Where to draw. By default, on a new figure.
        x: The regressor. By default, the first.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> from matplotlib.figure import Figure
        >>> pciv.plots.plot_weights(fit, Figure().subplots()).get_ylabel()
        'Implicit weight in FEIV, %'
    """
    x, clusters = _clusters(result, x)
    implicit = feiv_weights(result, x)["feiv_weight"].reindex(clusters.index)
    ax = ax or _new_axes()
    _legend(ax, [weight_agreement(ax, clusters["weight"], implicit)])
    ax.set(xlabel="Weight in the average, %", ylabel="Implicit weight in FEIV, %")
    return ax


def plot_estimates(
    results: Mapping[str, ResultBase], ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """Several fits' estimates with their intervals, a row for each label and regressor.

    Args:
        results: The fits, by label.
        ax: Where to draw. By default, on a new figure.
        level: The intervals' coverage, as a share.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> from matplotlib.figure import Figure
        >>> fits = {"PCIV": fit, "FEIV": fit.refit(method="feiv")}
        >>> pciv.plots.plot_estimates(fits, Figure().subplots()).get_xlabel()
        'Slope on x, with its 95% interval'
    """
    if not isinstance(results, Mapping) or not results:
        raise SpecificationError("Give one or more fits by label, as in {'PCIV': result}.")
    table = pd.concat(
        result.tidy(level).assign(label=str(label)) for label, result in results.items()
    ).rename(columns={"lower": "ci_low", "upper": "ci_high"})
    terms = table["term"].unique()
    names = table["label"] if len(terms) == 1 else table["label"] + ": " + table["term"]
    ax = ax or _new_axes(1.2 + 0.3 * len(table))
    ax.set_xlim(full_limits(np.append(table[["estimate", "ci_low", "ci_high"]], 0)))
    name_rows(ax, list(names))
    ax.axvline(0, color=GREY, linewidth=0.6)
    intervals(ax, range(len(table)), table)
    shade_rows(ax, range(0, len(table), 2))
    what = f"Slope on {terms[0]}" if len(terms) == 1 else "Slope"
    ax.set_xlabel(plain(f"{what}, with its {100 * level:g}% interval"))
    return ax


def _clusters(result: ResultBase, x: str | None) -> tuple[str, pd.DataFrame]:
    """The regressor, and the clusters that have a slope on it, in the column `estimate`."""
    per_cluster_estimate(result)
    x = _regressor(x, result.model.x)
    table = pd.DataFrame(result.clusters).assign(estimate=pd.DataFrame(result.slopes)[x])
    return x, table.dropna(subset="estimate")


def _marked(clusters: pd.DataFrame) -> pd.DataFrame:
    """With `few_rows`, and the number of rows after the names of such clusters."""
    rows = clusters["nobs"]
    few = are_few_rows(rows)
    names = [
        f"{name} ({count} rows)" if is_few else name
        for name, count, is_few in zip(clusters.index, rows, few, strict=True)
    ]
    return clusters.assign(few_rows=few).set_axis(names)


def _new_axes(height_inches: float = 4.0) -> Axes:
    # pyplot picks a window system when it loads, which callers who bring their own axes can skip.
    from matplotlib import pyplot

    _, ax = pyplot.subplots(figsize=(6.5, height_inches), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _legend(ax: Axes, handles: list) -> None:
    above = {"bbox_to_anchor": (1, 1), "borderaxespad": 0.2, "ncols": min(len(handles), 3)}
    ax.legend(handles=handles, loc="lower right", frameon=False, fontsize=8, **above)
