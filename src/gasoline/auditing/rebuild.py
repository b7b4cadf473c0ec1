"""Build panels in memory from the saved tidy tables, for vintages that need no file."""

from pathlib import Path

import numpy as np
import pandas as pd

from gasoline._vintages.definition import Source, Vintage
from gasoline.auditing.freshness import inconsistent, processed
from gasoline.errors import InputError
from gasoline.files import read_csv
from gasoline.panel.build import Built, build_panel
from gasoline.panel.schema import KEYS
from gasoline.taxes.build import TaxTables, build_taxes
from gasoline.taxes.rules import load_rules

TAX_ROLES = ("tax_rates", "tax_annual", "sales_tax")
CHECK_ROLES = ("price_pump", "price_metro", "tax_check", "transit")


class Rebuilder:
    """Does what the rules `taxes` and `panel` do, and each piece of work once."""

    def __init__(self) -> None:
        self._tidy: dict[str, pd.DataFrame] = {}
        self._taxes: dict[tuple, TaxTables] = {}
        self._panels: dict[tuple, Built] = {}

    def tidy(self, source: Source) -> pd.DataFrame:
        """A source's saved tidy table."""
        if source.key not in self._tidy:
            self._tidy[source.key] = read_saved(Path(source.tidy))
        return self._tidy[source.key]

    def panel(self, vintage: Vintage) -> pd.DataFrame:
        """What panel.csv would hold."""
        return self._built(vintage).panel

    def check(self, vintage: Vintage) -> None:
        """Refuse saved taxes, prices or a panel that the vintage's sources do not give."""
        built, tables = self._built(vintage), {}
        if vintage.has_taxes:
            netted = self._netted(vintage)
            tables = {"tax_ledger": netted.ledger, "taxes": netted.taxes}
        tables |= {"prices": built.prices, "margins": built.margins, "panel": built.panel}
        for name, table in tables.items():
            check_saved(processed(vintage, f"{name}.csv"), table)

    def _built(self, vintage: Vintage) -> Built:
        if vintage.start > vintage.end:
            raise InputError("Its window holds no whole period.")
        sources = {r: source for r, source in vintage.sources.items() if r not in CHECK_ROLES}
        settings = vintage.panel_settings
        key = (frozenset(s.key for s in sources.values()), vintage.tax_rules, repr(settings))
        if key not in self._panels:
            tables = {role: self.tidy(source) for role, source in sources.items()}
            if vintage.has_taxes:
                taxes = self._netted(vintage)
                tables |= {"taxes": taxes.taxes, "tax_audit": taxes.audit}
            self._panels[key] = build_panel(tables, **settings)
        return self._panels[key]

    def _netted(self, vintage: Vintage) -> TaxTables:
        sources = [vintage.sources.get(role) for role in TAX_ROLES]
        key = (*(s and s.key for s in sources), vintage.tax_rules, vintage.start, vintage.end)
        if key not in self._taxes:
            rates, annual, sales = (self.tidy(source) if source else None for source in sources)
            assert rates is not None and vintage.tax_rules is not None
            rules = load_rules(Path(vintage.tax_rules))
            self._taxes[key] = build_taxes(rates, rules, vintage.start, vintage.end, annual, sales)
        return self._taxes[key]


def check_saved(path: Path, rebuilt: pd.DataFrame) -> None:
    """Refuse a file with other numbers than `rebuilt`."""
    saved = read_saved(path)
    if list(saved) != list(rebuilt) or len(saved) != len(rebuilt):
        raise inconsistent(path, "it has other rows or columns")
    for column in [*rebuilt.filter(KEYS), *rebuilt.select_dtypes(float)]:
        if column in KEYS:
            apart = saved[column].to_numpy() != rebuilt[column].to_numpy()
        else:
            apart = differ(pd.to_numeric(saved[column], errors="coerce"), rebuilt[column])
        if apart.any():
            raise inconsistent(path, f"`{column}` differs in line {apart.argmax() + 2}")


def read_saved(path: Path) -> pd.DataFrame:
    """One of the workflow's CSV files, or a message if it is no table any more."""
    try:
        return read_csv(path)
    except (OSError, ValueError):
        raise inconsistent(path, "it cannot be read") from None


def differ(a: pd.Series | float, b: pd.Series | float) -> np.ndarray:
    """Where values differ by more than arithmetic's noise, or just one of them is missing."""
    return np.asarray(~np.isclose(a, b, rtol=1e-9, atol=1e-9, equal_nan=True))
