"""The price with taxes: the retail series, extended past its end by other series."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from gasoline.panel.alignment import PLACE, observations
from gasoline.panel.audit import Audit

# Roles and their names in `price_source`. A cell comes from the first that has it.
SOURCES = {
    "price_retail": "retail",
    "price_with_tax": "with_tax",
    "price_splice": "pump",
    "price_wholesale": "wholesale",
}
COLUMNS = ["price_source", "source_price", "margin", "price_without_tax", "price", *PLACE]
MARGIN_COLUMNS = ["state", "price_source", "margin", "margin_sd", "periods", "first", "last"]


class Prices(NamedTuple):
    """`cells` has a row for each cell of the grid, and `margins` one for each spliced series."""

    cells: pd.DataFrame
    margins: pd.DataFrame


def build_prices(
    tables: Mapping[str, pd.DataFrame], taxes: pd.DataFrame, splice_periods: int, audit: Audit
) -> Prices:
    """Prices in cents a gallon on the index of `taxes`, which is the grid."""
    roles = [role for role in SOURCES if role in tables]
    series = {SOURCES[role]: _before_tax(role, tables[role], taxes, audit) for role in roles}
    (name, base), *extensions = series.items()
    parts, margins = [base.assign(price_source=name)], []
    for name, extension in extensions:
        margin = _margins(base, extension, splice_periods, comparable=name == "pump")
        parts.append(_extend(base, extension, margin, audit).assign(price_source=name))
        margins.append(margin.reset_index().assign(price_source=name))
    cells = pd.concat(parts)
    cells = cells[~cells.index.duplicated()].reindex(taxes.index).reindex(columns=COLUMNS)
    margin_table = pd.concat(margins or [pd.DataFrame()]).reindex(columns=MARGIN_COLUMNS)
    _audit_splices(cells, margin_table, audit)
    audit.gaps(cells["price_without_tax"], "price", "No price source has a usable value.")
    cells["price"] = pump_price(taxes.join(cells["price_without_tax"]))
    untaxed = cells.loc[cells["price"].isna(), "price_without_tax"].dropna()
    audit.cells(untaxed, "price", "dropped", "The tax to add to this price is unknown.")
    return Prices(cells, margin_table)


def pump_price(table: pd.DataFrame) -> pd.Series:
    """p + state + federal + min(p * percent / 100 + tax on the taxes, cap), in cents a gallon.

    p is the column `price_without_tax`. The price is missing wherever a part of it is.
    """
    price = table["price_without_tax"]
    ad_valorem = price * table["ad_valorem_percent"] / 100 + table["ad_valorem_on_taxes"]
    return price + table["tax_state"] + table["tax_federal"] + np.minimum(ad_valorem, _cap(table))


def price_without_tax(table: pd.DataFrame) -> pd.Series:
    """The inverse of `pump_price`, from the column `price`."""
    net = table["price"] - table["tax_state"] - table["tax_federal"]
    uncapped = (net - table["ad_valorem_on_taxes"]) / (1 + table["ad_valorem_percent"] / 100)
    return np.maximum(uncapped, net - _cap(table))


def _cap(table: pd.DataFrame) -> pd.Series:
    return table["ad_valorem_cap"].astype(float).fillna(np.inf)


def _before_tax(role: str, table: pd.DataFrame, taxes: pd.DataFrame, audit: Audit) -> pd.DataFrame:
    cells = observations(table, role, "price", taxes.index, audit)
    price = cells["value"]
    if role in ("price_with_tax", "price_splice"):
        rows = taxes.assign(price=price)
        if "lacks_sales_tax" in table:
            price = rows["price"] - rows["tax_state"] - rows["tax_federal"]
            audit.states([None], "price", "corrected", f"Sales taxes are added to {role}.")
        else:
            price = price_without_tax(rows)
    known = cells[PLACE].assign(source_price=cells["value"], price_without_tax=price)
    return known.dropna(subset="price_without_tax")


def _margins(
    retail: pd.DataFrame, extension: pd.DataFrame, periods: int, comparable: bool
) -> pd.DataFrame:
    """Each state's mean of retail less `extension` over their last `periods` common periods.

    Under a third of `periods` gives no margin, or a margin of zero for a series that is
    `comparable`: a retail price itself.
    """
    gaps = (retail["price_without_tax"] - extension["price_without_tax"]).dropna().sort_index()
    recent = gaps.groupby("state").tail(periods).reset_index(name="gap").groupby("state")
    margins = recent.agg(
        margin=("gap", "mean"),
        margin_sd=("gap", "std"),
        periods=("gap", "size"),
        first=("period", "min"),
        last=("period", "max"),
    )
    margins = margins[margins["periods"] >= math.ceil(periods / 3)]
    if comparable:
        margins = margins.reindex(extension.index.unique("state"))
        margins = margins.fillna({"margin": 0.0, "periods": 0}).astype({"periods": int})
    return margins


def _extend(
    retail: pd.DataFrame, extension: pd.DataFrame, margins: pd.DataFrame, audit: Audit
) -> pd.DataFrame:
    """`extension` plus its margin, after each state's last retail price. Earlier gaps stay."""
    ends = retail.reset_index().groupby("state")["period"].max()
    states, periods = (extension.index.get_level_values(key) for key in ("state", "period"))
    after = periods > ends.reindex(states).fillna("").to_numpy()
    later = extension.assign(margin=margins["margin"].reindex(states).to_numpy())[after]
    reason = "The wholesale price shares too few periods with the retail price to give a margin."
    audit.cells(later.loc[later["margin"].isna(), "source_price"], "price", "dropped", reason)
    later = later.dropna(subset="margin")
    return later.assign(price_without_tax=later["price_without_tax"] + later["margin"])


def _audit_splices(cells: pd.DataFrame, margins: pd.DataFrame, audit: Audit) -> None:
    reasons = {}
    for row in margins.itertuples():
        reasons[row.state, row.price_source] = (
            f"The {row.price_source} price plus {row.margin:.2f} cents, the mean retail margin "
            f"over {row.periods} periods from {row.first} to {row.last}."
            if row.periods
            else f"The {row.price_source} price less taxes, with too little overlap for a margin."
        )
    spliced = cells.dropna(subset="margin")
    keys = zip(spliced.index.get_level_values("state"), spliced["price_source"], strict=True)
    reason = pd.Series([reasons[key] for key in keys], spliced.index)
    audit.cells(spliced["price_without_tax"], "price_without_tax", "spliced", reason)
