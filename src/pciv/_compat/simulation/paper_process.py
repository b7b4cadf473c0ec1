from pciv.simulation.monte_carlo import (
    CONDITIONS,
    SPACE_PER_ROW,
    TRUE_SLOPE,
    cell_generator,
    correlations,
    draw_clusters,
)

__all__ = [
    "CONDITIONS",
    "SPACE_PER_ROW",
    "TRUE_SLOPE",
    "cell_generator",
    "correlations",
    "draw_clusters",
]
