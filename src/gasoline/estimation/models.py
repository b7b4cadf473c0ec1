"""A panel's samples and fitted models. Each is computed once, however many exhibits show it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import pciv
from gasoline.errors import InputError
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation.specifications import (
    EARLY_SAMPLE_END,
    EXCLUDED_BY_SLIDES,
    JUST,
    NO_CONTROLS,
    PER_HEAD,
    STRONG_F,
    WEATHER,
    Sample,
    Spec,
    shifted,
)
from gasoline.variables import own_controls, with_own_controls
from pciv.errors import IdentificationError

T = TypeVar("T")
PANEL: dict[str, Any] = {"cluster": "state", "time": "period"}
WEIGHT = "mean_volume"
SEASON = "season"
_TREND, _REGION_PERIOD = "trend_years", "region_period"
_CENSUS_REGIONS = {
    "Northeast": "CT MA ME NH NJ NY PA RI VT",
    "Midwest": "IA IL IN KS MI MN MO ND NE OH SD WI",
    "South": "AL AR DC DE FL GA KY LA MD MS NC OK SC TN TX VA WV",
    "West": "AK AZ CA CO HI ID MT NM NV OR UT WA WY",
}
_REGION_OF = {state: name for name, states in _CENSUS_REGIONS.items() for state in states.split()}
# Of a tax, as a share of the mean. Logs stored in single precision make smaller ones by rounding.
SMALLEST_CHANGE = 1e-5


class UnsupportedError(IdentificationError):
    """The vintage lacks what a model needs. Exhibits list the message in place of numbers."""


class Models:
    """Fits on one panel. A model that the data cannot identify raises `IdentificationError`."""

    def __init__(self, panel: pd.DataFrame) -> None:
        if panel.empty:
            raise UnsupportedError("No rows are left in the sample.")
        self.panel = _with_leads_and_lags(panel).assign(
            **{
                SEASON: panel["state"] + panel["period"].str[4:],
                PER_HEAD: panel["log_volume"] - panel.get("log_population", np.nan),
            }
        )
        self.monthly = is_monthly(panel["period"])
        self.unit = "month" if self.monthly else "year"
        self.states = set(panel.loc[panel["log_volume"].notna(), "state"].unique())
        self._filled = set(self.panel.columns[self.panel.notna().any()])
        self._known: dict[Hashable, Any] = {}

    def fit(self, spec: Spec, method: str, weighted: bool = False) -> pciv.Result:
        """The model with its method's default standard errors. A method is `pciv.fit_methods`'s."""
        if method == HEADLINE_METHOD:
            spec, method = replace(spec, leave_own_out=True), "pciv"
        return self._once((spec, method, weighted), lambda: self._fit(spec, method, weighted))

    def bootstrap(self, result: pciv.Result, draws: int, seed: int) -> pciv.Result:
        """A result of `fit` with bootstrap errors."""
        return self._once(
            (result, draws, seed), lambda: result.with_vcov("bootstrap", draws=draws, seed=seed)
        )

    def jackknife(self, result: pciv.Result) -> pciv.Result:
        """A result of `fit` with jackknife errors."""
        if result.vcov == "jackknife":
            return result
        return self._once((result, "jackknife"), lambda: result.with_vcov("jackknife"))

    def rows(self, sample: Sample) -> pd.DataFrame:
        """A sample's rows, with each state's mean volume over them."""
        return self._once(sample, lambda: _with_weights(self.panel[self._is_in(sample)]))

    def edited(self, edit: Callable[[pd.DataFrame], pd.DataFrame]) -> "Models":
        """The fits on what `edit` makes of the panel."""
        return self._once(edit, lambda: Models(edit(self.panel)))

    def controls(self, spec: Spec) -> list[str]:
        """Those of the spec's controls that the vintage supplies, then the user's own."""
        if spec.always_own_controls and not spec.controls:
            return own_controls(self.panel.columns)
        return list(filter(self.has, with_own_controls(spec.controls, self.panel.columns)))

    def has(self, column: str) -> bool:
        """Whether the vintage has any value of a column."""
        return column in self._filled

    def detrended(self, spec: Spec, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """The spec's variables without state and period effects, in the rows that have them all."""
        rows = self.rows(spec.sample) if rows is None else rows
        self.fit(spec, "feiv")  # Raises if the effects leave nothing to estimate from.
        names = ["log_volume", *spec.prices, *spec.taxes, *self.controls(spec)]
        residuals = pciv.detrend(rows, names, **PANEL).dropna()
        # What the effects absorb must be exactly zero, or its rounding noise becomes a regressor.
        residuals.loc[:, residuals.abs().max() < 1e-10] = 0.0
        return rows[["state", "period", WEIGHT]].join(residuals, how="inner")

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def _fit(self, spec: Spec, method: str, weighted: bool) -> pciv.Result:
        if spec.stage != "second":
            whole = self.fit(replace(spec, stage="second"), method, weighted)
            return whole.first_stage() if spec.stage == "first" else whole.reduced_form()
        rows, controls = self.rows(spec.sample), self.controls(spec)
        if spec.outcome == PER_HEAD and not self.has(PER_HEAD):
            raise UnsupportedError("The vintage has no population.")
        if len(spec.controls) > 1 and not controls:
            raise UnsupportedError(f"The vintage has none of {', '.join(spec.controls)}.")
        columns = _control_columns(rows, controls)
        rows = rows.assign(**columns)
        # In 2019 each state has its own slope on the controls (equation 27).
        common, own = ([], [*columns]) if method == "pciv_detrended" else ([*columns], [])
        absorbed = [SEASON] if spec.seasonal and self.monthly else []
        if spec.trends:
            rows, own = rows.assign(**{_TREND: _years(rows["period"])}), [*own, _TREND]
        time = "period"
        if spec.region_periods:
            cells = rows.groupby(["period", rows["state"].map(_REGION_OF)]).ngroup()
            rows = rows.assign(**{_REGION_PERIOD: cells})
            # As period effects they are fitted ten times faster, but differences need the calendar.
            if method == "fd":
                absorbed.append(_REGION_PERIOD)
            else:
                time = _REGION_PERIOD
        return pciv.fit(
            rows,
            y=spec.outcome,
            x=spec.prices,
            z=spec.taxes,
            controls=common,
            cluster_controls=own,
            weights=WEIGHT if weighted else None,
            method=method,
            leave_own_out=spec.leave_own_out,
            absorb=absorbed,
            expressions=False,
            cluster="state",
            time=time,
        )

    def _is_in(self, sample: Sample) -> pd.Series:
        states, periods = self.panel["state"], self.panel["period"]
        if sample == "all":
            return states.notna()
        if sample == "early":
            early = periods.where(periods.str.len() > 4, periods + "-12") <= EARLY_SAMPLE_END
            if self.panel.loc[early, "log_volume"].isna().all():
                raise UnsupportedError(f"The vintage has no data up to {EARLY_SAMPLE_END}.")
            return early
        spec, method, excluded = {
            "strong": (JUST, "pciv_detrended", ()),
            "strong_without_pennsylvania": (JUST, "pciv_detrended", ("PA",)),
            "strong_2023": (NO_CONTROLS, "pciv", EXCLUDED_BY_SLIDES),
        }[sample]
        strong = set(pciv.strong_clusters(self.fit(spec, method), STRONG_F))
        if sample == "strong_without_pennsylvania" and "PA" not in strong:
            raise UnsupportedError("Pennsylvania is not among the strong-instrument states.")
        if len(kept := strong.difference(excluded)) < 2:
            raise UnsupportedError(
                f"Fewer than two states have a first-stage F above {STRONG_F:g}."
            )
        return states.isin(kept)


