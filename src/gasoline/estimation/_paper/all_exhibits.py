"""Every estimate behind a vintage's tables and figures."""

import pandas as pd
from tqdm import tqdm

from gasoline.estimation._paper import follow_ups
from gasoline.estimation._paper.chain_files import Chain
from gasoline.estimation._paper.requests import add_request
from gasoline.estimation._paper.state_level import state_tables
from gasoline.estimation._paper.table2 import estimate_table2
from gasoline.estimation.findings import COLUMNS, Findings
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import REQUESTS, TABLE2


def estimate_everything(
    panel: pd.DataFrame,
    draws: int,
    seed: int,
    chain: Chain | None = None,
    table2: Findings | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables of results, each under the name of its file.

    The other exhibits are added to `table2`. It and `chain` are computed unless they are given.
    """
    models = Models(panel)
    chain = chain or Chain.of(models)
    found = table2 or estimate_table2(models, chain, draws, seed)
    others = [request for request in REQUESTS if request is not TABLE2]
    for request in tqdm(others, desc="Estimating", unit="table", delay=5, disable=None):
        add_request(found, models, request, draws, seed)
    follow_ups.add_districts(found, models)
    follow_ups.add_slope_regressions(found, models, chain)
    follow_ups.add_tests(found, models)
    follow_ups.add_five_cents(found, models)
    slopes, first_stages = state_tables(found, models, chain)
    by_state = {"state_slopes": slopes, "state_first_stages": first_stages}
    return {name: found.table(name) for name in COLUMNS} | by_state
