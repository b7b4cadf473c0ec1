"""Charts with a mark for each state."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from gasoline.figures.exhibit import Drawn, Unsupported
from gasoline.figures.saved import Saved, on_few_rows, tested_slopes, without_estimate
from gasoline.tables.labels import TERMS, WEIGHTINGS
from pciv.plots.marks import bubbles, mirrored_bars, weight_agreement
from pciv.plots.rows import ranked_intervals
from pciv.plots.style import GREY, INK, full_limits, readable_limits, short_number

_LAYOUT = """
    AK .  .  .  .  .  .  .  .  .  ME
    .  .  .  .  .  WI .  .  .  VT NH
    WA ID MT ND MN IL MI .  NY MA .
    OR NV WY SD IA IN OH PA NJ CT RI
    CA UT CO NE MO KY WV VA MD DE .
    .  AZ NM KS AR TN NC SC DC .  .
    .  .  .  OK LA MS AL GA .  .  .
    HI .  .  TX .  .  .  .  FL .  .
"""
TILES = {
    state: (column, row)
    for row, line in enumerate(_LAYOUT.strip().splitlines())
    for column, state in enumerate(line.split())
    if state != "."
}


def strength(
    figure: Figure,
    saved: Saved,
    rows: Sequence[tuple[str, str, str, Sequence[str]]],
    lines: Mapping[tuple[str, str], tuple[str, str]],
) -> Drawn:
    """Slopes against first-stage t-statistics.

    A row of panels is (heading, model, price term, instruments). `lines` gives the exhibit and
    spec of the saved regression to draw in the panel of (model, instrument).
    """
    supported, remarks = [], []
    for heading, model, term, instruments in rows:
        try:
            supported.append((heading, model, term, instruments, saved.slopes(model, term)))
        except Unsupported as error:
            remarks.append(f"{heading}: {error}" if heading else str(error))
    if not supported:
        raise Unsupported(" ".join(dict.fromkeys(remarks)))
    heights = [1.4 if len(instruments) == 1 else 1 for *_, instruments, _ in supported]
    grid = figure.add_gridspec(len(supported), 1, height_ratios=heights)
    stages = saved.state_first_stages.set_index(["model", "term", "instrument", "state"])
    t_statistics = stages["t_statistic"].sort_index()
    numbers, handles = [], {}
    for row, (heading, model, term, instruments, slopes) in enumerate(supported):
        limits = readable_limits(slopes["estimate"], [0])
        panels = grid[row].subgridspec(1, len(instruments)).subplots(sharey=True, squeeze=False)[0]
        for ax, instrument in zip(panels, instruments, strict=True):
            shown = slopes[["estimate", "volume_share"]].assign(
                t_statistic=t_statistics.loc[model, term, instrument]
            )
            _zero_lines(ax)
            bubbles(
                ax,
                *(shown[name] for name in ("t_statistic", "estimate", "volume_share")),
                limits=limits,
                compact=len(panels) > 1,
                shared_names=True,
            )
            ax.set_xlabel(f"t of {TERMS[instrument].lower()}")
            ax.locator_params(axis="x", nbins=max(3, 9 // len(panels)))
            key = {"model": model, "term": term, "instrument": instrument}
            fits = _fitted_lines(saved.estimates, *lines.get((model, instrument), ("", "")))
            for weighted, (constant, slope) in fits.items():
                across, name = np.array(ax.get_xlim()), WEIGHTINGS[weighted]
                style = "-" if weighted else "--"
                (handles[name],) = ax.plot(across, constant + slope * across, style, color=INK)
                column = f"line_{'weighted' if weighted else 'unweighted'}"
                shown[column] = constant + slope * shown["t_statistic"]
            numbers.append(shown.reset_index().assign(**key)[[*key, "state", *shown]])
        panels[0].set(title=heading, ylabel="Elasticity" if heading else TERMS[term])
        remarks += [without_estimate(slopes), _off_scale(slopes, limits, heading or TERMS[term])]
    if handles:
        labels = [f"{name} fit" for name in handles]
        figure.legend(handles.values(), labels, loc="upper right", ncols=2)
    return Drawn(pd.concat(numbers), list(dict.fromkeys(remarks)))


def strength_by_term(
    figure: Figure, saved: Saved, model: str, terms: Sequence[str], instruments: Sequence[str]
) -> Drawn:
    """Slopes against first-stage t-statistics: a column for each term, a row an instrument."""
    slopes = saved.slopes(model)
    stages = saved.state_first_stages[saved.state_first_stages["model"] == model]
    key = ["model", "term", "instrument", "state"]
    points = slopes.reset_index()[["term", "state", "estimate", "volume_share"]].merge(
        stages[[*key, "t_statistic"]]
    )
    limits = readable_limits(slopes["estimate"], [0])
    grid = figure.subplots(len(instruments), len(terms))
    by_panel = points.set_index("state").groupby(["instrument", "term"])
    for row, instrument in zip(grid, instruments, strict=True):
        for ax, term in zip(row, terms, strict=True):
            shown = by_panel.get_group((instrument, term))
            values = (shown[name] for name in ("t_statistic", "estimate", "volume_share"))
            bubbles(ax, *values, limits=limits, compact=True)
            _zero_lines(ax)
            ax.set_xlim(full_limits([0, *points["t_statistic"]]))
            ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
        row[0].set_ylabel("Slope")
        row[-1].yaxis.set_label_position("right")
        row[-1].set_ylabel(TERMS[instrument], rotation=-90, va="bottom")
    for ax in grid[:, 1:].flat:
        ax.set_yticks([])
    for top, bottom, term in zip(grid[0], grid[-1], terms, strict=True):
        top.set_title(TERMS[term])
        bottom.set_xlabel("First-stage t-statistic")
    for ax in grid[:-1].flat:
        ax.set_xticks([])
    off = [_off_scale(slopes[slopes["term"] == term], limits, TERMS[term]) for term in terms]
    numbers = points[[*key, "estimate", "volume_share", "t_statistic"]]
    return Drawn(numbers, [without_estimate(slopes), *off])


def shares(figure: Figure, saved: Saved, model: str, factors: Sequence[str], label: str) -> Drawn:
    """Each state's share of the product of `factors`, back to back with its share of volume."""
    slopes = saved.slopes(model)
    kept = slopes.dropna(subset="estimate")
    product = kept[list(factors)].prod(axis=1, skipna=False)
    if not 0 < product.sum() < np.inf:
        raise Unsupported(f"The states' {factors[0]} values have no positive, finite sum.")
    share, volume = product / product.sum(), kept["volume_share"]
    mirrored_bars(figure.subplots(), share.rename(label), volume.rename("Share of volume"))
    leader = share.idxmax()
    remark = f"{leader} has {share[leader]:.1%} on the left and {volume[leader]:.1%} of volume."
    numbers = kept[list(dict.fromkeys([*factors, "volume_share"]))].assign(share=share)
    return Drawn(numbers.reset_index(), [remark, without_estimate(slopes)])


