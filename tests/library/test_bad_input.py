"""Each fault gets a named error or a reported exclusion, never a silent number."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from panels import KEYS, make_panel

import pciv
from pciv import errors

BASE = {"y": "y", "x": "x1", "z": "z1", **KEYS}
every_method = pytest.mark.parametrize("method", pciv.METHODS)
per_cluster = pytest.mark.parametrize("method", ["pciv", "pciv_detrended"])


def with_cell(column, value, row=7):
    data = make_panel()
    data[column] = data[column].astype(object).mask(data.index == row, value)
    return data.infer_objects()


@every_method
@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (make_panel(), {"x": "X1"}, errors.UnknownColumnError, "Did you mean 'x1'"),
        (make_panel(), {"cluster": "units"}, errors.UnknownColumnError, "Did you mean 'unit'"),
        (with_cell("x1", "n/a"), {}, errors.NonNumericError, "'x1'.*'n/a' in row 7"),
        (with_cell("y", -np.inf), {}, errors.NonFiniteError, "'y' is infinite in row 7"),
        (with_cell("heft", np.inf), {"weights": "heft"}, errors.NonFiniteError, "'heft'"),
        (with_cell("heft", -1.0), {"weights": "heft"}, errors.WeightError, "negative in row 7"),
        (make_panel().assign(heft=0), {"weights": "heft"}, errors.WeightError, "every row"),
        (with_cell("unit", None), {}, errors.MissingIdentifierError, "'unit' is empty in row 7"),
        (with_cell("unit", " "), {}, errors.MissingIdentifierError, "'unit' is empty in row 7"),
        (with_cell("year", np.nan), {}, errors.MissingIdentifierError, "'year'"),
        (with_cell("year", 1990), {}, errors.DuplicateRowError, "u0000.*1990: rows 0 and 7"),
        (make_panel(1), {"period_effects": False}, errors.TooFewClustersError, "at least 2"),
        (make_panel(2), {}, errors.TooFewClustersError, "at least 3 with period effects"),
        (make_panel().assign(y=np.nan), {}, errors.TooFewClustersError, "missing value"),
        (make_panel().iloc[:0], {}, errors.DataError, "no rows"),
        (make_panel().rename(columns={"x2": "x1"}), {}, errors.DataError, "2 columns"),
        (make_panel(), {"x": ["x1", "x2"]}, errors.TooFewInstrumentsError, "2 regressors"),
        (make_panel(), {"controls": "x1"}, errors.SpecificationError, "again in controls"),
        (make_panel(), {"z": ["z1", "z1"]}, errors.SpecificationError, "again in z"),
        (make_panel(), {"vcov": "robust"}, errors.SpecificationError, "Choose from"),
        (make_panel(), {"draws": 1}, errors.SpecificationError, "draws"),
        (make_panel(), {"cluster": None}, errors.SpecificationError, "column of clusters"),
    ],
)
def test_faults_are_named(method, data, options, error, message):
    with pytest.raises(error, match=message):
        pciv.fit(data, **BASE | options, method=method)


@every_method
@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ("2 * x1 + 1e6", {"x": ["x1", "bad"], "z": ["z1", "z2"]}, "regressor 'bad' is collinear"),
        ("2 * x1", {"x": ["x1", "bad"], "z": None}, "regressor 'bad' is collinear"),
        ("2 * z1", {"x": ["x1", "x2"], "z": ["z1", "bad"]}, "instrument 'bad' is collinear"),
        ("3 * c1", {"z": "bad", "controls": "c1"}, "instrument 'bad' is collinear with the c"),
        ("3 * c1", {"x": "bad", "z": None, "controls": "c1"}, "regressor 'bad' is collinear with"),
        ("sin(year) * 1e9", {"z": "bad"}, "instrument 'bad' .*absorbed"),
        ("sin(year) + 1e6", {"x": "bad"}, "regressor 'bad' .*absorbed"),
        ("0 * year + 0.1", {"z": "bad"}, "instrument 'bad' does not vary"),
    ],
)  # fmt: skip
def test_collinear_and_absorbed_columns_are_refused(method, column, options, message):
    data = make_panel().eval(f"bad = {column}")
    with pytest.raises(errors.CollinearityError, match=message):
        pciv.fit(data, **BASE | options, method=method)


@pytest.mark.parametrize("method", ["feiv", "fd", "pciv", "pciv_detrended"])
@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_an_absorbed_control_is_left_out_and_reported(method, scale):
    data = make_panel()
    data["both"] = scale * (data.groupby("unit")["c2"].transform("mean") + np.sin(data["year"]))
    ours = pciv.fit(data, **BASE, controls=["both", "c1"], method=method)
    clean = pciv.fit(data, **BASE, controls=["c1"], method=method)
    pd.testing.assert_frame_equal(ours.tidy(), clean.tidy(), rtol=1e-8)
    assert ours.with_vcov("jackknife").cov.shape == (1, 1)
    assert any("'both' was left out" in warning for warning in ours.warnings)


@every_method
def test_one_mask_serves_variables_and_weights(method):
    data = make_panel()
    data.loc[3, "z1"] = data.loc[40, "c1"] = data.loc[41, "y"] = np.nan
    data.loc[data.groupby("unit").tail(1).index[0], "heft"] = np.nan
    options = BASE | {"controls": "c1", "weights": "heft", "method": method}
    ours, clean = pciv.fit(data, **options), pciv.fit(data.dropna(), **options)
    pd.testing.assert_frame_equal(ours.tidy(), clean.tidy())
    assert ours.dropped["missing value"] == 3
    assert ours.nobs + sum(ours.dropped.values()) == len(data)


def test_singletons_are_dropped_until_none_remains():
    data = make_panel(missing=0.0)
    # Each row becomes a singleton only once the one before it has gone.
    chain = data.iloc[:4].assign(unit=["a", "a", "b", "b"], year=[2100, 2101, 2101, 1990])
    ours = pciv.fit(pd.concat([data, chain]), **BASE, method="feiv")
    assert ours.dropped == {"singleton": 4}
    assert (ours.nobs, ours.n_clusters) == (len(data), 12)


@per_cluster
def test_a_short_cluster_is_named_and_left_out(method):
    data = make_panel()
    short = pd.concat([data, data.iloc[:2].assign(unit="stub")])
    ours, clean = (pciv.fit(rows, **BASE, weights="heft", method=method) for rows in (short, data))
    pd.testing.assert_frame_equal(ours.tidy(), clean.tidy())
    assert ours.clusters.loc["stub", ["status", "weight"]].tolist() == ["excluded: too few rows", 0]
    assert ours.slopes.loc["stub"].isna().all()
    assert any("stub" in warning for warning in ours.warnings)
    with pytest.raises(errors.TooFewClustersError, match="too few rows: 24"):
        pciv.fit(make_panel(periods=2, missing=0.0), **BASE, method=method)


@per_cluster
@pytest.mark.parametrize("vcov", ["between", "sandwich", "jackknife", "bootstrap"])
def test_a_slope_that_cannot_be_computed_is_not_averaged_in_as_zero(method, vcov):
    data = make_panel()
    data.loc[data["unit"] == "u0002", "z1"] = 1e6 + 0.1
    options = {"cluster": "unit", "weights": "heft", "method": method, "vcov": vcov}
    ours = pciv.fit(data, "y", "x1", "z1", **options)
    clean = pciv.fit(data[data["unit"] != "u0002"], "y", "x1", "z1", **options)
    pd.testing.assert_frame_equal(ours.tidy(), clean.tidy())
    assert ours.clusters.loc["u0002", "status"] == "no slope: instrument never changes"
    assert_allclose(ours.clusters["weight"].sum(), 1)
    assert (ours.nobs, ours.n_clusters) == (clean.nobs, 11)


def test_slopes_that_the_period_effects_can_mimic_are_not_reported():
    data = make_panel(missing=0.0)
    twins = data[data["unit"] < "u0002"]
    twins = twins.assign(
        unit=twins["unit"] + "b", year=twins["year"] + 100, x1=np.cos(twins["year"])
    )
    ours = pciv.fit(pd.concat([data, twins]), "y", "x1", **KEYS)
    assert ours.clusters.query("status != 'ok'").index.tolist() == ["u0000b", "u0001b"]
    assert_allclose(ours.params, pciv.fit(data, "y", "x1", **KEYS).params)


def test_a_shift_share_instrument_gives_slopes_but_no_own_first_stage():
    data = make_panel(missing=0.0)
    data["z1"] = np.cos(data["year"]) * data.groupby("unit")["heft"].transform("mean")
    data["x1"] += 5 * data["z1"]
    ours = pciv.fit(data, **BASE)
    assert ours.slopes.notna().all(axis=None)
    assert ours.clusters[["first_stage:x1:z1", "F"]].isna().all(axis=None)


def test_a_joint_test_with_too_few_clusters_is_refused():
    ours = pciv.fit(make_panel(2), "y", ["x1", "x2", "c1"], cluster="unit", method="feiv")
    with pytest.raises(errors.TooFewClustersError, match="3 restrictions"):
        ours.wald()
    with pytest.raises(errors.TooFewClustersError, match="singular"):
        pciv.fit(make_panel(2), "y", "x1", ["z1", "z2", "z3"], cluster="unit", method="gmm")


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fd", "time": None},
        {"method": "feiv", "vcov": "between"},
        {"method": "pciv", "vcov": "cluster"},
        {"method": "feiv", "liml": True},
        {"method": "pciv", "liml": True},
        {"method": "pciv_detrended", "leave_own_out": True},
        {"averaging": "swamy", "weights": "heft"},
        {"method": "PCIV"},
        {"y": ["y", "x2"]},
    ],
    ids=str,
)
def test_options_that_contradict_each_other_are_refused(options):
    with pytest.raises(errors.SpecificationError):
        pciv.fit(make_panel(), **BASE | options)


def test_a_result_cannot_be_changed_and_leaves_the_data_alone():
    data = make_panel(missing=0.0)
    ours = pciv.fit(data, **BASE)
    pd.testing.assert_frame_equal(data, make_panel(missing=0.0))
    before = ours.to_dict()
    data.loc[:, "y"] = 0.0
    for table in (ours.params, ours.cov, ours.slopes, ours.clusters, ours.replicates):
        table.iloc[0] = table.iloc[1 % len(table)] * 0 if table.ndim == 1 else table.iloc[-1]
    assert ours.with_vcov("jackknife").to_dict() == before
    with pytest.raises(AttributeError):
        ours.params = None


def test_no_row_left_among_periods_without_a_calendar():
    data = pciv.example_panel(6, 6).assign(phase=list("abcdef") * 6)
    data.loc[data["unit"] == 1, "y"] = np.nan
    with pytest.raises(errors.TooFewClustersError, match="missing value: 6"):
        pciv.fit(data, "y", "x", "z", cluster="unit", time="phase", where="unit == 1")


@pytest.mark.parametrize("odd", [2001, pd.Period("2001-01"), pd.Timestamp("2001-01-01", tz="UTC")])
@pytest.mark.parametrize("role", ["time", "cluster", "absorb", "error_cluster"])
def test_a_value_of_another_kind_among_dates_is_named(role, odd):
    days = [pd.Timestamp(2000 + row % 6, 1, 1) for row in range(36)]
    data = pciv.example_panel(6, 6).assign(day=pd.Series([*days[:7], odd, *days[8:]], dtype=object))
    with pytest.raises(
        errors.DataError, match=r"'day' has .*2001.* in row 7, among values such as"
    ):
        pciv.fit(data, "y", "x", "z", **{"cluster": "unit", "method": "feiv", role: "day"})
