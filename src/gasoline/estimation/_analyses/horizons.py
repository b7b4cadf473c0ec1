"""The response of volume by year since a large tax rise: a stacked event study. See answer.md."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gasoline.estimation._analyses import tax_steps
from gasoline.estimation._analyses.headline import volume_outcome
from gasoline.estimation._analyses.tax_steps import SMALLEST_STEP_CENTS
from gasoline.estimation.findings import interval_of, result_table
from gasoline.estimation.models import Models, UnsupportedError
from pciv.inference._jackknife import jackknife_variance
from pciv.inference.hypotheses import Combination

COLUMNS = [
    *("year", "estimate", "std_error", "lower", "upper", "events", "jackknife_error"),
    *("shuffled_error", "threshold_cents", "design", "truth", "reason"),
]
EVENT_COLUMNS = [
    *("state", "period", "rise_cents", "year", "control_states", "dose", "response", "estimate"),
    *("weight", "contribution", "without_state", "reason"),
]
# Year 1 starts with the rise. Year −1 ends just before it, and is the base.
YEARS, REACH_YEARS = (-3, -2, 1, 2, 3), 3
THRESHOLD_CENTS, THRESHOLDS_CENTS = 3, (1, 2, 3, 4, 5)
CONTROL_RANGE_CENTS = 1
# Of states with an event, and of an event's controls. Fewer cannot measure chance.
FEWEST_STATES = 5
LEAST_SHARE_OF_YEAR = 0.75
# A city, whose sales follow its commuters and not its population.
LEFT_OUT = "DC"


class Horizons(NamedTuple):
    """horizons.csv, horizon_thresholds.csv and horizon_events.csv."""

    by_year: pd.DataFrame
    by_threshold: pd.DataFrame
    by_event: pd.DataFrame


class Stack(NamedTuple):
    """The events that have one year. Arrays are events × states; flags mark each event's states."""

    events: pd.DataFrame
    is_treated: np.ndarray
    is_control: np.ndarray
    doses: np.ndarray
    responses: np.ndarray


def horizons(models: Models, truth: pd.Series | None = None) -> Horizons:
    """β = Σ dₑrₑ / Σ dₑ², over events e, for each year and threshold.

    rₑ is the change in log volume since the base year and dₑ the change in the tax over the
    national price, each less its mean in the event's controls.
    """
    rows, events, paths = [], [], None
    for cents, year in product(THRESHOLDS_CENTS, YEARS):
        try:
            paths = paths or Paths(models)
            cells, each = fit_stack(paths.stack(cents, year))
            if truth is not None:
                cells["truth"] = each["weight"] @ each["state"].map(truth) if year > 0 else 0.0
        except UnsupportedError as error:
            cells = {"reason": str(error)}
            each = pd.DataFrame([cells])
        rows.append(dict(cells, year=year, threshold_cents=cents, design=_design(models, cents)))
        if cents == THRESHOLD_CENTS:
            events += each.assign(year=year).to_dict("records")
    table = result_table(rows, COLUMNS)
    by_year = table[table["threshold_cents"] == THRESHOLD_CENTS].reset_index(drop=True)
    return Horizons(by_year, table, result_table(events, EVENT_COLUMNS))


class Paths:
    """Each state's tax and volume, from which the stacks are cut."""

    def __init__(self, models: Models) -> None:
        panel, self._per_year = models.panel, 12 if models.monthly else 1
        changes = tax_steps.own_changes(models).drop(columns=LEFT_OUT, errors="ignore")
        sound = panel[volume_outcome(models)].mask(panel["volume_flagged"].eq(True))
        self._volumes = tax_steps.by_period(panel.assign(sound=sound), "sound")[changes.columns]
        self._steps = changes.mask(tax_steps.suspensions(panel), 0.0)
        self._taxes = changes.cumsum()
        self._prices = tax_steps.national_price(models).to_numpy()
        reach = REACH_YEARS * self._per_year
        self._largest_earlier = self._steps.abs().fillna(0.0).rolling(reach).max().shift()
        window = self._taxes.rolling(2 * reach, min_periods=1, center=True)
        self._is_clean = window.max() - window.min() <= CONTROL_RANGE_CENTS + SMALLEST_STEP_CENTS

    def stack(self, threshold_cents: float, year: int) -> Stack:
        """The rises of this size that follow three years without a change as large.

        A year before the rise gets the first year's dose, which puts it on the same scale.
        """
        least = threshold_cents - SMALLEST_STEP_CENTS
        starts, states = np.nonzero((self._steps >= least) & (self._largest_earlier < least))
        responses = self._since_base(self._volumes, starts, year, np.ones_like(self._prices))
        doses = self._since_base(self._taxes, starts, max(year, 1), self._prices)
        is_known = np.isfinite(responses + doses)
        is_treated = is_known & (np.arange(is_known.shape[1]) == states[:, None])
        is_control = is_known & self._is_clean.to_numpy(bool)[starts] & ~is_treated
        events = pd.DataFrame(
            {
                "state": self._steps.columns[states],
                "period": self._steps.index[starts],
                "rise_cents": self._steps.to_numpy()[starts, states],
                "control_states": is_control.sum(axis=1),
            }
        )
        usable = is_treated.any(axis=1) & (is_control.sum(axis=1) >= FEWEST_STATES)
        if (count := len(set(states[usable]))) < FEWEST_STATES:
            raise UnsupportedError(
                f"The study needs {FEWEST_STATES} states with a tax rise of {threshold_cents}¢ or "
                f"more, {REACH_YEARS} years of data before it and {FEWEST_STATES} control states. "
                f"For year {year} the vintage has {count}."
            )
        return Stack(
            events[usable], *(a[usable] for a in (is_treated, is_control, doses, responses))
        )

    def _since_base(
        self, table: pd.DataFrame, starts: np.ndarray, year: int, scale: np.ndarray
    ) -> np.ndarray:
        """A year's mean change from the same months of the base year, so gaps add no season."""
        months, values = starts[:, None] + np.arange(self._per_year), table.to_numpy()
        wanted = months + (year - (year > 0)) * self._per_year
        inside = np.minimum(wanted, len(values) - 1)
        changes = (values[inside] - values[months - self._per_year]) / scale[inside, None]
        changes[wanted[:, -1] >= len(values)] = np.nan
        known = np.isfinite(changes).sum(axis=1)
        enough = known >= LEAST_SHARE_OF_YEAR * self._per_year
        return np.nansum(changes, axis=1) / np.where(enough, known, np.nan)


