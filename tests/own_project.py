"""A small project of invented files, built by calling the steps, with no Snakemake."""

import calendar
import shutil
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import yaml
from exhibit_steps import RESULTS
from invented_panel import CHAIN, STATES, invented_panel, run_chain
from tax_samples import write_rules

from gasoline._vintages.definition import load_vintage
from gasoline.auditing.rebuild import Rebuilder
from gasoline.cli import main
from gasoline.estimation._paper import all_exhibits as everything
from gasoline.files import write_json
from gasoline.steps import estimates, panel, taxes, tidy
from gasoline.taxes import RULE_FILES
from gasoline.taxes.rules import SCHEMA

MARGIN = 12.5
# The tests rebuild the same few panels from the same files.
REBUILDER = Rebuilder()


def source(file, **options):
    return {"reader": "user_table", "files": [{"path": file}], "options": options}


NO_PARTS = dict.fromkeys(["volume", "price_retail", "price_wholesale", "tax_rates"])
VINTAGES = {
    "base": {
        "window": {"start": 2006, "end": 2009},
        "tax_rules": "rules",
        "splice_periods": 12,
        "sources": {
            "volume": source("volume.csv"),
            "price_retail": source("retail.xlsx", units="dollars"),
            "price_wholesale": source("wholesale.csv"),
            "tax_rates": source("rates.csv"),
            "unemployment": source("jobless.csv"),
        },
    },
    "revised": {"extends": "base", "sources": {"unemployment": source("jobless revised.csv")}},
    "short": {"extends": "base", "window": {"end": "2009-06"}},
    "both": {"extends": "revised", "window": {"end": "2009-06"}, "description": "<b>A|B</b>"},
    "yearly": {"extends": "revised", "frequency": "annual", "splice_periods": 1},
    "ready": {"extends": "base", "sources": NO_PARTS | {"panel": source("ready.csv")}},
    "miles": {
        "extends": "base",
        "controls": {"miles": {"label": "Vehicle miles", "unit": "millions", "log": True}},
        "sources": {"miles": source("miles.csv", columns={"miles": "VMT"})},
        "replacements": {"volume": source("volume 2007.csv", across="period", year=2007)},
    },
}


def lay_out(folder, root):
    """OH's rate is linked to the price in 2008, NY has a sales tax, and GA has a gap."""
    shutil.copytree(root / "workflow/schemas", folder / "workflow/schemas")
    (folder / "config/vintages").mkdir(parents=True)
    shutil.copy(root / "config/config.yaml", folder / "config")
    (folder / "Snakefile").touch()
    for name, content in VINTAGES.items():
        text = yaml.safe_dump({"format_version": 1} | content)
        (folder / f"config/vintages/{name}.yaml").write_text(text)

    cells = invented_panel(STATES[:8], gaps=0).set_index(["state", "period"])
    rates = (cells["tax_instrument"] - 18).round(1)
    rates["OH"] = np.repeat([20.0, 22.0, 25.0, 26.0], 12)
    retail = (cells["price"] - 40).round(1)
    late = cells.index.get_level_values("period") >= "2009"
    jobless = cells["unemployment"].round(1)
    revised = jobless.where(~jobless.index.isin(["CA", "IL"], "state"), jobless.round() + 0.25)
    random = np.random.default_rng(0)
    tables = {
        "volume.csv": (cells["volume"] / 30).round().drop(("GA", "2007-05")).rename("volume"),
        "wholesale.csv": (retail - MARGIN).round(1).rename("price"),
        "rates.csv": rates.rename("rate"),
        "jobless.csv": jobless,
        "miles.csv": pd.Series(random.integers(500, 900, len(cells)), cells.index, name="VMT"),
        "jobless revised.csv": revised.drop(("CT", "2006-02")),
        "ready.csv": cells[["volume", "price", "tax_instrument"]].div([30, 1, 1]).round(3),
    }
    for name, table in tables.items():
        table.to_csv(folder / name)
    revised_year = tables["volume.csv"].unstack().loc[["IL"]].filter(like="2007") + 1000
    revised_year.set_axis(calendar.month_abbr[1:], axis=1).to_csv(folder / "volume 2007.csv")
    (retail[~late] / 100).round(3).reset_index().to_excel(folder / "retail.xlsx", index=False)
    write_rules(
        folder / "rules",
        federal=["1950-01-01,10", "2008-03-17,13.1"],
        variable_rates=["OH,2008-01-01,2008-12-31,price_linked,,"],
        ad_valorem=["NY,,,4,price+federal,"],
    )


def build(name, with_estimates=False):
    """Write a vintage's files in the current folder, as the workflow does."""
    vintage = load_vintage(name)

    def files(*names, folder="data/processed"):
        return [Path(folder, name, f"{each}.csv") for each in names]

    tables = {role: Path(each.tidy) for role, each in vintage.sources.items()}
    for role, each in vintage.sources.items():
        if not tables[role].exists():
            receipt = Path(each.folder, "files.json")
            write_json({"files": each.files}, receipt)
            tidy.run(receipt, tables[role], **each.tidy_settings)
    if vintage.has_taxes:
        rules = [Path(vintage.tax_rules, file) for file in RULE_FILES]
        outputs = files("tax_ledger", "taxes", "tax_audit", "tax_check")
        taxes.run(rules, SCHEMA, tables["tax_rates"], *outputs, vintage.start, vintage.end)
        tables |= {"taxes": outputs[1], "tax_audit": outputs[2]}
    outputs = files("panel", "audit", "prices", "margins")
    panel.run(*outputs, list(tables.values()), list(tables), **vintage.panel_settings)
    if with_estimates:
        run_chain(outputs[0].parent)
        results = dict(zip(RESULTS, files(*RESULTS, folder="results"), strict=True))
        main_tables = [r for r in everything.REQUESTS if r.exhibit in ("table2", "slides_main")]
        with (
            mock.patch.object(everything, "REQUESTS", main_tables),
            mock.patch.object(everything, "follow_ups"),
        ):
            estimates.run(outputs[0], 2, 1, files(*CHAIN), **results)


def run_command(folder, capsys, *arguments):
    """The exit code and both streams of a command that takes the files for current."""
    with (
        chdir(folder),
        mock.patch("gasoline.auditing.rebuild.Rebuilder", lambda: REBUILDER),
        mock.patch("gasoline.commands.compare.build"),
        mock.patch("gasoline.commands.trace.require_current"),
    ):
        code = main(arguments)
    return code, *capsys.readouterr()


def edit_cell(path, row, column, value):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.loc[table.query(row).index, column] = value
    table.to_csv(path, index=False)