def variation(figure: Figure, saved: Saved, model: str) -> Drawn:
    """Slopes against the within-state covariance of price and tax."""
    slopes = saved.slopes(model)
    shown = slopes[["price_tax_covariance", "estimate", "volume_share"]]
    limits = readable_limits(shown["estimate"])
    ax = figure.subplots()
    _zero_lines(ax)
    covariance = 1000 * shown["price_tax_covariance"]
    bubbles(ax, covariance, shown["estimate"], shown["volume_share"], limits=limits)
    ax.set_xlabel("Covariance of log price and log tax, net of state and period effects (× 1,000)")
    ax.set_ylabel("Elasticity")
    remarks = [_rank_correlation(covariance, shown["estimate"]), _off_scale(slopes, limits)]
    return Drawn(shown.reset_index(), [*remarks, without_estimate(slopes)])


def implicit_weights(figure: Figure, saved: Saved, model: str) -> Drawn:
    """The weights of unweighted and of volume-weighted FEIV, each against volume shares."""
    slopes = saved.slopes(model)
    shown = slopes[["volume_share", "feiv_weight", "feiv_weight_volume"]]
    if shown["feiv_weight"].isna().all():
        raise Unsupported("FEIV could not be estimated on these data.")
    axes = figure.subplots(1, 2)
    for ax, column, heading in zip(axes, shown.columns[1:], WEIGHTINGS.values(), strict=True):
        diagonal = weight_agreement(ax, shown["volume_share"], shown[column])
        ax.set(title=f"{heading} FEIV", xlabel="Share of volume, %", ylabel="Implicit weight, %")
    figure.legend(handles=[diagonal], loc="upper right")
    negative = f"Unweighted, {(shown['feiv_weight'] < 0).sum()} of {len(shown)} are negative."
    return Drawn(shown.reset_index(), [negative, without_estimate(slopes)])


