"""How often intervals cover and tests reject, on seeded panels where the truth is known.

`real` builds its panels from the monthly panel that `make` writes. `strong` and `few` simulate.
"""

import os

# One BLAS thread for each worker; this must be set before NumPy loads.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import MODEL, print_table
from tqdm import tqdm

import pciv
from pciv.experiments.calibration import KnownPanels
from pciv.experiments.design import Design, Shuffler
from pciv.inference.covariance import Inference
from pciv.simulation.gasoline_like import MEAN_ELASTICITY, gasoline_like_panel

# A row's label, a column's label, and whether (or in what share of clusters) it happened.
Record = tuple[str, str, float]

# The mean of the true slopes, their standard deviation, and a factor on the real first stage.
REAL_CASES = {
    "−0.8": (-0.8, 0.0, 1),
    "−0.3": (-0.3, 0.0, 1),
    "−1.3 ± 0.25": (-1.3, 0.25, 1),
    "−0.8 ± 0.25, strong": (-0.8, 0.25, 7),
}
# Clusters, and those in which the instruments move.
FEW_CASES = ((2, 2), (5, 5), (10, 10), (30, 1), (30, 2), (30, 4), (30, 8), (30, 30))


@cache
def real_design(path: Path) -> tuple[Design, KnownPanels, Shuffler]:
    keys = {"cluster": "state", "time": "period", "weights": "volume", "vcov": "between"}
    design = Design(pciv.fit(pd.read_csv(path), "log_volume", "log_price", "log_tax", **keys))
    return design, KnownPanels(design), Shuffler(design)


def real(seed: int, path: Path) -> Iterator[Record]:
    design, panels, shuffler = real_design(path)
    generator = np.random.default_rng(seed)
    panel, layout = panels.draw(generator), design.sample.layout
    traits = generator.standard_normal((layout.n_groups, 1))
    for case, (mean, spread, factor) in REAL_CASES.items():
        slopes, added = mean + spread * traits, (factor - 1) * panel.moved[:, 0]
        data = panel.frame(slopes)
        data["log_price"] += added
        data["log_volume"] += layout.scale(added, slopes[:, 0])
        result = pciv.Result.of(data, design.model, Inference())
        truth = float(result.fitted.shares @ slopes[:, 0])
        for label, value in measures(result, truth, slopes[:, 0]):
            yield label, case, value
    shuffled = design.frame(shuffler.draw(generator)[0])
    clusters = pciv.Result.of(shuffled, design.model, Inference("between")).clusters
    moving = clusters[~clusters["constant_instrument"]]
    yield "Irrelevant taxes: strong", "−0.8", moving["strong"].mean()
    yield "Irrelevant taxes: F above 10", "−0.8", (moving["F"] > pciv.STRONG_F).mean()


def strong(seed: int) -> Iterator[Record]:
    for case, persistence in {"Independent": 0.0, "AR(0.9)": 0.9}.items():
        data = gasoline_like_panel(persistence=persistence, seed=seed)
        result = pciv.fit(data, **MODEL, controls="control", weights="weight")
        slopes = data.groupby("state")["elasticity"].first().to_numpy()
        for label, value in measures(result, MEAN_ELASTICITY, slopes):
            yield label, case, value
        resampled = result.with_vcov("bootstrap", draws=99, seed=seed)
        yield "Covers: pciv, bootstrap", case, covers(resampled, MEAN_ELASTICITY)
        data = gasoline_like_panel(201, persistence=persistence, seed=seed)
        result = pciv.fit(data, **MODEL, controls="control")
        yield "Covers: pciv, 201 clusters", case, covers(result, MEAN_ELASTICITY)
        left_out = result.refit(leave_own_out=True)
        yield "Covers: leave_own_out, 201 clusters", case, covers(left_out, MEAN_ELASTICITY)


def measures(result: pciv.Result, truth: float, slopes: np.ndarray) -> Iterator[tuple[str, float]]:
    left_out, feiv = result.refit(leave_own_out=True), result.refit(method="feiv")
    fits = {
        "pciv": result,
        "pciv, sandwich": result.with_vcov("sandwich"),
        "pciv, between": result.with_vcov("between"),
        "leave_own_out": left_out,
        "pciv_detrended": result.refit(method="pciv_detrended"),
        "feiv": feiv,
        "feiv, jackknife": feiv.with_vcov("jackknife"),
    }
    for name, fit in fits.items():
        yield f"Covers: {name}", covers(fit, truth)
    for name in ("pciv", "leave_own_out", "feiv"):
        yield f"Error: {name}", fits[name].params.iloc[0] - truth
    for name in ("pciv", "leave_own_out", "pciv_detrended"):
        ends = fits[name].slope_intervals().to_numpy()[result.fitted.sample.members]
        inside = (ends[:, 2] <= slopes) & (slopes <= ends[:, 3])
        yield f"Slopes covered: {name}", inside[~np.isnan(ends[:, 0])].mean()
    clusters = left_out.clusters[left_out.clusters["nobs"] > 0]
    reach = 1.96 * clusters[f"std_error:{result.model.x[0]}"]
    yield (
        "Slopes covered: ± 1.96 std_error:X",
        (abs(left_out.fitted.slopes[:, 0] - slopes) <= reach).mean(),
    )
    yield (
        "Strong, of those whose tax moves",
        clusters["strong"][~clusters["constant_instrument"]].mean(),
    )
    yield "Warns of the pull", any("own first stage out" in text for text in result.warnings)
    for test in (
        pciv.heterogeneity_test,
        pciv.slopes_differ_test,
        pciv.slope_strength_test,
        pciv.monotonicity_test,
    ):
        yield f"Rejects: {test.__name__}", test(left_out).pvalue <= 0.05
    yield "Rejects: strength_regression", pciv.strength_regression(left_out).pvalues.iloc[0] <= 0.05


