"""The figures that the rule `figures` of 0.1.0 and 0.2.0 draws."""

from dataclasses import replace

from gasoline.figures.catalog import CATALOG, PAPER_FIGURE_IDS

_STATE_SLOPES = (
    "The 2023 estimator. All slopes share one error, through the period effects. Any intervals "
    "omit it and serial correlation, so they are too narrow. A first stage is weak, and starred on "
    "the map, if its F is 10 or less or the state's own tax never changes."
)
WITH_STATE_INTERVALS = {
    name: (CATALOG[name].title, CATALOG[name].note) for name in ("slides_states", "map")
}
_WITHOUT_STATE_INTERVALS = {
    name: replace(
        CATALOG[name],
        chart=chart,
        note=_STATE_SLOPES,
        options={"model": "no_controls"},
        fits=[("slides_main", "no_controls", "pciv")],
    )
    for name, chart in (("slides_states", "ranking"), ("map", "tile_map"))
}
FIGURE_IDS = (*PAPER_FIGURE_IDS[:2], "sensitivity", *PAPER_FIGURE_IDS[2:], *WITH_STATE_INTERVALS)
FIGURES = tuple((CATALOG | _WITHOUT_STATE_INTERVALS)[name] for name in FIGURE_IDS)
