"""How often the event study rejects a true null, with a vintage's own taxes and invented errors."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._analyses.event_study import ALL_STEPS, EventFit, PretrendTest, fit_study
from gasoline.estimation._analyses.tax_steps import by_period, by_row
from gasoline.estimation.models import PANEL, SEASON, Models
from gasoline.files import read_csv

SIZE = 0.05
PERSISTENCE = {"other states' residuals": None, "AR 0.9": 0.9, "random walk": 1.0}


def null_outcomes(study: EventFit, persistence: float | None, draws: int) -> pd.DataFrame:
    """A column a draw. Autoregressive errors have heavy tails and each state's own scale."""
    rows, outcome, rng = study.result.data, study.result.model.y, np.random.default_rng(1)
    residuals = by_period(rows.assign(**pciv.detrend(rows, outcome, **PANEL)), outcome)
    whole, scale = residuals.interpolate(limit_direction="both"), residuals.std().to_numpy()
    columns = []
    for _ in range(draws):
        if persistence is None:
            errors = rng.permutation(whole.to_numpy(), axis=1)
        else:
            errors = rng.standard_t(5, whole.shape) * scale
            for period in range(1, len(errors)):
                errors[period] += persistence * errors[period - 1]
        columns.append(by_row(pd.DataFrame(errors, whole.index, whole.columns), rows))
    return pd.concat(columns, axis=1, keys=range(draws))


def rejections(study: EventFit, outcomes: pd.DataFrame, refits: int) -> dict[str, float]:
    """The shares rejected. The Wald test and `overall` need refits, so they use fewer draws."""
    result, flat = study.result, [study.response(h) for h in study.terms if h < -1]
    rows = result.data[["state", "period", SEASON, ALL_STEPS, *result.model.variables]]
    wald, overall = [], []
    for draw in outcomes.columns[:refits]:
        data = rows.assign(**{result.model.y: outcomes[draw]})
        wald.append(result.refit(data=data).wald(flat).pvalue)
        overall.append(result.refit(data=data, x=ALL_STEPS).pvalues.iloc[0])
    signs = PretrendTest(result, study.leads, draws=499, seed=0).pvalues(outcomes)
    tests = {"sign flips": signs, "Wald": wald, "overall": overall}
    return {name: np.mean(np.array(pvalues) <= SIZE) for name, pvalues in tests.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", type=Path, help="a vintage's panel.csv")
    parser.add_argument("--draws", type=int, default=500)
    parser.add_argument("--refits", type=int, default=200)
    options = parser.parse_args()
    models, shares = Models(read_csv(options.panel)), {}
    for outcome in ("price", "volume"):
        study = fit_study(models, outcome)
        for name, persistence in PERSISTENCE.items():
            outcomes = null_outcomes(study, persistence, options.draws)
            shares[outcome, name] = rejections(study, outcomes, options.refits)
    print(pd.DataFrame(shares).T.round(3))


if __name__ == "__main__":
    main()
