"""How often the pass-through's interval covers the truth when taxes are shuffled among states.

Each place keeps its real price changes, less the estimated part of its own tax. It then gets
another state's tax changes, in full. Build the vintage's pass_through.csv first.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from gasoline.estimation._analyses.pass_through import fit_changes, taxes_and_prices
from gasoline.files import read_csv
from gasoline.taxes.checks import surveyed_by_period


def coverage(prices: pd.DataFrame, taxes: pd.DataFrame, seasons: int, draws: int) -> float:
    """The share of the intervals that hold 1, from changes in prices and taxes."""
    states, rng = prices.columns.get_level_values(0), np.random.default_rng(1)
    rest = prices - fit_changes(prices, taxes, seasons)["estimate"] * taxes[states].to_numpy()
    covered = []
    for _ in range(draws):
        shuffled = taxes.set_axis(rng.permutation(taxes.columns), axis="columns")
        if fit := fit_changes(rest + shuffled[states].to_numpy(), shuffled, seasons):
            covered.append(fit["lower"] <= 1 <= fit["upper"])
    return float(np.mean(covered))


def main() -> None:
    """Print the coverage of each row of the vintage's pass_through.csv."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vintage", nargs="?", default="public-monthly")
    parser.add_argument("--draws", type=int, default=1000)
    given = parser.parse_args()
    folder = Path("data/processed", given.vintage)
    vintage = json.loads((folder / "vintage.json").read_text(encoding="utf-8"))
    panel, seasons = read_csv(folder / "panel.csv"), 12 if vintage["frequency"] == "monthly" else 1
    surveys = [
        surveyed_by_period(read_csv(Path(source["tidy"])), panel)
        for role, source in vintage["sources"].items()
        if role in ("price_pump", "price_metro")
    ]
    taxes, prices = taxes_and_prices(panel, surveys)
    rows = read_csv(Path("results", given.vintage, "pass_through.csv")).dropna(subset="estimate")
    for row in rows.itertuples():
        era = slice(None) if row.era == "all" else slice(*row.era.split("-"))
        lag = row.months * seasons // 12
        changes = (each.diff(lag).loc[era] for each in (prices[row.prices], taxes))
        share = coverage(*changes, seasons, given.draws)
        print(f"{row.prices:8} {row.months:2} months, {row.era:9} {share:.1%}", flush=True)


if __name__ == "__main__":
    main()
