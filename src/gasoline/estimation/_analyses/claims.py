"""The paper's claims, each with the rule that judges it. See docs/answer.md."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

import pciv
from gasoline.estimation._analyses import verdicts
from gasoline.estimation._analyses.headline import DESIGNS, HeadlineDesign, state_fits
from gasoline.estimation._analyses.tax_steps import has_spliced_prices, on_observed_prices
from gasoline.estimation._analyses.verdicts import Interval, Judgement, share_interval, verdict
from gasoline.estimation._conventions import HEADLINE_METHOD, LEAST_COVERAGE, TEST_SIZE
from gasoline.estimation.findings import true_mean
from gasoline.estimation.models import Models, UnsupportedError
from gasoline.words import p_value, signed, span
from pciv.errors import DataError, IdentificationError

COLUMNS = [
    *("claim", "verdict", "evidence", "id", "about", "rule", "estimate", "lower", "upper"),
    *("published", "truth"),
]
BIAS_LEFT = 0.25
LEAST_PASS_THROUGH = 0.25
# A strong state is found four times in five, so half of the states would show as this share.
STRONG_SHARE_FOUND = 0.4
MONOTONE_SHARE = 0.9
NEGLIGIBLE_SPREAD, NEGLIGIBLE_DIFFERENCE = 0.05, 0.1
SLOPE_TESTS = 3

_COVERS = f"Supported if coverage is clearly above {LEAST_COVERAGE:.0%}; not, if clearly below."
_ABOUT = (
    f"Supported if the interval comes within {verdicts.NEAR:.0%} of the number and stays within "
    f"{verdicts.FAR:.0%} of it; not, if it never comes within {verdicts.NEAR:.0%}."
)
_REJECTS = (
    f"Supported if a test that allows for persistent errors rejects at {TEST_SIZE:.0%}, "
    f"corrected for {SLOPE_TESTS} tests; not, if"
)
_ROBUST = "A verdict must also hold with state trends and without flagged volumes."


@dataclass(frozen=True)
class ClaimInputs:
    """A vintage's panel and saved results, the simulation's summary, and the paper's numbers.

    A variant has no saved `headline`, and fits it anew.
    """

    models: Models
    headline: pd.DataFrame | None
    event_study: pd.DataFrame | None
    calibration: pd.DataFrame
    simulation: pd.DataFrame
    published: Mapping[str, float]
    pass_through: pd.DataFrame | None = None
    trends: bool = False

    def design(self, method: str) -> HeadlineDesign:
        """One of the headline's, with state trends if these inputs have them."""
        return DESIGNS[method].with_trends() if self.trends else DESIGNS[method]

    @cached_property
    def variants(self) -> dict[str, "ClaimInputs"]:
        """The changes that a verdict on the data must survive."""
        unsaved = replace(self, headline=None)
        panel, variants = self.models.panel, {"with state trends": replace(unsaved, trends=True)}
        if (flagged := panel["volume_flagged"].eq(True)).any() and not flagged.all():
            variants["without flagged volumes"] = replace(unsaved, models=Models(panel[~flagged]))
        return variants

    @cached_property
    def result(self) -> pciv.Result:
        """The headline's fit."""
        return self.design(HEADLINE_METHOD).fit(self.models)

    @cached_property
    def states(self) -> pd.DataFrame:
        """The headline's states that have a slope."""
        return state_fits(self.result)

    def pvalue(self, test: Callable[[pciv.Result], Any]) -> float:
        """Of one of the library's tests, on the headline's fit."""
        result = self.result
        try:
            return float(test(result).pvalue)
        except DataError as too_few_rows:
            raise UnsupportedError(str(too_few_rows)) from too_few_rows

    def claimed(self, name: str) -> float:
        """A number that the paper asserts."""
        if name not in self.published:
            raise UnsupportedError(f"config/published.csv has no `claims` row for `{name}`.")
        return self.published[name]


class Claim(NamedTuple):
    """In `statement`, a name in braces stands for that published number."""

    id: str
    about: str
    statement: str
    rule: str
    judge: Callable[[ClaimInputs], Judgement]


CLAIMS: list[Claim] = []


def _claim(statement: str, rule: str, about: str = "data") -> Callable[[Callable], Callable]:
    """Make a function the judge of the next of `CLAIMS`. Its name is the claim's id."""

    def listed(judge: Callable[[ClaimInputs], Judgement]) -> Callable:
        CLAIMS.append(Claim(judge.__name__, about, statement, rule, judge))
        return judge

    return listed


