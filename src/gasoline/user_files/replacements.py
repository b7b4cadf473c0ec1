"""Put the rows of another table in place of a part of a source, such as one of its years."""

import logging

import pandas as pd

from gasoline.errors import InputError
from gasoline.user_files.units import LEAP
from gasoline.variables import LEVEL_OF, VARIABLES, Role

logger = logging.getLogger(__name__)

# Later steps treat a whole table differently if it has one of these.
_KINDS = {
    "date": "tax rules correct FHWA's rates, while a table of yours is final",
    "lacks_sales_tax": "only one of the two prices lacks sales taxes",
}


def replaced(table: pd.DataFrame, new: pd.DataFrame, role: Role) -> pd.DataFrame:
    """`table` with the rows of `new` for the same keys. `replaces` names the cell that gave way."""
    keys = [key for key in role.keys if key in table]
    _check_alike(table, new, keys)
    old = table.assign(replaces=table["source_file"] + ", " + table["source_cell"])
    old = old.drop_duplicates(keys).set_index(keys)
    paired = new.join(old[["replaces"]], on=keys)
    _check_unit(new, new[keys].join(old, on=keys), role)
    is_kept = ~table.set_index(keys).index.isin(new.set_index(keys).index)
    if {"state", "period"} <= set(keys):
        _tell_of_states_kept(table[is_kept], new)
    logger.info("%d rows replace the source's, of %d", paired["replaces"].count(), len(new))
    both = pd.concat([table[is_kept], paired], ignore_index=True)
    return both.sort_values(keys, kind="stable", ignore_index=True)


def _check_alike(table: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> None:
    start = f"{new['source_file'].iloc[0]} cannot replace a part of {table['source_file'].iloc[0]}"
    for column, reason in _KINDS.items():
        if (column in table) != (column in new):
            raise InputError(f"{start}: {reason}. Use the source's own reader and layout.")
    numbers = [name for name in table if name in (*VARIABLES, *LEVEL_OF)]
    if lacking := [name for name in (*keys, *numbers) if name not in new]:
        raise InputError(f"{start}: it has no {lacking[0]}.")
    if "period" in keys:
        ours, theirs = table["period"].iloc[0], new["period"].iloc[0]
        if (len(ours), "Q" in ours) != (len(theirs), "Q" in theirs):
            raise InputError(f"{start}: its periods are like {theirs}, the source's like {ours}.")


def _check_unit(new: pd.DataFrame, old: pd.DataFrame, role: Role) -> None:
    """A revision moves most values a little. One cell may be wild, and be replaced for that."""
    for column in (name for name in (*role.values, *role.optional) if name in new and name in old):
        ratios = (new[column] / old[column])[(new[column] > 0) & (old[column] > 0)]
        states = new.loc[ratios.index, "state"].nunique() if "state" in new else len(ratios)
        if states > 2 and not 1 / LEAP < ratios.median() < LEAP:
            raise InputError(
                f"{new['source_file'].iloc[0]}: its {column} is typically {ratios.median():.4g} "
                f"times what it replaces in {old['source_file'].dropna().iloc[0]}, so the two are "
                "in different units."
            )


def _tell_of_states_kept(kept: pd.DataFrame, new: pd.DataFrame) -> None:
    """A table of most states was meant to hold them all."""
    states = sorted(kept.loc[kept["period"].isin(new["period"]), "state"].unique())
    if 0 < len(states) < new["state"].nunique():
        logger.warning(
            "%s lacks rows for %s in the periods that it replaces. They keep the source's values.",
            *(new["source_file"].iloc[0], ", ".join(states)),
        )
