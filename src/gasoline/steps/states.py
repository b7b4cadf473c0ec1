"""Write what is known of each state as a whole."""

from pathlib import Path

import pandas as pd

from gasoline.files import read_csv, write_csv
from gasoline.states import STATES


def run(transit: Path | list[Path], states: Path) -> None:
    """Each state's name, petroleum district and latest share of commuters on public transport."""
    table = pd.DataFrame(STATES.values()).rename(columns={"postal": "state"}).drop(columns="fips")
    shares = {}
    if isinstance(transit, Path):
        rows = read_csv(transit)
        rows = rows.sort_values("period") if "period" in rows else rows
        shares = rows.groupby("state")["transit_percent"].last().to_dict()
    write_csv(table.assign(transit_percent=table["state"].map(shares)), states)