def _supported_rows(table: pd.DataFrame, column: str, value: str) -> pd.DataFrame:
    rows = table[table[column] == value]
    if rows["reason"].notna().any():
        raise UnsupportedError(rows["reason"].dropna().iloc[0])
    return rows


def _largest_simulation(evidence: ClaimInputs) -> tuple[pd.DataFrame, str]:
    table = evidence.simulation
    cells = table["n_clusters"] * table["cluster_size"]
    rows = table[cells == cells.max()].set_index(["method", "condition"])
    return rows, f"{rows['n_clusters'].iloc[0]} clusters of {rows['cluster_size'].iloc[0]}"


@_claim(
    "PCIV removes FEIV's bias in the simulation",
    f"Supported if PCIV's bias is clearly under {BIAS_LEFT:.0%} of FEIV's; not, if clearly over.",
    about="simulation",
)
def simulation_bias(evidence: ClaimInputs) -> Judgement:
    rows, size = _largest_simulation(evidence)
    ours, feiv = (rows.loc[(method, "correlated")] for method in ("pciv", "feiv"))
    left, before = _size_of_bias(ours), _size_of_bias(feiv)
    return Judgement(
        verdict(left.upper < BIAS_LEFT * before.lower, left.lower > BIAS_LEFT * before.upper),
        f"With {size}, FEIV's bias is {signed(feiv['bias'], 3)} "
        f"and PCIV's {signed(ours['bias'], 3)}.",
        left,
    )


def _size_of_bias(row: pd.Series) -> Interval:
    size, margin = abs(row["bias"]), 1.96 * row["sd"] / math.sqrt(row["replications"])
    return Interval(size, max(size - margin, 0.0), size + margin)


def _coverage(coverages: pd.Series, trials: pd.Series) -> tuple[str, Interval]:
    """The worst of several coverages. Picking the worst needs a wider bound to refute the claim."""
    from scipy.special import ndtri

    worst = int(coverages.to_numpy().argmin())
    share, count = coverages.iloc[worst], trials.iloc[worst]
    wider = share_interval(share, count, ndtri(1 - TEST_SIZE / len(coverages)))
    interval = share_interval(share, count)._replace(upper=wider.upper)
    return verdicts.in_range(interval, low=LEAST_COVERAGE), interval


@_claim("PCIV's intervals cover in the simulation", _COVERS, about="simulation")
def simulation_coverage(evidence: ClaimInputs) -> Judgement:
    rows, size = _largest_simulation(evidence)
    found, interval = _coverage(rows.loc["pciv", "coverage"], rows.loc["pciv", "replications"])
    text = f"With {size}, they cover {interval.estimate:.0%} in the worse of the two conditions."
    return Judgement(found, text, interval)


@_claim("The 2023 PCIV's intervals cover on panels like this one", _COVERS)
def panel_coverage(evidence: ClaimInputs) -> Judgement:
    rows = _supported_rows(evidence.calibration, "method", "pciv")
    found, interval = _coverage(rows["coverage"], rows["draws"])
    worst = rows.loc[rows["coverage"].idxmin()]
    return Judgement(
        found,
        f"At worst they cover {interval.estimate:.0%} of {worst['draws']:.0f} panels, "
        f"when the true elasticity is {signed(worst['truth'], 1)}.",
        interval,
    )


@_claim(
    "Taxes move prices",
    f"Supported if the pass-through is clearly above 0; "
    f"not, if clearly below {LEAST_PASS_THROUGH}.",
)
def taxes_move_prices(evidence: ClaimInputs) -> Judgement:
    """No variant can move this: it uses no volume, and its effects absorb a trend in levels."""
    if evidence.pass_through is not None:
        interval, text = verdicts.main_pass_through(evidence.pass_through)
    else:
        assert evidence.event_study is not None
        row = _supported_rows(evidence.event_study, "outcome", "price").iloc[0]
        interval = Interval(*row[["overall", "overall_lower", "overall_upper"]])
        text = f"By the event study, whose interval is too narrow, the pass-through is {interval}."
    return Judgement(
        verdict(interval.lower > 0, interval.upper < LEAST_PASS_THROUGH), text, interval
    )


