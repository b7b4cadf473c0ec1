"""Lay the workflow's rules out in layers, from the raw files down to the report."""

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any

from graph_layout import SugiyamaLayout

ROW_HEIGHT = 70
BOX_HEIGHT = 34
_GAP = 8
_LETTER_WIDTH = 7.4
# The library squeezes a drawing that exceeds its canvas.
_UNBOUNDED = (1e6, 1e6)


def direct_needs(needs: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The transitive reduction, in running order: no edge that a longer path implies."""
    above: dict[str, set[str]] = {}
    direct = {}
    for name in TopologicalSorter(needs).static_order():
        implied = {rule for parent in needs[name] for rule in above[parent]}
        direct[name] = [parent for parent in needs[name] if parent not in implied]
        above[name] = implied | set(needs[name])
    return direct


def layout(rules: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Boxes and edge paths for an SVG, from each rule's `name`, `purpose` and `needs`."""
    direct = direct_needs({rule["name"]: rule["needs"] for rule in rules})
    names = list(direct)
    edges = [(names.index(need), names.index(name)) for name in names for need in direct[name]]
    widest = max(map(_width, names))
    placed = SugiyamaLayout(
        nodes=[{} for _ in names],
        links=[{"source": source, "target": target} for source, target in edges],
        size=_UNBOUNDED,
        layer_separation=ROW_HEIGHT,
        node_separation=widest + _GAP,
    )
    placed.run(center_graph=False)
    centres = [(node.x, node.y) for node in placed.nodes]
    routes = [[centres[a], *placed.edge_bends.get((a, b), []), centres[b]] for a, b in edges]
    across, down = zip(*centres, *(point for route in routes for point in route), strict=True)

    def on_page(x: float, y: float) -> tuple[int, int]:
        return round(x - min(across) + widest / 2 + 2), round(y - min(down) + 2)

    purposes = {rule["name"]: rule["purpose"] for rule in rules}
    boxes = [
        {"name": name, "purpose": purposes[name], "width": _width(name), "lines": _lines(name)}
        | dict(zip("xy", on_page(*centre), strict=True))
        for name, centre in zip(names, centres, strict=True)
    ]
    right, bottom = on_page(max(across), max(down))
    return {
        "width": right + widest // 2 + 2,
        "height": bottom + BOX_HEIGHT + 2,
        "box_height": BOX_HEIGHT,
        "boxes": sorted(boxes, key=lambda box: (box["y"], box["x"])),
        "edges": [_path([on_page(*point) for point in route]) for route in routes],
    }


def _lines(name: str) -> list[str]:
    """A rule's name, broken after its first underscore to keep the graph narrow."""
    return name.replace("_", "_\n", 1).splitlines()


def _width(name: str) -> int:
    return round(_LETTER_WIDTH * max(map(len, _lines(name)))) + 10


def _path(corners: Sequence[tuple[int, int]]) -> str:
    """From the foot of the first box to the head of the last, bending only between layers."""
    commands = [f"M{corners[0][0]} {corners[0][1] + BOX_HEIGHT}"]
    for (x0, y0), (x1, y1) in pairwise(corners):
        middle = (y0 + BOX_HEIGHT + y1 - 6) // 2
        commands.append(f"V{y0 + BOX_HEIGHT}C{x0} {middle} {x1} {middle} {x1} {y1 - 6}V{y1}")
    return "".join(commands)