def transit(figure: Figure, saved: Saved) -> Drawn:
    """The rise in each state's tax against the share of commuters who take public transport."""
    commuters = saved.states.set_index("state")["transit_percent"].dropna()
    if commuters.empty:
        raise Unsupported("This vintage has no source for the use of public transport.")
    taxes = saved.panel.pivot(index="period", columns="state", values="log_tax")
    # One span for all states, or the rises could not be compared.
    covered = taxes.notna().sum(axis=1)
    first, last = covered.index[covered == covered.max()][[0, -1]]
    if first == last:
        raise Unsupported("No two periods have a tax for as many states as the fullest one.")
    volume = saved.panel.groupby("state")["volume"].mean()
    shown = pd.DataFrame(
        {
            "transit_percent": commuters,
            "tax_rise_percent": 100 * np.expm1(taxes.loc[last] - taxes.loc[first]),
            "volume_share": volume / volume.sum(),
        }
    ).loc[taxes.columns]
    ax = figure.subplots()
    drawn = shown[shown["transit_percent"] > 0].dropna()
    if drawn.empty:
        raise Unsupported("No state has a tax, a volume and a share of public transport.")
    bubbles(
        ax,
        *(drawn[name] for name in drawn),
        limits=full_limits(drawn["tax_rise_percent"]),
        log_x=True,
    )
    ax.set_xlabel("Commuters who take public transport, % (log scale)")
    ax.set_ylabel(f"Rise in the tax, {first} to {last}, %")
    absent = shown.index.difference(drawn.index)
    return Drawn(
        shown.assign(first_period=first, last_period=last).reset_index(),
        [
            _rank_correlation(drawn["transit_percent"], drawn["tax_rise_percent"]),
            f"Not shown, for want of a value: {', '.join(absent)}." if len(absent) else "",
        ],
    )


def state_ranking(figure: Figure, saved: Saved) -> Drawn:
    """Each state's slope with its interval, from the lowest to the highest."""
    slopes = tested_slopes(saved.state_intervals)
    columns = ["estimate", "std_error", "first_stage_f", "weak", "volume_share"]
    shown = slopes.filter([*columns, "ci_low", "ci_high", "strength_pvalue", "nobs", "truth"])
    ax = figure.subplots()
    handles = ranked_intervals(ax, slopes, (shown["estimate"] * shown["volume_share"]).sum())
    if "truth" in shown and shown["truth"].notna().any():
        truths = shown.dropna(subset="estimate").sort_values("estimate", kind="stable")["truth"]
        ax.set_xlim(min(ax.get_xlim()[0], truths.min()), max(ax.get_xlim()[1], truths.max()))
        handles += ax.plot(truths, range(len(truths)), "|", color=INK, markersize=7, label="Truth")
    ax.set_xlabel("Slope on log price")
    figure.legend(handles=handles, loc="upper right", ncols=len(handles), columnspacing=1)
    remarks = [on_few_rows(slopes), _off_scale(slopes, ax.get_xlim()), without_estimate(slopes)]
    return Drawn(shown.reset_index(), remarks)


