"""Why Table 2 differs from the published one, as far as differences.csv bears it out."""

import pandas as pd

from gasoline.words import counted, listed, signed

# PCIV is wild if its error is this many times FEIV's, and a change tames it if its error halves.
_WILD_ERROR_RATIO = 2
_CHOSEN_AFTERWARDS = (
    "These changes were chosen after the gaps had been seen, so they suggest causes and test "
    "none. Standard errors are in parentheses. Table 2 stays as the paper defined it."
)


def why_they_differ(differences: pd.DataFrame) -> list[str]:
    """A paragraph on P2SLS and one on PCIV, where each applies, and then their caveat."""
    cells = differences.set_index(["method", "spec", "weighted", "variant"]).sort_index()
    paragraphs = [text for text in (_wrong_sign(cells.loc["fd"]), _wild_pciv(cells)) if text]
    return [*paragraphs, _CHOSEN_AFTERWARDS] if paragraphs else []


def _wrong_sign(p2sls: pd.DataFrame) -> str:
    own = p2sls.loc["just", True]
    baseline, causes = own.loc["baseline"], []
    longer = own.loc[["quarterly", "annual"]].dropna(subset="estimate")
    if len(longer) and (longer["estimate"] < 0).all():
        means = [f"{_shown(row)} on {row['label'].lower()}" for _, row in longer.iterrows()]
        causes.append(
            "It compares each month with the one before, which goes wrong if gallons are reported "
            f"weeks after they are sold. Longer periods restore the sign: {listed(means)}."
        )
    if (without := own.loc["no_suspensions"])["estimate"] < 0:
        equal = p2sls.loc["just", False, "no_suspensions"]
        caveat = f", but unweighted it is then {_shown(equal)}" if equal["estimate"] > 0 else ""
        causes.append(f"Without tax suspensions it is {_shown(without)}{caveat}.")
    if not (baseline["estimate"] > 0 and causes):
        return ""
    opening = f"P2SLS has the wrong sign: just-identified and volume-weighted, {_shown(baseline)}"
    chance = ", within two errors of zero" if baseline.estimate < 2 * baseline.std_error else ""
    return " ".join([f"{opening}{chance}.", *causes])


def _wild_pciv(cells: pd.DataFrame) -> str:
    tamed, still_wild, left_out = [], [], 0
    for spec in ("just", "over"):
        feiv = cells.loc["feiv", spec, True, "baseline"]
        before, after = (
            cells.loc["pciv_detrended", spec, True, variant]
            for variant in ("baseline", "moving_taxes_only")
        )
        if not before.std_error > _WILD_ERROR_RATIO * feiv.std_error:
            continue
        move = f"the {spec}-identified estimate goes from {_shown(before)} to {_shown(after)}"
        nearer = abs(after.estimate - feiv.estimate) < abs(before.estimate - feiv.estimate)
        if nearer and _WILD_ERROR_RATIO * after.std_error < before.std_error:
            tamed.append(move)
            left_out = before.clusters - after.clusters
        elif pd.notna(after.estimate):
            still_wild.append(f" That is not the whole cause: {move}.")
    if not tamed:
        return ""
    return (
        "The 2019 PCIV is wild. It averages a slope for every state, even one whose own tax "
        "never changes, and such a slope divides by a first stage that rests on others' taxes. "
        f"Without {counted(left_out, 'such state')}, and volume-weighted, "
        f"{listed(tamed)}.{''.join(still_wild)}"
    )


def _shown(cell: pd.Series) -> str:
    return f"{'+' if cell.estimate > 0 else ''}{signed(cell.estimate)} ({cell.std_error:.2f})"
