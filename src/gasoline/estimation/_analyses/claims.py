"""The paper's claims, each with the rule that judges it. See docs/answer.md."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from gasoline.estimation._analyses import judges, verdicts
from gasoline.estimation._analyses.judges import (
    BIAS_LEFT,
    LEAST_PASS_THROUGH,
    MONOTONE_SHARE,
    NEGLIGIBLE_DIFFERENCE,
    NEGLIGIBLE_SPREAD,
    SLOPE_TESTS,
    STRONG_SHARE_FOUND,
    ClaimInputs,
    Judgement,
)
from gasoline.estimation._analyses.truth import true_mean
from gasoline.estimation._analyses.verdicts import Interval
from gasoline.estimation._conventions import LEAST_COVERAGE, TEST_SIZE
from gasoline.words import p_value, signed, span
from pciv.errors import IdentificationError

COLUMNS = [
    *("claim", "verdict", "evidence", "id", "about", "rule", "estimate", "lower", "upper"),
    *("published", "truth"),
]


class Claim(NamedTuple):
    """In `statement`, a name in braces stands for that published number."""

    id: str
    about: str
    statement: str
    rule: str
    judge: Callable[[ClaimInputs], Judgement]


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
# Its verdict rests on the calibration, which is too costly to repeat for each variant.
_ON_SIMULATED_PANELS = "panel_coverage"
CLAIMS = (
    Claim(
        "simulation_bias",
        "simulation",
        "PCIV removes FEIV's bias in the simulation",
        f"Supported if PCIV's bias is clearly under {BIAS_LEFT:.0%} of FEIV's; "
        "not, if clearly over.",
        judges.simulation_bias,
    ),
    Claim(
        "simulation_coverage",
        "simulation",
        "PCIV's intervals cover in the simulation",
        _COVERS,
        judges.simulation_coverage,
    ),
    Claim(
        "panel_coverage",
        "data",
        "The 2023 PCIV's intervals cover on panels like this one",
        _COVERS,
        judges.panel_coverage,
    ),
    Claim(
        "taxes_move_prices",
        "data",
        "Taxes move prices",
        "Supported if the pass-through is clearly above 0; "
        f"not, if clearly below {LEAST_PASS_THROUGH}.",
        judges.taxes_move_prices,
    ),
    Claim(
        "strong_by_state",
        "data",
        "The instrument is strong state by state",
        "Supported if most states are strong on observed prices; "
        f"not, if clearly under {STRONG_SHARE_FOUND:.0%} are on all prices.",
        judges.strong_by_state,
    ),
    Claim(
        "elasticities_differ",
        "data",
        "Elasticities differ across states",
        f"{_REJECTS} the estimates' standard deviation is under {NEGLIGIBLE_SPREAD}.",
        judges.elasticities_differ,
    ),
    Claim(
        "related_to_strength",
        "data",
        "Elasticities are related to instrument strength",
        f"{_REJECTS} the stronger and weaker halves are clearly within {NEGLIGIBLE_DIFFERENCE}.",
        judges.related_to_strength,
    ),
    Claim(
        "monotonicity_fails",
        "data",
        "Monotonicity fails: in some states taxes lower prices",
        f"{_REJECTS} {MONOTONE_SHARE:.0%} of first stages are clearly positive and none negative.",
        judges.monotonicity_fails,
    ),
    Claim(
        "elasticity",
        "data",
        "The elasticity of demand is about {elasticity}",
        _ABOUT,
        judges.elasticity,
    ),
    Claim(
        "more_elastic",
        "data",
        "Demand is more elastic than earlier studies found",
        "Supported if the interval lies below the earlier estimates; not, if it lies above the "
        "most elastic of them.",
        judges.more_elastic,
    ),
    Claim(
        "tax_elasticity",
        "data",
        "The tax elasticity is about {tax_elasticity}",
        _ABOUT,
        judges.tax_elasticity,
    ),
)


def claims(evidence: ClaimInputs, truth: pd.Series | None = None) -> pd.DataFrame:
    """A row a claim. One that the vintage cannot test is undecided, and its evidence says why."""
    numbers = {name: f"{value:g}".replace("-", "−") for name, value in evidence.published.items()}
    numbers = dict.fromkeys(("elasticity", "tax_elasticity"), "the paper's") | numbers
    truths = {} if truth is None else _true_claims(evidence, truth)
    rows = []
    for claim in CLAIMS:
        judged = _judged(claim, evidence)
        if claim.about == "data" and claim.id != _ON_SIMULATED_PANELS:
            judged = _if_robust(claim, judged, evidence)
            claim = claim._replace(rule=f"{claim.rule} {_ROBUST}")
        cells: dict[str, Any] = claim._asdict() | judged._asdict()
        cells |= judged.interval._asdict() if judged.interval else {}
        rows.append(
            cells | {"claim": claim.statement.format(**numbers), "truth": truths.get(claim.id)}
        )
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
