"""How often the intervals of horizons.csv hold the truth, on a vintage with its taxes shuffled."""

import argparse
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from gasoline.estimation._analyses.horizons import (
    LEFT_OUT,
    THRESHOLD_CENTS,
    YEARS,
    Paths,
    fit_stack,
)
from gasoline.estimation._analyses.tax_steps import by_period, by_row
from gasoline.estimation.models import Models, UnsupportedError
from gasoline.files import read_csv


def shuffled(panel: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """Each state keeps its volumes and gets another's taxes, so the true response is zero."""
    taxes = by_period(panel, "tax_instrument")
    cents = by_row(taxes.set_axis(generator.permutation(taxes.columns), axis=1), panel)
    return panel.assign(tax_instrument=cents, log_tax=np.log(cents))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path, help="a vintage's panel.csv")
    parser.add_argument("--draws", type=int, default=1000)
    options = parser.parse_args()
    panel, generator = read_csv(options.panel), np.random.default_rng(1)
    panel, rows = panel[panel["state"] != LEFT_OUT], []
    for _ in range(options.draws):
        paths = Paths(Models(shuffled(panel, generator)))
        for year in YEARS:
            with suppress(UnsupportedError):
                rows.append({"year": year} | fit_stack(paths.stack(THRESHOLD_CENTS, year))[0])
    table = pd.DataFrame(rows).set_index("year")
    critical = (table["upper"] - table["estimate"]) / table["std_error"]
    errors = table[["std_error", "jackknife_error", "shuffled_error"]]
    covered = errors.mul(critical, axis=0).ge(table["estimate"].abs(), axis=0)
    print("Coverage with each error, and the estimates' spread")
    print(
        covered.groupby("year").mean().assign(sd=table.groupby("year")["estimate"].std()).round(3)
    )


if __name__ == "__main__":
    main()