@_claim(
    "The instrument is strong state by state",
    "Supported if most states are strong on observed prices; "
    f"not, if clearly under {STRONG_SHARE_FOUND:.0%} are on all prices.",
)
def strong_by_state(evidence: ClaimInputs) -> Judgement:
    states = _tested_states(evidence)
    interval = share_interval(states["strong"].mean(), len(states))
    strong = states["strong"].sum()
    text = (
        f"{strong} of {len(states)} states are strong once persistent errors are allowed for; "
        f"{(states['F'] > pciv.STRONG_F).sum()} have an F above {pciv.STRONG_F:g}."
    )
    if has_spliced_prices(evidence.models.panel):
        try:
            observed = evidence.design(HEADLINE_METHOD).fit(on_observed_prices(evidence.models))
            strong = state_fits(observed)["strong"].sum()
            text += f" On observed prices alone, the count of strong states is {strong}."
        except IdentificationError:
            strong, text = 0, f"{text} Observed prices alone cannot test it."
    return Judgement(
        verdict(strong > len(states) / 2, interval.upper < STRONG_SHARE_FOUND), text, interval
    )


def _tested_states(evidence: ClaimInputs) -> pd.DataFrame:
    states = evidence.states.dropna(subset="strength_pvalue")
    if states.empty:
        raise UnsupportedError("No state has enough periods for a test of its first stage.")
    return states


def _by_test(null: str, pvalue: float, refuted: bool, text: str) -> Judgement:
    """With Bonferroni's correction for the number of tests on the slopes."""
    corrected = min(SLOPE_TESTS * pvalue, 1.0)
    tested = f"A test of {null} gives {p_value(pvalue)}"
    if pvalue <= TEST_SIZE and corrected >= 0.001:
        tested += f", and {p_value(corrected)} corrected for {SLOPE_TESTS} tests"
    return Judgement(verdict(corrected <= TEST_SIZE, refuted), f"{tested}. {text}", pvalue=pvalue)


@_claim(
    "Elasticities differ across states",
    f"{_REJECTS} the estimates' standard deviation is under {NEGLIGIBLE_SPREAD}.",
)
def elasticities_differ(evidence: ClaimInputs) -> Judgement:
    pvalue, spread = evidence.pvalue(pciv.slopes_differ_test), evidence.states["slope"].std()
    text = f"The estimates' standard deviation, noise included, is {spread:.2f}."
    return _by_test("equal elasticities", pvalue, spread < NEGLIGIBLE_SPREAD, text)


@_claim(
    "Elasticities are related to instrument strength",
    f"{_REJECTS} the stronger and weaker halves are clearly within {NEGLIGIBLE_DIFFERENCE}.",
)
def related_to_strength(evidence: ClaimInputs) -> Judgement:
    pvalue, states = evidence.pvalue(pciv.slope_strength_test), _tested_states(evidence)
    stronger = states["strength_pvalue"].rank(method="first") <= len(states) / 2
    halves = states.groupby(stronger)["slope"]
    difference = halves.mean().diff().iloc[-1]
    margin = 1.96 * math.hypot(*halves.sem())
    interval = Interval(difference, difference - margin, difference + margin)
    negligible = interval.within(-NEGLIGIBLE_DIFFERENCE, NEGLIGIBLE_DIFFERENCE)
    text = f"The stronger half of the states differs from the weaker by {interval}."
    return _by_test("no relation", pvalue, negligible, text)._replace(interval=interval)


@_claim(
    "Monotonicity fails: in some states taxes lower prices",
    f"{_REJECTS} {MONOTONE_SHARE:.0%} of first stages are clearly positive and none negative.",
)
def monotonicity_fails(evidence: ClaimInputs) -> Judgement:
    pvalue, states = evidence.pvalue(pciv.monotonicity_test), _tested_states(evidence)
    signs = states.loc[states["strong"], "strength_t"]
    rising, falling = int((signs > 0).sum()), int((signs < 0).sum())
    monotone = not falling and rising >= MONOTONE_SHARE * len(states)
    text = (
        f"Of {len(states)} first stages, {rising} are clearly positive, {falling} clearly negative."
    )
    return _by_test("one sign in all states", pvalue, monotone, text)


def _interval(result: pciv.Result, term: str) -> Interval:
    return Interval(result.params[term], *result.combine(term).conf_int())


def _headline_interval(evidence: ClaimInputs) -> Interval:
    if evidence.headline is None:
        return _interval(evidence.result, "log_price")
    row = _supported_rows(evidence.headline, "method", HEADLINE_METHOD).iloc[0]
    return Interval(*row[list(Interval._fields)])


@_claim("The elasticity of demand is about {elasticity}", _ABOUT)
def elasticity(evidence: ClaimInputs) -> Judgement:
    interval, value = _headline_interval(evidence), evidence.claimed("elasticity")
    text = (
        f"The headline estimate is {interval}, against the authors' {signed(value, 1)} for their "
        "strong states. They warn of wide intervals and weak instruments themselves."
    )
    return Judgement(verdicts.about(interval, value), text, interval, value)