def few(seed: int) -> Iterator[Record]:
    """Two valid random-walk instruments, an exogenous x, and random-walk errors."""
    generator, periods = np.random.default_rng(seed), 16
    for clusters, treated in FEW_CASES:
        case = f"{treated} of {clusters}"
        z, z2, u, e = generator.standard_normal((4, clusters, periods)).cumsum(axis=2)
        z[treated:] = z2[treated:] = 0.0
        x = 4 * (z + z2) + u
        unit, year = np.divmod(np.arange(x.size), periods)
        columns = {"y": e, "x": x, "z": z, "z2": z2}
        data = pd.DataFrame(
            {"unit": unit, "year": year} | {k: v.ravel() for k, v in columns.items()}
        )
        keys = {"cluster": "unit", "time": "year", "period_effects": clusters > 2}
        result = pciv.fit(data, "y", "x", ["z", "z2"], **keys, method="feiv")
        yield "Mean: effective_clusters", case, result.effective_clusters
        yield "Warns", case, any("effective clusters" in text for text in result.warnings)
        for label, check in few_checks(result, seed).items():
            try:
                yield label, case, check()
            except pciv.PCIVError:
                continue


def few_checks(result: pciv.Result, seed: int) -> dict[str, Callable[[], bool]]:
    checks: dict[str, Callable[[], bool]] = {
        "Covers: feiv": lambda: covers(result, 0.0),
        "Covers: feiv, jackknife": lambda: covers(result.with_vcov("jackknife"), 0.0),
        "Covers: anderson_rubin": lambda: 0.0 in pciv.anderson_rubin(result),
        "Covers: anderson_rubin, robust": lambda: 0.0 in pciv.anderson_rubin(result, robust=True),
    }
    if result.effective_clusters < 4:
        checks["Rejects: placebo"] = lambda: (
            pciv.placebo(result, 19, seed).reduced_form_pvalue <= 0.05
        )
    for run in (
        pciv.Result.wald,
        pciv.overidentification_test,
        pciv.exogeneity_test,
        pciv.lead_test,
    ):
        test = cache(partial(run, result))
        checks[f"Rejects: {run.__name__}"] = lambda test=test: test().pvalue <= 0.05
        checks[f"Rejects: {run.__name__}, robust"] = lambda test=test: test().robust_pvalue <= 0.05
    return checks


def covers(result: pciv.Result, truth: float) -> bool:
    lower, upper = result.conf_int().iloc[0]
    return bool(lower <= truth <= upper)


def cell(values: pd.Series) -> str:
    label = values.name[0]
    if label.startswith("Error"):
        return f"{values.median():+.2f} ({values.std():.2f})"
    return f"{values.mean():.1f}" if label.startswith("Mean") else f"{100 * values.mean():.0f}"


def report(records: pd.DataFrame) -> None:
    cells = records.astype({"value": float}).groupby(["label", "case"])["value"].apply(cell)
    table = cells.unstack(fill_value="").loc[records["label"].unique(), records["case"].unique()]
    print("Percent of panels; for an error, its median (standard deviation)\n")
    print_table(["", *table.columns], table.reset_index().to_numpy().tolist(), text_columns=1)


def replicate(seed: int, study: str, path: Path) -> list[Record]:
    return list({"real": partial(real, path=path), "strong": strong, "few": few}[study](seed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=("real", "strong", "few"), default="strong")
    parser.add_argument("--panels", type=int, default=400, help="seeds 0 to this, less one")
    parser.add_argument("--panel", type=Path, default="data/processed/public-monthly/panel.csv")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args()
    if options.study == "real" and not options.panel.is_file():
        parser.error(f"{options.panel} does not exist. Run make first, or name it with --panel.")
    work = partial(replicate, study=options.study, path=options.panel)
    with ProcessPoolExecutor(options.workers) as pool:
        replications = tqdm(pool.map(work, range(options.panels)), total=options.panels)
        records = [record for found in replications for record in found]
    report(pd.DataFrame(records, columns=["label", "case", "value"]))