def fit_stack(stack: Stack) -> tuple[dict[str, Any], pd.DataFrame]:
    """A year's cells, and each event's part.

    The jackknife is too narrow when the few large events happen to agree, and shuffling is when
    their states are the noisy ones. So the interval takes the larger error.
    """
    count = stack.doses.shape[1]
    kept = np.vstack([np.ones(count), 1 - np.eye(count)])  # All states, then without each.
    doses, responses = (
        _contrasts(stack, values, kept) for values in (stack.doses, stack.responses)
    )
    squares = (doses**2).sum(axis=1)
    if squares.min() < 1e-12:
        raise UnsupportedError("The tax rises were undone by this year.")
    estimates = (doses * responses).sum(axis=1) / squares
    used = (stack.is_treated | stack.is_control).any(axis=0)
    errors = {
        "jackknife_error": float(np.sqrt(jackknife_variance(estimates[1:][used]))),
        "shuffled_error": _shuffled_error(stack, doses[0] / squares[0]),
    }
    found = Combination(estimates[0], max(errors.values()), stack.events["state"].nunique() - 1)
    cells = interval_of(found) | {"events": len(stack.events)}
    return cells | errors, stack.events.assign(
        dose=doses[0],
        response=responses[0],
        estimate=responses[0] / np.where(doses[0] == 0, np.nan, doses[0]),
        weight=doses[0] ** 2 / squares[0],
        contribution=doses[0] * responses[0] / squares[0],
        without_state=estimates[1:][stack.is_treated.argmax(axis=1)],
    )


def _contrasts(stack: Stack, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Samples × events: the event's state less its controls' mean, or 0 without that state."""
    values = np.nan_to_num(values)
    controls = kept @ (values * stack.is_control).T / (kept @ stack.is_control.T)
    return (values[stack.is_treated] - controls) * (kept @ stack.is_treated.T)


def _shuffled_error(stack: Stack, levers: np.ndarray) -> float:
    """The estimate's standard deviation over all ways to deal the tax histories to the states.

    If state π(s) gets the taxes of s, the estimate is Σₛ M[s, π(s)]. Over all n! permutations its
    variance is Σ M² / (n − 1), as M's rows and columns sum to zero. A state that lacks an event's
    years counts as that event's mean, and the others are scaled up to keep its variance.
    """
    shares = stack.is_control / stack.is_control.sum(axis=1, keepdims=True)
    loadings = levers[:, None] * (stack.is_treated - shares)
    count, known = loadings.shape[1], np.isfinite(stack.responses).sum(axis=1, keepdims=True)
    centred = np.nan_to_num(stack.responses - np.nanmean(stack.responses, axis=1, keepdims=True))
    by_deal = loadings.T @ (centred * np.sqrt((count - 1) / (known - 1)))
    return float(np.sqrt((by_deal**2).sum() / (count - 1)))


def _design(models: Models, threshold_cents: float) -> str:
    outcome = "volume" if volume_outcome(models) == "log_volume" else "volume per head"
    return (
        f"Log {outcome} against the year before a tax rise of {threshold_cents}¢ or more, less the "
        f"same in states whose tax moves {CONTROL_RANGE_CENTS}¢ at most, over the rise as a share "
        f"of the national price. Flagged volumes and {LEFT_OUT} are left out."
    )
