"""Each table and figure as the report shows it, with its note and its files."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gasoline.files import read_csv
from gasoline.report.pictures import Picture, picture_of
from gasoline.tables.catalog import SIMULATION_TABLE_IDS, TABLE_IDS
from gasoline.tables.comparison import beside_published
from pciv.markup import Table

_MOST_KEYS = 3


class Card(NamedTuple):
    """An exhibit. It has a `table`, a `picture`, or the `reason` for having neither.

    `scores` is the table beside the published one.
    """

    id: str
    title: str
    notes: str
    files: dict[str, Path]
    reason: str = ""
    table: Table | None = None
    picture: Picture | None = None
    scores: Table | None = None
    further_notes: str = ""


def table_cards(index: Path, rendered: Path, scorecard: pd.DataFrame) -> Iterator[Card]:
    """The tables listed in exhibits.csv, from tables.json."""
    tables = json.loads(rendered.read_text(encoding="utf-8"))["tables"]
    for card in _cards(index, rendered.parent, {"CSV": "csv", "Markdown": "md", "LaTeX": "tex"}):
        if not card.reason:
            own = Table.from_dict(tables[card.id] | {"title": "", "notes": []})
            card = _with_published(card._replace(table=own), scorecard)
        yield card


def _with_published(card: Card, scorecard: pd.DataFrame) -> Card:
    """The grid keeps the keys to its signs. Remarks on single cells join the further notes."""
    is_published = card.id in TABLE_IDS + SIMULATION_TABLE_IDS
    if not (is_published and (grid := beside_published(card.id, scorecard))):
        return card
    return card._replace(
        scores=replace(grid, notes=grid.notes[:_MOST_KEYS]),
        further_notes=" ".join([card.further_notes, *grid.notes[_MOST_KEYS:]]).strip(),
    )


def figure_cards(index: Path) -> Iterator[Card]:
    """The figures that `index` lists."""
    for card in _cards(
        index, index.with_name("figures"), {"CSV": "csv", "PNG": "png", "PDF": "pdf"}
    ):
        yield card if card.reason else card._replace(picture=picture_of(card.files["PNG"]))


def _cards(index: Path, folder: Path, formats: dict[str, str]) -> Iterator[Card]:
    for row in read_csv(index).astype(object).fillna("").to_dict("records"):
        files = {name: folder / f"{row['exhibit']}.{suffix}" for name, suffix in formats.items()}
        reason = "" if row["available"] else row["reason"]
        card = Card(row["exhibit"], row["title"], row["short_notes"], files, reason)
        yield card._replace(further_notes=row["further_notes"])
