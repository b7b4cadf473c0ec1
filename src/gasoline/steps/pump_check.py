"""Hold the constructed price and the taxes against surveyed pump prices."""

import logging
from pathlib import Path

from gasoline.estimation import _pass_through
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
    states, areas = (read_csv(path) if path else None for path in (pump, metro))
    for role, survey in (("price_pump", states), ("price_metro", areas)):
        if (
            survey is not None
            and not surveyed_by_period(survey, cells)["period"].isin(cells["period"]).any()
        ):
            logger.warning(
                "The source %s (%s) has a price a %s, from %s to %s. That fills none of the "
                "vintage's %ss, so no check uses it.",
                *(role, survey["source_file"].iloc[0], span_name(survey["period"].iloc[0])),
                *(
                    survey["period"].min(),
                    survey["period"].max(),
                    span_name(cells["period"].iloc[0]),
                ),
            )
    write_csv(check_pump_prices(cells, states), check)
    if pass_through:
        surveys = [surveyed_by_period(each, cells) for each in (states, areas) if each is not None]
        table = _pass_through.pass_through(cells, surveys)
        for sentence in table["warning"].dropna():
            logger.warning("%s", sentence)
        write_csv(table, pass_through)
