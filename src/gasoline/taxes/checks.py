"""Compare the taxes and the constructed price with two independent series of EIA's."""

import pandas as pd

from gasoline.periods import MONTHS_IN, months_in, span_name

STEP_COLUMNS = [
    *("state", "period", "tax_state", "eia_excise", "eia_other"),
    *("our_change", "eia_excise_change", "eia_total_change", "agrees"),
]
PUMP_COLUMNS = [
    *("state", "price_source", "months"),
    *("mean_difference", "sd_difference", "min_difference", "max_difference"),
]
# EIA's totals include small fees that FHWA leaves out, and those move by hundredths of a cent.
TOLERANCE_CENTS = 0.05


def check_steps(
    ledger: pd.DataFrame, taxes: pd.DataFrame, eia: pd.DataFrame | None
) -> pd.DataFrame:
    """Our rate on the day of each of EIA's tables, and its change since the table before.

    A change agrees if it is that of EIA's excise tax or of its total. Levels are not compared,
    since the two publishers count different fees.
    """
    if eia is None:
        return pd.DataFrame(columns=STEP_COLUMNS)
    known = taxes.dropna(subset="tax_state")[["state", "period"]]
    table = eia.rename(columns={"excise": "eia_excise", "other": "eia_other"})
    starts = {text: pd.Period(text).start_time for text in table.period.unique()}
    table["day"] = table.period.map(starts).dt.as_unit("s")
    table["within"] = table.day.astype("str").str[: len(known.period.iloc[0])]
    table = table.merge(known.rename(columns={"period": "within"}))
    rates = ledger[["state"]].assign(tax_state=ledger.new_rate)
    rates["day"] = pd.to_datetime(ledger.date).dt.as_unit("s")
    rates = rates.sort_values("day", kind="stable")
    table = pd.merge_asof(table.sort_values("day"), rates, on="day", by="state")
    table = table.sort_values(["state", "period"], ignore_index=True)
    table["eia_total"] = table.eia_excise + table.eia_other
    changes = table.groupby("state")[["tax_state", "eia_excise", "eia_total"]].diff().round(6)
    table[["our_change", "eia_excise_change", "eia_total_change"]] = changes
    gaps = changes[["eia_excise", "eia_total"]].sub(changes.tax_state, axis=0)
    gap = gaps.abs().min(axis=1, skipna=False)
    table["agrees"] = (gap <= TOLERANCE_CENTS + 1e-9).astype(object).where(gap.notna())
    return table[STEP_COLUMNS]


def surveyed_by_period(survey: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    """Each place's mean `price` in those of the panel's periods that the survey covers whole."""
    period = panel.period.iloc[0]
    rows = survey.dropna(subset="price")
    rows = rows.assign(period=rows.period.str[: len(period)], months=months_in(rows.period))
    keys = [key for key in ("state", "area", "period") if key in rows]
    means = rows.groupby(keys, as_index=False, dropna=False).agg({"price": "mean", "months": "sum"})
    return means[means.months == MONTHS_IN[span_name(period)]]


def check_pump_prices(panel: pd.DataFrame, pump: pd.DataFrame | None) -> pd.DataFrame:
    """The constructed price minus the surveyed one, in cents, by state and source of the price."""
    if pump is None:
        return pd.DataFrame(columns=PUMP_COLUMNS)
    surveyed = surveyed_by_period(pump, panel).rename(columns={"price": "surveyed"})
    both = panel[["state", "period", "price", "price_source"]].dropna().merge(surveyed)
    both["difference"] = both.price - both.surveyed
    return both.groupby(["state", "price_source"], as_index=False).agg(
        months=("months", "sum"),
        mean_difference=("difference", "mean"),
        sd_difference=("difference", "std"),
        min_difference=("difference", "min"),
        max_difference=("difference", "max"),
    )
