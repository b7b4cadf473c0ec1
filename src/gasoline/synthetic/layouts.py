"""Write a synthetic world as the publishers would, so that their readers run on it."""

import datetime
import io
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.writer.excel import ExcelWriter

from gasoline.files import replacing, write_csv, write_text
from gasoline.sources._noaa import AREAS
from gasoline.states import STATES
from gasoline.synthetic.world import RETAIL_END, World

NAMES = {postal: state.name for postal, state in STATES.items()}
_FIPS = {postal: f"{state.fips:02}" for postal, state in STATES.items()}
PUMP_STATES = ["CA", "CO", "FL", "MA", "MN", "NY", "OH", "TX", "WA"]
# The states in which BLS surveys an area today, other than those.
METRO_STATES = ["AK", "AZ", "GA", "HI", "MD", "MI"]
EPOCH = datetime.datetime(1980, 1, 1)


def write_world(world: World, folder: Path) -> None:
    """Every raw file of the synthetic vintage, and the two files of true values."""
    _fhwa_volume(world.volume, folder / "volume.csv")
    _fhwa_tax(world.daily_rates, folder / "tax_rates.csv")
    _eia_prices(world.retail[:RETAIL_END], "PTC", "Retail", folder / "price_retail.xlsx")
    _eia_prices(world.wholesale, "PWG", "Wholesale", folder / "price_wholesale.xlsx")
    _eia_prices(world.price[PUMP_STATES], "PTE", "Pump", folder / "price_pump.xlsx")
    _bls_prices(world.price[METRO_STATES], folder / "price_metro.txt", folder / "areas.txt")
    _bls(world.unemployment, folder / "unemployment.xlsx")
    cpi = world.cpi.rename_axis("observation_date").reset_index(name="CPIAUCNS")
    write_csv(cpi, folder / "cpi.csv")
    _bea(world.population, "Y", "Population", "Number of persons", folder / "population.csv")
    _bea(world.income, "Q", "Personal income", "Millions of dollars", folder / "income.csv")
    _noaa(world.temperature, "02", folder / "temperature.txt")
    _noaa(world.precipitation, "01", folder / "precipitation.txt")
    transit = world.transit_percent.rename(_FIPS).rename_axis("state")
    write_csv(transit.reset_index(name="S0801_C01_009E"), folder / "transit.csv")

    volume = world.volume.mean()
    states = pd.DataFrame({"elasticity": world.elasticity, "volume_share": volume / volume.sum()})
    write_csv(states.rename_axis("state").reset_index(), folder / "true_elasticities.csv")
    tables = {"volume": world.volume, "price": world.price, "tax_instrument": world.instrument}
    cells = pd.DataFrame({name: table.to_period().unstack() for name, table in tables.items()})
    write_csv(cells.rename_axis(["state", "period"]).reset_index(), folder / "true_panel.csv")


def _fhwa_date(days: pd.Series) -> list[str]:
    return [f"{day.month}/{day.day}/{day:%y} 0:00" for day in days]


def _fhwa_volume(volume: pd.DataFrame, path: Path) -> None:
    gallons = volume.mul(volume.index.days_in_month, axis=0).round().astype("int64")
    gallons = gallons.rename(columns=NAMES).assign(**{"US Total": gallons.sum(axis=1)})
    rows = gallons.unstack().rename_axis(["state", "date"]).reset_index(name="value")
    write_csv(rows.assign(date=_fhwa_date(rows["date"]), fuel_type="Gasoline/gasohol"), path)


def _fhwa_tax(rates: pd.DataFrame, path: Path) -> None:
    """For each year, the rate in force on 1 January and every change."""
    days = rates.unstack().rename_axis(["state", "day"]).reset_index(name="rate")
    changed = days.groupby("state")["rate"].diff() != 0
    days["since"] = days["day"].where(changed).ffill()
    rows = days[changed | (days["day"].dt.day_of_year == 1)]
    table = rows[["state", "rate"]].assign(state=rows["state"].map(NAMES), fuel_type="Gasoline")
    table = table.assign(MMFR_year=rows["day"].dt.year, effective_date=_fhwa_date(rows["since"]))
    write_csv(table, path)


def _eia_prices(cents: pd.DataFrame, process: str, kind: str, path: Path) -> None:
    header = [
        ["Back to Contents", f"Data 1: Synthetic {kind} Prices"],
        ["Sourcekey", *(f"EMA_EPM0_{process}_S{postal}_DPG" for postal in cents)],
        ["Date", *(f"{NAMES[postal]} {kind} Price (Dollars per Gallon)" for postal in cents)],
    ]
    dollars = (cents / 100).round(3)
    rows = [[month.date().replace(day=15), *values] for month, *values in dollars.itertuples()]
    write_workbook("Data 1", header + rows, path)


def _bls_prices(cents: pd.DataFrame, path: Path, areas: Path) -> None:
    names = [f"S{_FIPS[postal]}A\tSynthetic City, {postal}\n" for postal in cents]
    write_text("".join(["area_code\tarea_name\n", *names]), areas)
    lines = [
        f"APUS{_FIPS[postal]}A7471A\t{month.year}\tM{month.month:02}\t{price / 100:.3f}\n"
        for (postal, month), price in cents.unstack().items()
    ]
    write_text("".join(["series_id\tyear\tperiod\tvalue\n", *lines]), path)


def _bls(unemployment: pd.DataFrame, path: Path) -> None:
    skipped = [None] * 6
    header: list[list[object]] = [
        ["Synthetic employment status of the states"],
        ["FIPS Code", "State and area", "Period"],
        [None, None, "Year", "Month", *skipped, "Rate"],
    ]
    rows = [
        [_FIPS[postal], NAMES[postal], month.year, month.month, *skipped, rate]
        for (month, postal), rate in unemployment.stack().items()
    ]
    write_workbook("ststdsadata", header + rows, path)


def _bea(monthly: pd.DataFrame, span: str, description: str, unit: str, path: Path) -> None:
    means = monthly.groupby(monthly.index.to_period(span)).mean().round().astype("int64")
    by_state = means.rename(lambda period: str(period).replace("Q", ":Q")).T
    labels = {
        "GeoFIPS": [f"{_FIPS[postal]}000" for postal in by_state.index],
        "GeoName": by_state.index.map(NAMES),
        "Description": description,
        "Unit": unit,
    }
    write_csv(pd.DataFrame(labels, by_state.index).join(by_state), path)


def _noaa(values: pd.DataFrame, element: str, path: Path) -> None:
    lines = [
        f"{area:03}0{element}{year}" + "".join(f"{value:7.2f}" for value in months) + "\n"
        for area, postal in AREAS.items()
        if postal != "HI"  # As in the pinned files, so that a state without weather is tried.
        for year, months in values[postal].groupby(values.index.year)
    ]
    write_text("".join(lines), path)


def write_workbook(sheet: str, rows: Iterable[Sequence[Any]], path: Path) -> None:
    """One sheet, whose bytes depend on its cells alone. `Workbook.save` would add the time."""
    workbook = Workbook(write_only=True)
    workbook.properties.created = workbook.properties.modified = EPOCH
    cells = workbook.create_sheet(sheet)
    for row in rows:
        cells.append(row)
    stamped = io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(stamped, "w")).save()
    with (
        zipfile.ZipFile(stamped) as source,
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w") as target,
    ):
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
