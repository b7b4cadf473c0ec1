"""The headline's designs on shuffled taxes, and on panels with a known elasticity."""

import sys
from typing import Any

import pandas as pd

import pciv
from gasoline.estimation._analyses.headline import DESIGNS
from gasoline.estimation._analyses.tax_steps import has_spliced_prices, on_observed_prices
from gasoline.estimation._conventions import HEADLINE_METHOD, OBSERVED, SEED
from gasoline.estimation.findings import USED, result_table, true_mean, usage
from gasoline.estimation.models import Models
from pciv.errors import IdentificationError

TRUTHS = (0.0, -0.5, -1.0)
PLACEBO_COLUMNS = [
    *("method", "label", "draw", "estimate", "actual", "first_stage_pvalue", "reduced_form_pvalue"),
    *("truth", "reason"),
]
CALIBRATION_COLUMNS = [
    *("method", "label", "truth", "bias", "bias_std_error", "median_bias", "sd", "rmse"),
    *("coverage", "width", "draws", "vcov", *USED, "reason"),
]
# The method of placebo.csv, its label, and the column of `pciv.placebo` that counts the states.
COUNTS = (
    ("strong_states", f"States with F above {pciv.STRONG_F:g}", "clusters_above_f"),
    ("strong_states_robust", "Strong states, persistence allowed for", "strong_clusters"),
)


def placebo(
    models: Models, truth: pd.Series | None = None, draws: int = 200, seed: int = SEED
) -> pd.DataFrame:
    """A row a design and draw, then the counts of strong states under the slides' estimator.

    A shuffled tax moves nothing, so the true count of strong states is zero. A spliced price
    follows the true tax by construction, so the headline is also tried on observed prices alone.
    """
    rows: list[dict[str, Any]] = []
    counts: list[dict[str, Any]] = []
    trials = [(method, False) for method in DESIGNS]
    trials += [(HEADLINE_METHOD, True)] if has_spliced_prices(models.panel) else []
    for method, observed in trials:
        suffix, words = (OBSERVED, ", observed prices") if observed else ("", "")
        described = {"method": method + suffix, "label": DESIGNS[method].label + words}
        counted = {
            column: {"method": name + suffix, "label": label + words}
            for name, label, column in (COUNTS if observed or method == "pciv" else ())
        }
        try:
            result = DESIGNS[method].fit(on_observed_prices(models) if observed else models)
            shuffled = pciv.placebo(
                result, draws, seed, progress=sys.stderr.isatty(), count_strong=bool(counted)
            )
        except IdentificationError as error:
            rows.append(described | {"reason": str(error)})
            counts += [count | {"reason": str(error)} for count in counted.values()]
            continue
        rows += _draws(
            shuffled,
            "estimate",
            **described,
            first_stage_pvalue=shuffled.first_stage_pvalue,
            reduced_form_pvalue=shuffled.reduced_form_pvalue,
            truth=true_mean(truth, result),
        )
        for column, count in counted.items():
            counts += _draws(shuffled, column, **count, truth=None if truth is None else 0.0)
    return result_table(rows + counts, PLACEBO_COLUMNS)


def _draws(shuffled: pciv.Placebo, column: str, **shared: Any) -> list[dict[str, Any]]:
    shared["actual"] = shuffled.observed[column].iloc[0]
    values = shuffled.draws.set_index("draw")[column]
    return [shared | {"draw": draw, "estimate": value} for draw, value in values.items()]


def calibration(models: Models, draws: int = 100, seed: int = SEED) -> pd.DataFrame:
    """A row a design and truth. Each design keeps the errors that the headline gives it."""
    rows: list[dict[str, Any]] = []
    for method, design in DESIGNS.items():
        described = {"method": method, "label": design.label}
        try:
            result = design.fit(models)
            table = pciv.calibrate(
                result, TRUTHS, draws, seed, estimators={method: {}}, progress=sys.stderr.isatty()
            )
        except IdentificationError as error:
            rows += [described | {"truth": truth, "reason": str(error)} for truth in TRUTHS]
            continue
        described |= usage(result, models.controls(design.spec))
        for row in table.to_dict("records"):
            reason = None if row["draws"] else f"None of {draws} panels identifies the model."
            rows.append(row | described | {"reason": reason})
    return result_table(rows, CALIBRATION_COLUMNS)
