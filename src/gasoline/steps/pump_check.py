"""Hold the constructed price and the taxes against surveyed pump prices."""

import logging
from pathlib import Path

from gasoline.estimation._analyses.pass_through import pass_through_by_prices
from gasoline.files import read_csv, write_csv
from gasoline.periods import span_name
from gasoline.taxes.checks import check_pump_prices, surveyed_by_period

logger = logging.getLogger(__name__)


def run(
    panel: Path,
    check: Path,
    pump: Path | None = None,
    metro: Path | None = None,
    pass_through: Path | None = None,
) -> None:
    """A vintage without pump prices gets a `check` without rows, and reasons in `pass_through`."""
    cells = read_csv(panel)
    tidy = [read_csv(path) for path in (pump, metro) if path]
    write_csv(check_pump_prices(cells, tidy[0] if pump else None), check)
    surveys = [surveyed_by_period(survey, cells) for survey in tidy]
    for survey, usable in zip(tidy, surveys, strict=True):
        if not usable["period"].isin(cells["period"]).any():
            logger.warning(
                "%s has a price a %s, from %s to %s. That fills none of the vintage's periods, so "
                "no check uses it.",
                *(survey["source_file"].iloc[0], span_name(survey["period"].iloc[0])),
                *survey["period"].agg(["min", "max"]),
            )
    if pass_through:
        table = pass_through_by_prices(cells, surveys)
        for sentence in table["warning"].dropna():
            logger.warning("%s", sentence)
        write_csv(table, pass_through)
