"""Average the state slopes."""

import logging
from pathlib import Path

from gasoline.estimation._paper.audit_chain import aggregate, read_link, remarks_on_weights
from gasoline.files import write_csv


def run(weights: Path, aggregates: Path) -> None:
    table = read_link(weights)
    for remark in remarks_on_weights(table):
        logging.getLogger(__name__).warning("%s: %s", weights.as_posix(), remark)
    write_csv(aggregate(table), aggregates)