def _with_leads_and_lags(panel: pd.DataFrame) -> pd.DataFrame:
    """Built before any sample is cut. A ready panel's own may reach past its window: they stay."""
    built = {
        name: pciv.shift(panel, column, periods, **PANEL)
        for column in ("log_price", "log_tax")
        for periods in (-2, -1, 1, 2)
        if (name := shifted(column, periods)) not in panel or panel[name].isna().all()
    }
    return panel.assign(**built)


def _control_columns(rows: pd.DataFrame, controls: list[str]) -> dict[str, pd.Series]:
    """Weather enters as zero where it is missing, beside an indicator, so HI and DC stay in.

    An indicator that is constant within every state is a part of the state effects already.
    """
    columns = {}
    for name in controls:
        if name in WEATHER:
            columns[f"{name}_or_zero"], missing = rows[name].fillna(0.0), rows[name].isna()
            if (missing.groupby(rows["state"]).nunique() > 1).any():
                columns[f"{name}_missing"] = missing.astype(float)
        else:
            columns[name] = rows[name]
    return columns


def _years(periods: pd.Series) -> pd.Series:
    """2001.5 for `2001-07`."""
    return periods.map({p: int(p[:4]) + (int(p[5:] or 1) - 1) / 12 for p in periods.unique()})


def is_monthly(periods: pd.Series | pd.Index) -> bool:
    """Whether the periods are written `2001-01` and not `2001`."""
    return len(periods.array[0]) > 4


def has_own_weights(rows: pd.DataFrame) -> bool:
    """Whether a ready panel brings a `weight`."""
    return "weight" in rows and bool(rows["weight"].notna().any())


def _with_weights(rows: pd.DataFrame) -> pd.DataFrame:
    """A ready panel's own weight stands in for volume."""
    volumes = rows["weight"] if has_own_weights(rows) else np.exp(rows["log_volume"])
    means = volumes.groupby(rows["state"]).transform("mean")
    if lacking := sorted(rows.loc[~(means > 0) & rows["log_volume"].notna(), "state"].unique()):
        raise InputError(
            f"The ready panel has no positive `weight` for {', '.join(lacking)}. Give every state "
            "one, or leave the column out to weight by volume."
        )
    return rows.assign(**{WEIGHT: means})


def states_with_own_tax_change(panel: pd.DataFrame) -> set[str]:
    """A period's commonest change counts as federal, since a ready panel does not split the tax."""
    taxes = np.exp(panel[["log_tax", "log_tax_lag1"]].dropna())
    changes = (taxes["log_tax"] - taxes["log_tax_lag1"]) / taxes["log_tax"].mean()
    periods = panel.loc[changes.index, "period"]
    counts = changes.groupby([periods, changes.round(6)]).size()
    federal = periods.map(dict(counts.groupby(level=0).idxmax().tolist())).astype(float)
    own = changes[(changes.abs() > SMALLEST_CHANGE) & ((changes - federal).abs() > SMALLEST_CHANGE)]
    return set(panel.loc[own.index, "state"])


def flag_constant_taxes(states: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    """Rows with a `state`, whose `constant_instrument` then ignores federal changes."""
    only_federal = ~states["state"].isin(states_with_own_tax_change(panel))
    return states.assign(constant_instrument=states["constant_instrument"] | only_federal)
