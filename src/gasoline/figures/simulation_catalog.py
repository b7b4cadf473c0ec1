"""The Monte Carlo study's panel sizes and Figures 1 to 9, as data. Loads no pandas."""

from gasoline.figures.exhibit import Exhibit
from gasoline.tables.labels import CONDITIONS

SIZES = (6, 8, 10, 15, 20, 30, 50, 100, 250)
LARGEST = max(SIZES)
# Each cell is (N, T): one of the two varies while the other stays at its largest.
CELLS = tuple(sorted({cell for size in SIZES for cell in ((size, LARGEST), (LARGEST, size))}))
DENSITY_CELLS = ((LARGEST, LARGEST), (10, LARGEST), (LARGEST, 10))

_DESIGN = (
    "The true slope is 1. With correlated covariance, clusters with a stronger instrument have "
    "larger slopes. P2SLS is pooled two-stage least squares in levels, FEIV has cluster effects, "
    "and PCIV averages the clusters' own estimates."
)
_HEAVY_TAILS = " In the smallest clusters a few wild replications decide PCIV's figure."
_MEASURES = (
    ("bias", "Bias", ""),
    (
        "rmse",
        "Root mean squared error",
        "Its square is bias² + SD², whereas the paper's Table 6 counts SD² twice. ",
    ),
    (
        "se_over_sd",
        "Mean standard error over standard deviation",
        "A ratio below 1 means that the standard errors are too small. ",
    ),
)
_DIMENSIONS = {"n_clusters": "number of clusters", "cluster_size": "cluster size"}

SIMULATION_FIGURES = (
    Exhibit(
        "figure1",
        "Figure 1. Distribution of the estimation errors",
        "densities",
        5.6,
        "Gaussian kernel densities with Silverman's bandwidth. " + _DESIGN,
        {"cells": DENSITY_CELLS},
    ),
    *(
        Exhibit(
            f"figure{number}",
            f"Figure {number}. {name} by {words}",
            "curves",
            2.9,
            note + _DESIGN + (_HEAVY_TAILS if varied == "cluster_size" else ""),
            {"measure": measure, "panels": [(condition, varied) for condition in CONDITIONS]},
        )
        for i, (measure, name, note) in enumerate(_MEASURES)
        for number, (varied, words) in enumerate(_DIMENSIONS.items(), start=2 + 2 * i)
    ),
    *(
        Exhibit(
            f"figure{number}",
            f"Figure {number}. Coverage of 95% intervals with {words.lower()}",
            "curves",
            2.9,
            "The grey line marks 95%. The panels follow the paper's text, with cluster size on the "
            "left; the paper's note to this figure describes other panels. " + _DESIGN,
            {
                "measure": "coverage",
                "panels": [(condition, varied) for varied in reversed(_DIMENSIONS)],
            },
        )
        for number, (condition, words) in enumerate(CONDITIONS.items(), start=8)
    ),
)
SIMULATION_FIGURE_IDS = tuple(exhibit.id for exhibit in SIMULATION_FIGURES)
