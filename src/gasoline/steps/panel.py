"""Write the panel, its audit, and the record of each price."""

import logging
from pathlib import Path
from typing import Any

from gasoline.files import read_csv, write_csv
from gasoline.panel.build import build_panel
from gasoline.panel.coverage import check_is_usable
from gasoline.panel.schema import ESTIMATION_COLUMNS
from gasoline.variables import described

logger = logging.getLogger(__name__)


def run(
    panel: Path,
    audit: Path,
    prices: Path,
    margins: Path,
    tables: list[Path],
    roles: list[str],
    **settings: Any,
) -> None:
    """Build the panel from `tables`, whose names are `roles`."""
    by_role = dict(zip(roles, map(read_csv, tables), strict=True))
    built = build_panel(by_role, **settings)
    check_is_usable(built.panel, by_role, described(settings.get("controls")))
    logged_with_the_taxes = set(by_role["tax_audit"]["reason"]) if "tax_audit" in by_role else ()
    for sentence in built.audit.loc[built.audit["action"] == "warning", "reason"]:
        if sentence not in logged_with_the_taxes:
            logger.warning("%s", sentence)
    complete = built.panel.dropna(subset=ESTIMATION_COLUMNS)
    logger.info("%d of %d rows have a volume, a price and a tax", len(complete), len(built.panel))
    logger.info("Audit rows: %s", built.audit["action"].value_counts().to_dict())
    for table, path in zip(built, (panel, audit, prices, margins), strict=True):
        write_csv(table, path)
