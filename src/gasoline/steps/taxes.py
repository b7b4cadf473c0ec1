"""Write the tax ledger, the netted taxes of each period, their audit and the check against EIA."""

import logging
from pathlib import Path

from gasoline.files import read_csv, write_csv
from gasoline.taxes.build import build_taxes
from gasoline.taxes.checks import check_steps
from gasoline.taxes.rules import load_rules

logger = logging.getLogger(__name__)


def run(
    rules: list[Path],
    schema: Path,
    rates: Path,
    ledger: Path,
    taxes: Path,
    audit: Path,
    check: Path,
    start: str,
    end: str,
    annual: Path | None = None,
    sales_tax: Path | None = None,
    eia: Path | None = None,
) -> None:
    """`rules` are the files of one rule folder. The last three sources are optional."""
    folder = rules[0].parent
    loaded = load_rules(folder, schema)
    year_ends, sales, surveyed = (read_csv(p) if p else None for p in (annual, sales_tax, eia))
    tables = build_taxes(read_csv(rates), loaded, start, end, year_ends, sales)
    checked = check_steps(tables.ledger, tables.taxes, surveyed)
    if loaded.checked_through and int(end[:4]) > loaded.checked_through:
        logger.warning(
            "The rules in %s were checked through %s. After that, a fee that a table begins to "
            "count passes for a tax change: read %s and %s.",
            *(folder, loaded.checked_through, ledger, check),
        )
    for sentence in tables.audit.reason[tables.audit.action == "warning"]:
        logger.warning("%s", sentence)
    if len(unknown := tables.audit[tables.audit.action == "unknown"]):
        states = ", ".join(unknown.state.unique())
        logger.warning("%d tax cells are unknown (%s). %s lists them.", len(unknown), states, audit)
    logger.info("Ledger rows by kind: %s", tables.ledger.kind.value_counts().to_dict())
    logger.info("Steps that differ from EIA's: %d", checked.agrees.eq(False).sum())
    write_csv(tables.ledger, ledger)
    write_csv(tables.taxes, taxes)
    write_csv(tables.audit, audit)
    write_csv(checked, check)
