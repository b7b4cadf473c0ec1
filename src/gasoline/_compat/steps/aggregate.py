"""Average the state slopes in a folder whose rules fit Table 2 apart from them."""

import logging
from pathlib import Path

from gasoline._compat.estimation._paper.audit_chain import check_against_table2
from gasoline.files import read_csv
from gasoline.steps import aggregates as step


def run(weights: Path, estimates: Path, aggregates: Path) -> None:
    """Write `aggregates`, and warn if they are not Table 2's."""
    step.run(weights, aggregates)
    try:
        check_against_table2(read_csv(aggregates), read_csv(estimates))
    except RuntimeError:
        logging.getLogger("gasoline").warning(
            "%s differs from Table 2. This folder's rules fit Table 2 from panel.csv, so an edit "
            "of a later file does not reach it. It does in a new folder of `gasoline init`.",
            aggregates.as_posix(),
        )
