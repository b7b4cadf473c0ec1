"""How the estimate moves when one defensible choice changes at a time."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._analyses import late_reports, tax_steps
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation.findings import cells_of, result_table, usage
from gasoline.estimation.models import (
    Models,
    UnsupportedError,
    is_monthly,
    states_with_own_tax_change,
)
from gasoline.estimation.specifications import (
    CURRENT,
    HEADLINE,
    JUST,
    OVER,
    PER_HEAD,
    TABLE2,
    Spec,
    window,
)
from gasoline.states import STATES
from gasoline.words import signed
from pciv.errors import IdentificationError

PAPER_METHODS = ("fd", "feiv", "pciv_detrended", "pciv")
METHODS = (*PAPER_METHODS, HEADLINE_METHOD)
COLUMNS = [
    *("choice", "variant", "label", "method", "weighted", "estimate", "std_error", "vcov"),
    *("ci_low", "ci_high", "nobs", "clusters", "note"),
    *("first_period", "last_period", "states", "weights", "controls", "instruments"),
]
DIFFERENCE_COLUMNS = [
    *("method", "spec", "weighted", "variant", "estimate", "std_error"),
    *("label", "nobs", "clusters", "reason"),
]


@dataclass(frozen=True)
class Variant:
    """A method's baseline is `spec`, or for the headline estimator the headline's model.

    `changes` replaces fields of the baseline, and `edit` changes the panel after its leads and lags
    exist. `if_same` explains no change, and `note` says what the edit did to this panel.
    """

    choice: str
    name: str
    label: str
    spec: Spec = OVER
    weighted: bool = True
    edit: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    if_same: str = ""
    methods: tuple[str, ...] = METHODS
    changes: Mapping[str, Any] = field(default_factory=dict, hash=False)
    note: Callable[[pd.DataFrame], str] | None = None

    def spec_for(self, method: str) -> Spec:
        """The model of one of `methods`."""
        return replace(HEADLINE if method == HEADLINE_METHOD else self.spec, **self.changes)

    def fit(self, models: Models, method: str) -> pciv.Result:
        """One of `methods` on a panel that has had the `edit`."""
        return models.fit(self.spec_for(method), method, self.weighted)


def _needed(panel: pd.DataFrame, column: str) -> pd.Series:
    if column not in panel or panel[column].isna().all():
        raise UnsupportedError(f"The vintage has no `{column}`.")
    return panel[column]


def _replaced(panel: pd.DataFrame, **columns: pd.Series) -> pd.DataFrame:
    """Dropping their leads and lags makes `Models` build those anew."""
    stale = [name for column in columns for name in window(column, 2, 2) if name != column]
    return panel.drop(columns=stale).assign(**columns)


def _unnetted(panel: pd.DataFrame) -> pd.DataFrame:
    return _replaced(panel, log_tax=_needed(panel, "log_tax_unnetted"))


def _state_tax(panel: pd.DataFrame) -> pd.DataFrame:
    """A state tax of zero has no log, so its periods are lost."""
    cents = (panel["tax_instrument"] - _needed(panel, "tax_federal")).round(9)
    return _replaced(panel, log_tax=np.log(cents.where(cents > 0)))


def _deflated(panel: pd.DataFrame) -> pd.DataFrame:
    log_cpi = np.log(_needed(panel, "cpi"))
    return _replaced(
        panel, log_price=panel["log_price"] - log_cpi, log_tax=panel["log_tax"] - log_cpi
    )


def _in_first_half(panel: pd.DataFrame) -> pd.Series:
    periods = sorted(panel["period"].unique())
    return panel["period"] < periods[len(periods) // 2]


def _changing_tax(panel: pd.DataFrame) -> pd.DataFrame:
    return panel[panel["state"].isin(states_with_own_tax_change(panel))]


def _suspensions(panel: pd.DataFrame) -> str:
    states = sorted(panel.loc[tax_steps.is_suspended(panel), "state"].unique())
    return f"Taxes were suspended in {', '.join(states)}."


def _monthly_only(panel: pd.DataFrame) -> pd.DataFrame:
    if not is_monthly(panel["period"]):
        raise UnsupportedError("This needs monthly data.")
    return panel


def _means(panel: pd.DataFrame, months: int) -> pd.DataFrame:
    """Means of the logs and controls by quarter (3) or year (12). Each needs all its months."""
    period = _monthly_only(panel)["period"].str[:4]
    if months == 3:
        period += "-Q" + ((panel["period"].str[5:].astype(int) + 2) // 3).astype(str)
    current = panel.select_dtypes("number").filter(regex=r"^(?!log_(price|tax)_(lead|lag)\d$)")
    spans = current.groupby([panel["state"], period])
    means = spans.mean().where(spans.count() == months).reset_index()
    if means["log_volume"].isna().all():
        raise UnsupportedError(f"No state has volumes for all {months} months of a period.")
    return means


def _on_time(panel: pd.DataFrame) -> pd.DataFrame:
    late = late_reports.late_states(_monthly_only(panel))
    return panel.assign(log_volume=late_reports.moved_back(panel, late))


def _pass_through_at(end: str, pass_through: pd.DataFrame) -> Variant:
    """A spliced price holds every tax change in full. Here it holds the share ρ of them.

    It becomes p + (ρ − 1)(τ − τ₀), where τ₀ is the state's tax at its last price before the splice,
    and ρ is one end of the interval in the `main` row of pass_through.csv.
    """
    measured = pass_through.loc[pass_through["main"].eq(True), end].dropna()

    def imposed(panel: pd.DataFrame) -> pd.DataFrame:
        spliced = panel["price_source"].eq("wholesale")
        if not spliced.any():
            return panel
        if measured.empty:
            raise UnsupportedError("The vintage's prices cannot measure the pass-through.")
        if (share := measured.iloc[0]) <= 0:
            raise UnsupportedError(
                f"At a pass-through of {signed(share)} taxes do not raise prices, so they cannot "
                "bound the elasticity."
            )
        tax = panel["tax_instrument"].where(panel["log_price"].notna())
        before = tax.mask(spliced).groupby(panel["state"]).ffill()
        before = before.fillna(tax.groupby(panel["state"]).transform("first"))
        price = np.exp(panel["log_price"]) + (share - 1) * (tax - before).where(spliced, 0.0)
        return _replaced(panel, log_price=np.log(price.where(price > 0)))

    return Variant(
        f"pass_through_{end}",
        f"pass_through_{end}",
        f"Pass-through at its interval's {end} end",
        edit=imposed,
        if_same="No change: no spliced price holds a tax change.",
        note=lambda _: f"Spliced prices hold {signed(measured.iloc[0])} of each tax change.",
    )


BASELINE = Variant("baseline", "baseline", "Over-identified, volume-weighted")
VARIANTS = (
    replace(BASELINE, methods=PAPER_METHODS),
    replace(BASELINE, label="The headline's model", methods=(HEADLINE_METHOD,)),
    Variant("estimator", "unweighted", "Unweighted", weighted=False),
    Variant(
        "estimator",
        "leave_own_out",
        "Own first stage left out",
        changes={"leave_own_out": True},
        methods=("pciv",),
    ),
    Variant("instruments", "just", "Current tax only", JUST, methods=PAPER_METHODS),
    Variant(
        "instruments",
        "over",
        "One lead and lag",
        changes={"taxes": OVER.taxes},
        methods=(HEADLINE_METHOD,),
    ),
    Variant(
        "instruments", "wide", "Two leads and lags", changes={"taxes": window("log_tax", 2, 2)}
    ),
    Variant("instruments", "state_tax", "The state tax alone", edit=_state_tax),
    Variant(
        "controls",
        "unemployment",
        "Unemployment as a control",
        changes={"controls": JUST.controls},
        if_same="No change: the vintage has no unemployment, or it is a control already.",
        methods=(HEADLINE_METHOD,),
    ),
    Variant(
        "netting",
        "unnetted",
        "Price-linked taxes not netted out",
        edit=_unnetted,
        if_same="No change: nothing is netted out of these taxes.",
    ),
    Variant(
        "suspensions",
        "no_suspensions",
        "No tax suspensions",
        edit=lambda rows: rows[~tax_steps.is_suspended(rows)],
        if_same="No change: no tax in the sample was suspended.",
        note=_suspensions,
    ),
    Variant(
        "prices",
        "real",
        "Prices and taxes deflated",
        edit=_deflated,
        if_same="No change: in logs, the period effects absorb a national deflator.",
    ),
    Variant(
        "prices",
        "observed",
        "Observed prices only",
        edit=lambda rows: rows[tax_steps.is_observed(rows)],
        if_same="No change: no price is marked as spliced.",
    ),
    Variant("volume", "per_head", "Volume per head", changes={"outcome": PER_HEAD}),
    Variant(
        "volume",
        "late_reports",
        "Late reports moved back a month",
        edit=_on_time,
        if_same="No change: no state is found to report late.",
        note=lambda rows: f"Found to report late: {', '.join(late_reports.late_states(rows))}.",
    ),
    Variant(
        "seasons",
        "by_state",
        "Seasonal effects by state",
        edit=_monthly_only,
        changes={"seasonal": True},
    ),
    Variant("state_trends", "state_trends", "A trend for each state", changes={"trends": True}),
    Variant(
        "region_periods",
        "region_periods",
        "Effects for each region and period",
        changes={"region_periods": True},
    ),
    Variant("window", "first_half", "First half", edit=lambda rows: rows[_in_first_half(rows)]),
    Variant("window", "second_half", "Second half", edit=lambda rows: rows[~_in_first_half(rows)]),
    Variant("window", "early", "To March 2008", changes={"sample": "early"}),
    Variant(
        "flagged_volumes",
        "dropped",
        "Flagged volumes left out",
        edit=lambda rows: rows[~rows["volume_flagged"].eq(True)],
        if_same="No change: no volume in the sample is flagged.",
    ),
    Variant(
        "constant_tax",
        "excluded",
        "States with no tax change left out",
        edit=_changing_tax,
        if_same="No change: every state in the sample changed its tax.",
    ),
)
_OF_GRID = {variant.name: variant for variant in VARIANTS}
# Why Table 2's cells differ from the published ones. Chosen after the gaps on `public-monthly` had
# been seen.
TABLE2_CHANGES = (
    replace(BASELINE, label="As in Table 2"),
    Variant("frequency", "quarterly", "Quarterly means", edit=lambda rows: _means(rows, 3)),
    Variant("frequency", "annual", "Yearly means", edit=lambda rows: _means(rows, 12)),
    _OF_GRID["no_suspensions"],
    replace(_OF_GRID["excluded"], name="moving_taxes_only"),
)


def sensitivity(panel: pd.DataFrame, pass_through: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row a variant and method, then a row a method and state left out."""
    baseline, variants = Models(panel), list(VARIANTS)
    if pass_through is not None:
        variants += [_pass_through_at(end, pass_through) for end in ("lower", "upper")]
    rows = [_row(baseline, variant, method) for variant in variants for method in variant.methods]
    for method in METHODS:
        with suppress(IdentificationError):  # The baseline's own row gives the reason.
            refits = pciv.influence(BASELINE.fit(baseline, method))["log_price"]
            for state, estimate in refits.items():
                without = Variant("leave_out", state, f"Without {STATES[state].name}")
                rows.append(_described(without, method) | {"estimate": estimate})
    return result_table(rows, COLUMNS)