@_claim(
    "Demand is more elastic than earlier studies found",
    "Supported if the interval lies below the earlier estimates; not, if it lies above the "
    "most elastic of them.",
)
def more_elastic(evidence: ClaimInputs) -> Judgement:
    interval, value = _headline_interval(evidence), evidence.claimed("earlier_elasticity")
    text = f"The headline estimate is {interval}. Earlier estimates reach {signed(value, 1)}."
    return Judgement(verdicts.in_range(interval, high=value), text, interval, value)


@_claim("The tax elasticity is about {tax_elasticity}", _ABOUT)
def tax_elasticity(evidence: ClaimInputs) -> Judgement:
    interval = _interval(evidence.design("pciv").fit(evidence.models).reduced_form(), "log_tax")
    value = evidence.claimed("tax_elasticity")
    text = f"The states' mean response to log tax is {interval}, against {signed(value)}."
    return Judgement(verdicts.about(interval, value), text, interval, value)


def claims(evidence: ClaimInputs, truth: pd.Series | None = None) -> pd.DataFrame:
    """A row a claim. One that the vintage cannot test is undecided, and its evidence says why."""
    numbers = {name: f"{value:g}".replace("-", "−") for name, value in evidence.published.items()}
    numbers = dict.fromkeys(("elasticity", "tax_elasticity"), "the paper's") | numbers
    truths = {} if truth is None else _true_claims(evidence, truth)
    rows = []
    for claim in CLAIMS:
        judged = _judged(claim, evidence)
        # The calibration is too costly to repeat for each variant.
        if claim.about == "data" and claim.id != "panel_coverage":
            judged = _if_robust(claim, judged, evidence)
            claim = claim._replace(rule=f"{claim.rule} {_ROBUST}")
        cells = {"claim": claim.statement.format(**numbers), "truth": truths.get(claim.id)}
        cells |= judged.interval._asdict() if judged.interval else {}
        rows.append(claim._asdict() | judged._asdict() | cells)
    return pd.DataFrame(rows, columns=COLUMNS)


def _judged(claim: Claim, evidence: ClaimInputs) -> Judgement:
    try:
        return claim.judge(evidence)
    except IdentificationError as error:
        return Judgement(verdicts.UNDECIDED, f"Not tested. {error}")


def _if_robust(claim: Claim, judged: Judgement, evidence: ClaimInputs) -> Judgement:
    """Undecided unless each variant agrees. A test that rejects only uncorrected is tried too."""
    is_decided = judged.verdict != verdicts.UNDECIDED
    if not (is_decided or judged.rejects):
        return judged
    against = []
    for name, variant in evidence.variants.items():
        other = _judged(claim, variant)
        if other.verdict != judged.verdict if is_decided else not other.rejects:
            against.append(f"{name} ({_figure(other, judged)})")
    if not against:
        return judged
    found = f"The verdict “{judged.verdict}”" if is_decided else "The uncorrected result"
    text = f"{judged.evidence} {found} does not hold {' or '.join(against)}."
    return judged._replace(verdict=verdicts.UNDECIDED, evidence=text)


def _figure(other: Judgement, judged: Judgement) -> str:
    """The number of a variant that tells against `judged`."""
    if other.pvalue is not None and (other.rejects or judged.rejects):
        return f"uncorrected {p_value(other.pvalue)}"
    if other.interval:
        return f"{signed(other.interval.estimate)}, from {span(*other.interval[1:])}"
    return other.evidence[0].lower() + other.evidence[1:].removesuffix(".")


def _true_claims(evidence: ClaimInputs, truth: pd.Series) -> dict[str, bool]:
    """The synthetic world passes taxes on in full, and draws them apart from the elasticities."""
    known = {
        "taxes_move_prices": True,
        "elasticities_differ": bool(truth.std() > 0),
        "related_to_strength": False,
        "monotonicity_fails": False,
    }
    panel = evidence.models.panel
    tax_share = (panel["tax_instrument"] / panel["price"]).groupby(panel["state"]).mean()
    with suppress(IdentificationError):
        mean = true_mean(truth, evidence.result)
        taxed = true_mean(truth * tax_share, evidence.result)
        known["more_elastic"] = mean < evidence.claimed("earlier_elasticity")
        for name, value in (("elasticity", mean), ("tax_elasticity", taxed)):
            exactly = Interval(value, value, value)
            known[name] = verdicts.about(exactly, evidence.claimed(name)) == verdicts.SUPPORTED
    return known
