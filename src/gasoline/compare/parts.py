"""What differs between two vintages, and the mixes that take some of it from each."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeVar

from gasoline._vintages.definition import PRICE_ROLES, Source, Vintage, check_roles
from gasoline.auditing.rebuild import CHECK_ROLES, TAX_ROLES
from gasoline.errors import InputError
from gasoline.variables import CONTROLS, LOGS, MAIN_CONTROLS, ROLES

_Item = TypeVar("_Item")
SETTINGS = {
    "window": ("start", "end"),
    "tax_rules": ("tax_rules",),
    "splice_periods": ("splice_periods",),
    "drop_flagged_volume": ("drop_flagged_volume",),
}
# No estimate that is compared uses these.
UNUSED = (*CHECK_ROLES, "cpi")

_VOLUMES = {"volume", "drop_flagged_volume"}
_PRICES = {*PRICE_ROLES, "price_wholesale", "price_splice", "splice_periods"}
_TAXES = {*TAX_ROLES, "tax_rules"}
_MAIN = {"panel", *_VOLUMES, *_PRICES, *_TAXES}
# What may be swapped as one: a family, or failing that one of the unions, the smaller first.
FAMILIES = {
    "volumes": _VOLUMES,
    "prices": _PRICES,
    "taxes": _TAXES,
    "other controls": set(CONTROLS) - {*MAIN_CONTROLS, *UNUSED},
}
UNIONS: list[dict[str, set[str]]] = [
    {},
    {"main data": _MAIN},
    {"main data and window": {*_MAIN, "window"}},
]


class Swap(NamedTuple):
    """Roles and settings that are swapped together. Most parts have one member, and its name."""

    name: str
    members: tuple[str, ...]


def differences(a: Vintage, b: Vintage) -> list[str]:
    """The roles, users' controls and settings that differ, for vintages of one frequency."""
    names = sorted({*a.sources, *b.sources, *a.controls, *b.controls})
    differing = [name for name in names if _definition(a, name) != _definition(b, name)]
    if "panel" in differing and _same_ready_panel(a, b):
        differing.remove("panel")
    return differing + [
        name
        for name, fields in SETTINGS.items()
        if any(getattr(a, field) != getattr(b, field) for field in fields)
    ]


def unused(a: Vintage, b: Vintage) -> list[str]:
    """The differences that move none of the compared estimates."""
    own = a.controls | b.controls
    return [name for name in differences(a, b) if name in UNUSED and name not in own]


def _definition(vintage: Vintage, name: str) -> tuple:
    return vintage.sources.get(name), vintage.controls.get(name)


def _same_ready_panel(a: Vintage, b: Vintage) -> bool:
    """Whether both read one table alike, but for the columns of controls that differ anyway."""
    names = {*CONTROLS, *a.controls, *b.controls}
    names = {name for name in names if _definition(a, name) != _definition(b, name)}
    names |= {LOGS[name] for name in names if name in LOGS}

    def rest(source: Source) -> Source:
        options = dict(source.options)
        for key in ("columns", "units"):
            options[key] = {n: v for n, v in (options.get(key) or {}).items() if n not in names}
        return replace(source, options=options, controls={})

    panels = [vintage.sources["panel"] for vintage in (a, b) if "panel" in vintage.sources]
    return len(panels) == 2 and rest(panels[0]) == rest(panels[1])


def _panel_with_columns(a: Vintage, b: Vintage, swapped: Collection[str]) -> Source:
    """Of two readings of one ready panel, the one that has the columns which the mix takes."""
    sides = {name: b if name in swapped else a for name in differences(a, b)}
    needed = [
        side.sources["panel"]
        for name, side in sides.items()
        if name not in side.sources and name in (*CONTROLS, *side.controls)
    ]
    if any(source != needed[0] for source in needed):
        raise InputError("each vintage reads only some of the ready panel's columns.")
    return needed[0] if needed else a.sources["panel"]


def mix(a: Vintage, b: Vintage, swapped: Collection[str]) -> Vintage:
    """`a` with the roles and settings `swapped` taken from `b`."""
    sources = {role: source for role, source in a.sources.items() if role not in swapped}
    sources |= {role: source for role, source in b.sources.items() if role in swapped}
    check_roles(sources)
    if _same_ready_panel(a, b):
        sources["panel"] = _panel_with_columns(a, b, swapped)
    controls = {name: control for name, control in a.controls.items() if name not in swapped}
    controls |= {name: control for name, control in b.controls.items() if name in swapped}
    for name in controls.keys() - sources.keys():
        if "panel" not in sources or name not in (*ROLES, *sources["panel"].controls):
            raise InputError(f"the control `{name}` is a column of the other vintage's panel.")
    fields = [field for name in swapped for field in SETTINGS.get(name, ())]
    mixed = replace(
        a, sources=sources, controls=controls, **{field: getattr(b, field) for field in fields}
    )
    if mixed.has_taxes and mixed.tax_rules is None:
        raise InputError("a ready `panel` has no tax rules to lend.")
    return mixed


def subsets(parts: Sequence[_Item]) -> Iterator[frozenset[_Item]]:
    """Every subset, the smallest first."""
    for size in range(len(parts) + 1):
        yield from map(frozenset, combinations(parts, size))


def groupings(names: Sequence[str], in_panel: Collection[str] = ()) -> list[list[Swap]]:
    """The ways to divide `names` into parts, from the most telling to the least.

    `in_panel` are the user's controls that a ready panel holds, which may have to go with it.
    """
    own = {name for name in names if name not in (*ROLES, *SETTINGS)}
    families = FAMILIES | {"other controls": FAMILIES["other controls"] | own}
    distinct: dict[frozenset[tuple[str, ...]], list[Swap]] = {}
    for union in UNIONS:
        whole = {name: {*members, *in_panel} for name, members in union.items()}
        ways = [
            _grouped(names, whole | {name: families[name] for name in merged})
            for merged in subsets(list(families))
        ]
        for parts in sorted(ways, key=len, reverse=True):
            distinct.setdefault(frozenset(part.members for part in parts), parts)
    return list(distinct.values())


def _grouped(names: Sequence[str], groups: dict[str, set[str]]) -> list[Swap]:
    members: dict[str, list[str]] = {}
    for name in names:
        members.setdefault(next((g for g in groups if name in groups[g]), name), []).append(name)
    return [Swap(group if len(of) > 1 else of[0], tuple(of)) for group, of in members.items()]


def by_year(monthly: Vintage) -> Vintage:
    """A monthly vintage's own sources as an annual vintage, over its window's whole years."""
    start = int(monthly.start[:4]) + (not monthly.start.endswith("-01"))
    end = int(monthly.end[:4]) - (not monthly.end.endswith("-12"))
    return replace(
        monthly,
        frequency="annual",
        start=str(start),
        end=str(end),
        splice_periods=max(1, round(monthly.splice_periods / 12)),
    )
