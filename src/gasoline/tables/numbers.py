"""Saved results as one mapping from `Key` to number, which tables and the scorecard both read."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gasoline.tables.layout import Key

Numbers = dict[Key, float]


def key_of(row: Mapping[Any, Any]) -> Key:
    """The key in a row of a results file. Empty cells leave their fields empty."""
    return Key(**{field: row[field] for field in Key._fields if pd.notna(row.get(field))})


def vintage_numbers(estimates: pd.DataFrame, statistics: pd.DataFrame) -> Numbers:
    """Errors other than a model's default carry their `vcov` in front: `bootstrap_std_error`."""
    numbers = {key_of(row): row["value"] for row in statistics.to_dict("records")}
    for row in estimates.to_dict("records"):
        key = key_of(row)
        prefix = "" if row["default_vcov"] else f"{row['vcov']}_"
        for name in ("estimate", "std_error", "p_value", "nobs", "clusters"):
            numbers[key._replace(statistic=prefix + name)] = row[name]
    return _known(numbers)


def simulation_numbers(summary: pd.DataFrame, correlations: pd.DataFrame) -> Numbers:
    """Table 6 has the panel's size as its term: `n250_t10` is 250 clusters of 10."""
    numbers = {}
    for row in summary.to_dict("records"):
        size = f"n{row['n_clusters']}_t{row['cluster_size']}"
        for name in ("bias", "sd", "rmse", "se_over_sd", "coverage", "replications"):
            numbers[Key("table6", row["condition"], row["method"], None, size, name)] = row[name]
    variables = list(correlations.columns.drop(["condition", "variable"]))
    for row in correlations.to_dict("records"):
        for other in variables[: variables.index(row["variable"]) + 1]:
            key = Key("table1", row["condition"], term=row["variable"])
            numbers[key._replace(statistic=f"correlation_with_{other}")] = row[other]
    return _known(numbers)


def _known(numbers: Numbers) -> Numbers:
    return {key: float(value) for key, value in numbers.items() if pd.notna(value)}