def state_map(figure: Figure, saved: Saved) -> Drawn:
    """Each state's slope on a square, which needs no boundary file and hides no small state."""
    slopes = tested_slopes(saved.state_intervals)
    estimates = slopes["estimate"].dropna()
    inside = estimates[estimates.between(*readable_limits(estimates))]
    # Lightness alone carries the scale.
    shades = ScalarMappable(Normalize(inside.min(), inside.max()), "YlGnBu_r")
    below, above = estimates.min() < inside.min(), estimates.max() > inside.max()
    ends = {(True, True): "both", (True, False): "min", (False, True): "max"}
    ax = figure.subplots()
    extend = ends.get((below, above), "neither")
    bar = figure.colorbar(shades, ax=ax, shrink=0.6, aspect=25, pad=0.02, extend=extend)
    bar.set_label("Slope on log price")
    ax.set(xlim=(-0.5, 10.5), ylim=(7.5, -0.5), aspect="equal")
    ax.set_axis_off()

    for state, (column, row) in TILES.items():
        tile = Rectangle((column - 0.47, row - 0.47), 0.94, 0.94, linewidth=0.4, edgecolor=GREY)
        if state in estimates:
            value = estimates[state]
            tile.set(facecolor=shades.to_rgba(value))
            ink = "white" if value < 0.62 * inside.min() + 0.38 * inside.max() else INK
            digits = f"{value:z.2f}".replace("-", "−") if abs(value) < 10 else short_number(value)
            own = slopes.loc[state]
            name = state + ("*" if own["weak"] else "") + ("†" if own.get("few_rows") else "")
        else:
            tile.set(facecolor="white", linestyle=":")
            ink, digits, name = GREY, "none", state
        ax.add_patch(tile)
        ax.text(column, row - 0.06, name, ha="center", color=ink, weight="bold")
        ax.text(column, row + 0.28, digits, ha="center", color=ink, size=8.5)

    off = ", ".join(estimates.index.difference(inside.index))
    places = pd.DataFrame.from_dict(TILES, orient="index", columns=["tile_column", "tile_row"])
    numbers = slopes[["estimate", "std_error", "first_stage_f", "weak"]].join(places)
    remark = f"Beyond the ends of the colour scale: {off}." if off else ""
    remarks = [on_few_rows(slopes), remark, without_estimate(slopes)]
    return Drawn(numbers.reset_index(), remarks)


def _zero_lines(ax: Axes) -> None:
    for draw in (ax.axhline, ax.axvline):
        draw(0, color=GREY, linewidth=0.5)


def _fitted_lines(estimates: pd.DataFrame, exhibit: str, spec: str) -> dict[bool, tuple]:
    """The constant and the slope of a saved regression on t-statistics, by weighting."""
    rows = estimates[(estimates["exhibit"] == exhibit) & (estimates["spec"] == spec)]
    fits = rows.drop_duplicates(["weighted", "term"]).set_index("term").groupby("weighted")
    return {bool(flag): tuple(fit["estimate"][["constant", "t_statistic"]]) for flag, fit in fits}


def _off_scale(slopes: pd.DataFrame, limits: tuple[float, float], where: str = "") -> str:
    values = slopes["estimate"].dropna().sort_values()
    off = values[~values.between(*limits)]
    listed = ", ".join(f"{state} {short_number(value)}" for state, value in off.items())
    place = f" ({where.lower()})" if where else ", as triangles"
    return f"Off the scale{place}: {listed}." if listed else ""


def _rank_correlation(x: pd.Series, y: pd.Series) -> str:
    value = pd.DataFrame({"x": x, "y": y}).corr("spearman").iloc[0, 1]
    return "" if pd.isna(value) else f"The rank correlation is {short_number(round(value, 2))}."
