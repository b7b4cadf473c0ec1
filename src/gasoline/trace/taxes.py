"""The chain's links from the tax ledger to the instrument, and to the price with all taxes in."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.auditing.page import Page, figure, fixed
from gasoline.auditing.rebuild import differ
from gasoline.panel.prices import SOURCES
from gasoline.taxes.rules import AdValorem, Citation, Rules, load_rules
from gasoline.trace.cell import Cell
from gasoline.words import counted
from pciv.markup import Row

# Rows before the one in force that the page shows.
EARLIER_ROWS = 3
ROLE_OF = {name: role for role, name in SOURCES.items()}


def rules_of(cell: Cell) -> Rules:
    return load_rules(Path(str(cell.vintage.tax_rules)))


def days_of(cell: Cell) -> tuple[str, str]:
    period = pd.Period(cell.period)
    return f"{period.start_time:%Y-%m-%d}", f"{period.end_time:%Y-%m-%d}"


def ad_valorem_rules(cell: Cell) -> list[AdValorem]:
    """The state's taxes on the price that are in force on any of the period's days."""
    first, last = days_of(cell)
    rules = rules_of(cell).ad_valorem if cell.vintage.has_taxes else ()
    return [
        r for r in rules if r.state == cell.state and str(r.start) <= last and first <= str(r.end)
    ]


def cited(citation: Citation) -> str:
    status = "" if citation.verified else " (UNVERIFIED)"
    return f"{citation.reason} Rule: {citation.place}. Source: {citation.source}{status}"


def add_taxes(page: Page, cell: Cell) -> None:
    """The ledger's rows up to the period, their days in it, and the netting."""
    page.heading("Tax ledger")
    first, last = days_of(cell)
    ledger = cell.state_rows("tax_ledger").query("date <= @last")
    next_dates = ledger["date"].shift(-1).fillna("9999")
    past = (pd.Timestamp(last) + pd.Timedelta(days=1)).strftime("%Y-%m-%d")
    starts, ends = (pd.to_datetime(day.clip(first, past)) for day in (ledger["date"], next_dates))
    ledger = ledger.assign(days=(ends - starts).dt.days)
    if ledger.empty:
        page.say(f"{cell.path('tax_ledger')} has no rate for {cell.state} by {last}.")
    else:
        _add_ledger(page, cell, ledger)
    federal = rules_of(cell).federal
    opening = max(rate.day for rate in federal if str(rate.day) <= first)
    page.items(
        f"Federal tax from {rate.day}: {figure(rate.rate)} cents. {cited(rate.citation)}"
        for rate in federal
        if opening <= rate.day and str(rate.day) <= last
    )
    _add_netting(page, cell)


def _add_ledger(page: Page, cell: Cell, ledger: pd.DataFrame) -> None:
    # A correction leaves the rate as it was, so the change before it still explains the rate.
    moves = ledger["old_rate"].ne(ledger["new_rate"]) & (ledger["date"] <= days_of(cell)[0])
    start = max((place for place, moved in enumerate(moves) if moved), default=0)
    hidden = max(0, start - EARLIER_ROWS)
    page.say(
        f"From {cell.path('tax_ledger')}, in cents a gallon. A change goes to the instrument,",
        "or else into the running price-linked total, which is netted out.",
        f"{counted(hidden, 'earlier row')} left out." if hidden else "",
    )
    rows = ledger[hidden:].to_dict("records")
    body = []
    for row in rows:
        old = "" if pd.isna(row["old_rate"]) else fixed(row["old_rate"], 3)
        cents = [fixed(row[name], 3) for name in ("new_rate", "instrument_change", "price_linked")]
        body.append([row["date"], row["kind"], old, *cents, str(row["days"])])
    amounts = ["Old rate", "New rate", "To instrument", "Price-linked"]
    page.table(["Date", "Kind", *amounts, "Days in period"], body, text_columns=2)
    page.items(" ".join(_evidence(row)) for row in rows)


