"""The three figures that the rule `answer_figures` of 0.2.0 draws."""

from gasoline.figures.catalog import CATALOG

ANSWER_FIGURE_IDS = ("headline", "event_study", "placebo")
ANSWER_FIGURES = tuple(CATALOG[name] for name in ANSWER_FIGURE_IDS)
