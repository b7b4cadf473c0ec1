"""The panel and the fit that the tests of written models share."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import pciv

BASE = {"y": "y", "x": "x", "z": "z", "cluster": "id", "time": "year", "method": "feiv"}
LONG = 10**17


def model_data():
    random, rows = np.random.default_rng(0), np.arange(360)
    table = pd.DataFrame({"id": rows // 12 + 1, "year": rows % 12 + 2000, "t": rows % 12})
    table[["z", "w", "v", "u"]] = random.normal(size=(360, 4))
    table[["a", "b"]] = random.integers(1, 4, size=(360, 2))
    table["q"] = np.where(rows % 7 == 3, 0.0, random.uniform(1, 6, 360))
    table["x"] = table["z"] + table["w"] / 2 + table["u"] / 2 + random.normal(size=360)
    table["y"] = table["w"] - table["x"] / 2 + table["u"]
    return table.assign(state=(table["id"] - 1) // 3, treated=(table["id"] > 15) * 1.0)


def fit(table, **options):
    return pciv.fit(table, **BASE | options)


def assert_same(ours, theirs):
    assert ours.nobs == theirs.nobs
    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.cov, theirs.cov, rtol=1e-6, atol=1e-14)


def labelled(table, **labels):
    table = table.copy()
    table.attrs["value_labels"] = {name: list(pairs.items()) for name, pairs in labels.items()}
    return table
