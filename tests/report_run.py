"""One small run on invented data, from the panel to the report, shared by several test files."""

import html
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
from exhibit_steps import PUBLISHED, run_exhibit_steps
from invented_panel import MONTHS, STATES, invented_panel
from pictures import Lettering

from gasoline.figures.saved import Saved
from gasoline.figures.simulation_catalog import CELLS, DENSITY_CELLS
from gasoline.files import read_csv, write_csv
from gasoline.steps import (
    figures,
    simulate,
    simulation_figures,
    simulation_scorecard,
    simulation_summary,
    simulation_tables,
)

MARKUP = "<script>document.title='ran'</script> & $\\frac{$"
SECRETS = ("/home/some one", "hunter2", "api_key")
RULES = [
    {"name": "fetch", "purpose": "Get files.", "needs": []},
    {"name": "panel", "purpose": "Join them.", "needs": ["fetch"]},
    {"name": "report", "purpose": "Write <this>.", "needs": ["fetch", "panel"]},
]
SEEDED = {"bootstrap": {"draws": 20, "seed": 4321}}
REPLICATIONS = 12


def prose(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).replace("−", "-").split())


def build(root):
    """`files` are the report step's inputs, and `lettering` is what the figures print."""
    folder, study = root / "my results" / "test", root / "my results" / "simulation"
    folder.mkdir(parents=True)
    vintage = {
        "synthetic": True,
        "description": MARKUP,
        "tax_rules": "/home/some one/rules",
        "splice_periods": 36,
        "drop_flagged_volume": False,
        "sources": {"volume": {"reader": "user_table", "options": {}, "files": []}},
    }
    run_exhibit_steps(invented_panel(), folder, **vintage)
    for name, table in _data_files().items():
        write_csv(table, folder / f"{name}.csv")

    draws = {(n, t): study / f"draws/N{n}_T{t}.csv" for n, t in CELLS}
    for cell, path in draws.items():
        simulate.run(path, *cell, replications=REPLICATIONS, seed=5)
    saved = (study / "summary.csv", study / "correlations.csv")
    simulation_summary.run(list(draws.values()), *saved, seed=5)
    simulation_tables.run(
        *saved, study / "exhibits.csv", study / "tables/all.tex", study / "tables/tables.json", []
    )
    simulation_scorecard.run(PUBLISHED, *saved, study / "scorecard.csv")

    files = {path.stem: path for path in folder.glob("*.csv")}
    with Lettering() as lettering:
        tables = {name: files[name] for name in Saved._fields if name in files}
        figures.run(folder / "vintage.json", folder / "figures.csv", [], **tables)
        shown = [draws[cell] for cell in DENSITY_CELLS]
        simulation_figures.run(saved[0], shown, study / "figures.csv", [])
    for prefix, place in (("", folder), ("simulation_", study)):
        files[f"{prefix}table_index"] = place / "exhibits.csv"
        files[f"{prefix}table_models"] = place / "tables/tables.json"
        files[f"{prefix}figure_index"] = place / "figures.csv"
    files |= {
        "description": folder / "vintage.json",
        "simulation_scorecard": study / "scorecard.csv",
    }
    return SimpleNamespace(
        folder=folder,
        study=study,
        files=files,
        lettering=lettering,
        saved=Saved(**{name: read_csv(path) for name, path in tables.items()}),
    )


def _data_files():
    own_file = "/home/some one/data/rates.csv"
    index = pd.MultiIndex.from_product([STATES, MONTHS], names=["state", "period"])
    taxes = pd.DataFrame(index=index).reset_index()
    taxes["tax_state"] = taxes["tax_reported"] = np.where(taxes["period"] < "2008", 20.0, 25.0)
    change = {
        "date": "2008-01-01",
        "old_rate": 20,
        "new_rate": 25,
        "instrument_change": 5,
        "kind": "legislated",
        "reason": MARKUP,
        "source_file": own_file,
        "source_cell": "line 2",
        "source": None,
        "date_basis": "reported",
    }
    audit = {"state": "CA", "period": "2006-01", "column": "volume", "action": "dropped"}
    gaps = {"sd_difference": 1, "min_difference": -9, "max_difference": 3}
    raw = {"role": "volume", "publisher": MARKUP, "sha256": "ab" * 32, "bytes": 1234}
    return {
        "states": pd.DataFrame({"state": STATES, "transit_percent": np.geomspace(0.5, 25, 12)}),
        "taxes": taxes.assign(tax_price_linked=0.0),
        "ledger": pd.DataFrame([change | {"state": s, "verified": s != "CA"} for s in STATES]),
        "audit": pd.DataFrame([audit | {"reason": f"{MARKUP} ({own_file}, line 3)"}]),
        "pump_check": pd.DataFrame(
            {"state": ["CA", "NY"], "price_source": "retail", "months": [30, 10]}
            | {"mean_difference": [-2, -6], **gaps}
        ),
        "sources": pd.DataFrame(
            [raw | {"file": own_file, "address": "https://me:hunter2@example.org/v?api_key=1"}]
        ),
        "truth": pd.DataFrame({"elasticity": [-0.4, -0.8], "volume_share": [0.25, 0.75]}),
    }