def differences(panel: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell of Table 2 and each change, with a `reason` where it has no estimate."""
    baseline, rows = Models(panel), []
    cells = product(TABLE2.methods, CURRENT, (False, True), TABLE2_CHANGES)
    for method, spec, weighted, change in cells:
        variant = replace(change, spec=CURRENT[spec], weighted=weighted, if_same="")
        row = _row(baseline, variant, method)
        rows.append(row | {"spec": spec, "reason": row.get("note")})
    return result_table(rows, DIFFERENCE_COLUMNS)


def _row(baseline: Models, variant: Variant, method: str) -> dict[str, Any]:
    """The cells of `COLUMNS`. Where the vintage cannot support the variant, `note` says why."""
    try:
        models = baseline.edited(variant.edit) if variant.edit else baseline
        result, spec = variant.fit(models, method), variant.spec_for(method)
        cells = cells_of(result, {"log_price": 1}) | usage(result, models.controls(spec))
        cells["instruments"] = " + ".join(result.model.z)
        if variant.if_same:
            cells["note"] = _note(baseline, variant, method, cells["estimate"])
    except IdentificationError as error:
        cells = {"note": str(error)}
    return _described(variant, method) | cells


def _note(baseline: Models, variant: Variant, method: str, estimate: float) -> str:
    with suppress(IdentificationError):
        before = BASELINE.fit(baseline, method).params["log_price"]
        if math.isclose(estimate, before, rel_tol=1e-7, abs_tol=1e-9):
            return variant.if_same
    return variant.note(baseline.panel) if variant.note else ""


def _described(variant: Variant, method: str) -> dict[str, Any]:
    names = {"choice": variant.choice, "variant": variant.name, "label": variant.label}
    return names | {"method": method, "weighted": variant.weighted}
