"""Account for the move of each estimate from vintage A to vintage B."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import comb
from typing import TypeVar

import pandas as pd
from tqdm import tqdm

from gasoline._vintages.definition import Vintage
from gasoline.auditing.rebuild import Rebuilder
from gasoline.compare.estimates import KEY, Estimator
from gasoline.compare.parts import Swap, by_year, differences, groupings, mix, subsets, unused
from gasoline.errors import InputError
from gasoline.words import listed

# Six parts take 64 panels.
MAX_PARTS = 6
FREQUENCY = Swap("frequency", ("frequency",))
NOT_ATTRIBUTED = Swap("not attributed", ())
Part = TypeVar("Part", bound=Hashable)


@dataclass
class Attribution:
    """Each part's effect on each estimate, the estimates of the mixes, and the limits met."""

    effects: dict[Swap, pd.Series] = field(default_factory=dict)
    mixes: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def effects_table(self, moves: pd.Series) -> pd.DataFrame:
        """A row a model and part. A model's effects sum to its move."""
        rows = [
            (*model, part.name, " + ".join(part.members), effects[model], move)
            for model, move in moves.dropna().items()
            for part, effects in self.effects.items()
            if pd.notna(effects[model])
        ]
        table = pd.DataFrame(rows, columns=[*KEY, "part", "members", "effect", "move"])
        return table.assign(share=table["effect"] / table["move"].where(table["move"] != 0))

    def mixes_table(self) -> pd.DataFrame:
        """A row a mix and model. `from_b` names the parts that the mix takes from B."""
        tables = [models.reset_index().assign(from_b=name) for name, models in self.mixes.items()]
        columns = ["from_b", *KEY, "estimate", "nobs", "reason"]
        return pd.concat(tables or [pd.DataFrame()]).reindex(columns=columns)


def at_one_frequency(a: Vintage, b: Vintage) -> tuple[Vintage, Vintage]:
    """The two as they are, or both by year if one is annual."""
    if a.frequency == b.frequency:
        return a, b
    return (by_year(a), b) if a.frequency == "monthly" else (a, by_year(b))


def attribute(a: Vintage, b: Vintage, rebuilder: Rebuilder, estimator: Estimator) -> Attribution:
    """Split each estimate's move from `a` to `b`.

    Annual sources cannot make a monthly panel, so a change of frequency is one step at the
    monthly vintage's end, and the other parts are swapped by year.
    """
    found, (first, last) = Attribution(), at_one_frequency(a, b)
    ends = [estimator.estimate(rebuilder.panel(end)).models["estimate"] for end in (a, b)]
    parts = _finest_parts(first, last, rebuilder, found.notes)
    if parts is not None:
        values = {}
        for swapped in tqdm(list(subsets(parts)), "Mixing", unit="panel", delay=5, disable=None):
            models = estimator.estimate(rebuilder.panel(mix(first, last, _members(swapped)))).models
            found.mixes[" + ".join(p.name for p in parts if p in swapped) or "nothing"] = models
            values[swapped] = models["estimate"]
        if a.frequency != b.frequency:
            before, after = values[frozenset()], values[frozenset(parts)]
            found.effects[FREQUENCY] = (before - ends[0]) + (ends[1] - after)
        found.effects |= shapley(parts, values)
    _set_aside_gaps(found, ends[1] - ends[0], whole=parts is None)
    return found


def _finest_parts(
    a: Vintage, b: Vintage, rebuilder: Rebuilder, notes: list[str]
) -> list[Swap] | None:
    """The most parts whose mixes can all be built, or None. `notes` gets what stood in the way."""
    for vintage in (a, b):
        if fault := _fault_in([vintage], rebuilder):
            notes.append(
                f"Nothing is attributed: the frequencies differ, and {vintage.name} cannot be "
                f"rebuilt by year. {fault}"
            )
            return None
    names, obstacles = [name for name in differences(a, b) if name not in unused(a, b)], {}
    in_panel = [name for each in (a, b) for name in each.controls if name not in each.sources]
    for parts in groupings(names, in_panel):
        too_many = len(parts) > MAX_PARTS
        swaps = (frozenset([part]) for part in parts) if too_many else subsets(parts)
        try:
            mixes = [mix(a, b, _members(swapped)) for swapped in swaps]
        except InputError:
            obstacles["roles"] = "Some of them exclude or need one another."
            continue
        if too_many:
            obstacles["count"] = f"At most {MAX_PARTS} parts are swapped on their own."
            continue
        if fault := _fault_in(mixes, rebuilder):
            obstacles.setdefault("build", f"Swapped apart, they give no panel: {fault}")
            continue
        if joint := [f"{p.name} ({listed(p.members)})" for p in parts if len(p.members) > 1]:
            notes.append(" ".join([f"Swapped as one: {listed(joint)}.", *obstacles.values()]))
        return parts
    notes.append(" ".join(["Nothing is attributed.", *obstacles.values()]))
    return None


def _fault_in(vintages: Iterable[Vintage], rebuilder: Rebuilder) -> str:
    for vintage in vintages:
        try:
            rebuilder.panel(vintage)
        except InputError as error:
            return str(error)
    return ""


def _members(parts: Iterable[Swap]) -> list[str]:
    return [name for part in parts for name in part.members]


def _set_aside_gaps(found: Attribution, moves: pd.Series, whole: bool) -> None:
    """Leave a move whole if a mix gives no estimate: the other mixes would not sum to it."""
    effects = pd.DataFrame(dict(enumerate(found.effects.values())), moves.index)
    gaps = moves.notna() & (effects.isna().any(axis="columns") | whole)
    if not gaps.any():
        return
    found.effects = {part: effect.mask(gaps) for part, effect in found.effects.items()}
    found.effects[NOT_ATTRIBUTED] = moves.where(gaps)
    for name, models in found.mixes.items():
        if len(reasons := models.loc[gaps, "reason"].dropna()):
            found.notes.append(
                "A move is not attributed if a mix gives no estimate, as the one that takes "
                f"{name} from B: {reasons.iloc[0]}"
            )
            return


def shapley(
    parts: Sequence[Part], values: Mapping[frozenset[Part], pd.Series]
) -> dict[Part, pd.Series]:
    """Each part's effect, averaged over all n! orders in which the parts can be swapped:

        φᵢ = Σ over S without i of (v(S ∪ {i}) − v(S)) / (n · C(n − 1, |S|))

    The effects sum to v(all) − v(none). Where one v is missing, all effects are.
    """
    count, effects = len(parts), {}
    for part in parts:
        steps = [
            (values[before | {part}] - values[before]) / (count * comb(count - 1, len(before)))
            for before in subsets([other for other in parts if other != part])
        ]
        effects[part] = pd.concat(steps, axis="columns").sum(axis="columns", skipna=False)
    return effects