def _evidence(row: dict[Any, Any]) -> Iterator[str]:
    known = {name: value for name, value in row.items() if pd.notna(value)}
    yield f"{row['date']}, {row['kind']}: {known.get('reason', '')}"
    if "source_file" in known:
        printed = f"{figure(row['reported_rate'])} cents" if "reported_rate" in known else "no rate"
        yield f"Report: {row['source_file']}, {row['source_cell']} gives {printed}."
    if "rule" in known:
        yield f"Rule: {row['rule']}."
    if known.get("source") not in (None, known.get("source_file")):
        yield f"Source: {row['source']}"
    if not row["verified"]:
        yield "(UNVERIFIED)"


def _add_netting(page: Page, cell: Cell) -> None:
    page.heading("Netting")
    rows = cell.rows("taxes").dropna(subset="tax_instrument")
    if rows.empty:
        page.say("No report gives the state's rate for the whole period, so it has no instrument.")
        return
    taxes = rows.iloc[0]
    page.say(f"From {cell.path('taxes')}. Each rate is the mean over the period's days.")
    body: list[Row] = [
        ["State tax", fixed(taxes["tax_state"])],
        ["- its price-linked part", fixed(taxes["tax_price_linked"])],
        ["+ federal tax", fixed(taxes["tax_federal"])],
        ["= instrument", fixed(taxes["tax_instrument"])],
    ]
    page.table(["", "Cents a gallon"], body)


def add_price(page: Page, cell: Cell) -> None:
    """Each term of the price, with the evidence for a margin and for a tax on the price."""
    page.heading("Price")
    price = cell.rows("prices").iloc[0]
    if pd.isna(price["price"]):
        page.say("The panel has no price. The audit's rows below say why.")
        return
    taxes = cell.rows("taxes").iloc[0]
    margin = 0.0 if pd.isna(price["margin"]) else price["margin"]
    before_tax = price["price_without_tax"]
    ad_valorem = price["price"] - before_tax - taxes["tax_state"] - taxes["tax_federal"]
    rows: list[Row] = [[f"Source {ROLE_OF[price['price_source']]}", fixed(price["source_price"])]]
    if differ(included := price["source_price"] + margin - before_tax, 0):
        rows.append(["- the taxes that it holds", fixed(included)])
    if pd.notna(price["margin"]):
        rows.append(["+ splice margin", fixed(margin)])
    rows += [
        ["= price before tax", fixed(before_tax)],
        ["+ state tax", fixed(taxes["tax_state"])],
        ["+ federal tax", fixed(taxes["tax_federal"])],
        ["+ ad valorem tax", fixed(ad_valorem)],
        ["= price", fixed(price["price"])],
    ]
    page.say(f"From {cell.path('prices')}.")
    page.table(["", "Cents a gallon"], rows)
    page.items([*_margin(cell, price), *_ad_valorem(cell, taxes, before_tax)])


def _margin(cell: Cell, price: pd.Series) -> Iterator[str]:
    margins = cell.state_rows("margins")
    for row in margins[margins["price_source"] == price["price_source"]].to_dict("records"):
        if not row["periods"]:
            yield "The margin is zero: this series shares too few periods with the retail price."
            continue
        first, last = (str(row[end]).removesuffix(".0") for end in ("first", "last"))
        yield (
            f"The margin is the mean of the retail less the {row['price_source']} price, before "
            f"tax, in {row['periods']} periods from {first} to {last}. Its standard deviation is "
            f"{figure(row['margin_sd'], 2)} cents ({cell.path('margins')})."
        )


def _ad_valorem(cell: Cell, taxes: pd.Series, before_tax: float) -> Iterator[str]:
    if not taxes["ad_valorem_percent"] > 0:
        return
    on_taxes, cap = taxes["ad_valorem_on_taxes"], taxes["ad_valorem_cap"]
    yield (
        f"The ad valorem tax is {figure(taxes['ad_valorem_percent'])}% of {figure(before_tax)}"
        + (f", plus {figure(on_taxes)} levied on the per-gallon taxes" if on_taxes else "")
        + (f", and at most {figure(cap)}." if pd.notna(cap) else ".")
    )
    yield from (cited(rule.citation) for rule in ad_valorem_rules(cell))
