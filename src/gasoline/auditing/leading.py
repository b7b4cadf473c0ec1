"""The models that the audit commands follow, and their names."""

from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation.findings import Place
from gasoline.tables.labels import METHODS

# The report's headline, and then the paper's estimators from the latest to the plainest.
HEADLINES = [
    Place("headline", "headline", HEADLINE_METHOD, weighted=True),
    Place("slides_main", "no_controls", "pciv", weighted=True),
    Place("table2", "just", "pciv_detrended", weighted=True),
    Place("table2", "just", "feiv", weighted=True),
]
METHOD_NAMES = METHODS | {HEADLINE_METHOD: "PCIV"}
MODEL_TITLES = {
    ("headline", "headline"): "own first stage left out",
    ("slides_main", "no_controls"): "slides, without controls",
    ("slides_main", "controls"): "slides, with controls",
    ("table2", "just"): "Table 2, just-identified",
    ("table2", "over"): "Table 2, over-identified",
}


def name_of(model: Place) -> str:
    """`PCIV (Table 2, just-identified)`."""
    return f"{METHOD_NAMES[model.method]} ({MODEL_TITLES[model.exhibit, model.spec]})"
