"""A fit is the model that was written, or a refusal whose advice works."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from written_model import LONG, assert_same, fit, labelled, model_data

import pciv
from pciv import errors
from pciv.terms import expansion


@pytest.fixture(scope="module")
def data():
    return model_data()


@pytest.mark.parametrize("role", ["absorb", "cluster", "time", "error_cluster"])
@pytest.mark.parametrize("text", ["a^b", "a + b", "a*b", "a/b", "a - b", "(a + b)^2", "-a + b"])
def test_arithmetic_on_labels_is_refused(data, role, text):
    with pytest.raises(errors.SpecificationError, match="where groups are wanted"):
        fit(data, **{role: text})


def test_the_spellings_that_such_a_refusal_offers_work(data):
    with pytest.raises(errors.SpecificationError, match=r"'a:b'.*absorb=\['a', 'b'\].*I\(a \+ b\)"):
        fit(data, absorb="a + b")
    with pytest.raises(errors.SpecificationError, match=r"'C\(a\):C\(b\)'"):
        fit(data, controls="C(a^b)")
    cells = fit(data, absorb="a:b")
    for options in ({"controls": "C(a):C(b)"}, {"absorb": "10 * a + b"}):
        assert_same(fit(data, **options), cells)
    assert_same(fit(data, absorb="I(a + b)"), fit(data.eval("s = a + b"), absorb="s"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": "w + a:b"}, "two ways"),
        ({"z": "a:b - z"}, "two ways"),
        ({"absorb": "state:year + a"}, "two ways"),
        ({"absorb": "state:(a + b)"}, r"absorb=\['state:a', 'state:b'\]"),
        ({"error_cluster": "state + a"}, "one way only"),
        ({"absorb": "i.state#c.year"}, "cannot be absorbed"),
        ({"absorb": "state[year]"}, "in controls"),
        *(({"controls": text}, "The columns are") for text in ("w*", "w v", "1.a", "w~v")),
        ({"controls": "stat"}, "Did you mean 'state'"),
        ({"absorb": 5}, "no column 5"),
        ({"progress": "no"}, "True or False"),
        ({"where": "year >= 2003:1"}, "two ways"),
        *(({"controls": text}, "no other argument") for text in (
            "lag(w, fill=0)", "lag(w, 1, n=2)", "lead(w, n=1, n=2)", "diff(w, differences=2)",
            "C(a, levels=2)", "C(a, Treatment(2, 3))", "center(w, 3)", "poly(w, 2, _state=1)",
            "isna(w, 1)", "I(w, 2)", "year(year, 2)", "log(q, base=10)", "Q('w', 2)",
        )),
        ({"controls": "lag(w, True)"}, "whole number"),
        ({"controls": "poly(w, 0)"}, "from 1 to 100"),
        ({"controls": "poly(a, 3)"}, "distinct values"),
        ({"controls": "poly(w, 2, raw='no')"}, "True or False"),
        ({"controls": "bs(w, 5, [], 100000)"}, "from 0 to 100"),
        ({"controls": "C(a, base=2)", "where": "a != 2"}, "no row in use"),
        ({"controls": "C(a, base=2):w", "where": "a != 2"}, "no row in use"),
        ({"controls": "C(a, base=2):C(b)"}, "no use for a base"),
        ({"period_effects": "False"}, "True or False"),
        ({"small_sample": "no"}, "True or False"),
        *(({"where": f"year >= {day}"}, "not in quotes") for day in (
            "2005-12-31", "2005-01-01", "2005/12/31", "12/31/2005", "31.12.2005", "2005-6",
            "2005q1", "31dec2005", "2005 - 12 - 31",
        )),
        ({"where": "year not in [2001-2005]"}, "not in quotes"),
        ({"where": "id not in [1-5]"}, "no range"),
        ({"where": "a in b"}, "needs a list"),
        *(({"where": text}, "no condition") for text in (
            "1", "True", "1 < 2", "id == 3 | 1", "'state' != 1", "log(2) > 0",
            "ifelse(1, 1, a) == 1",
        )),
        ({"controls": "L.w"}, r"'lag\(w\)'"),
        ({"controls": "log(F2.q)"}, r"'lead\(q, 2\)'"),
        ({"controls": "LD.w"}, r"'lag\(diff\(w\)\)'"),
        ({"controls": "i.year"}, r"'C\(year\)'"),
        ({"absorb": "a#b"}, r"'C\(a\):C\(b\)'"),
        ({"controls": "ib2.a#c.w"}, r"'C\(a, base=2\):w'"),
        ({"controls": "a##c.w"}, r"'C\(a\)', 'w' and 'C\(a\):w'"),
        ({"controls": ["w", "lag(w, 12)"]}, r"'lag\(w, 12\)' is missing in 360 of 360"),
        ({"absorb": "w"}, "alone in their level of 'w'"),
        ({"method": "pciv", "where": "year < 2002"}, "method='feiv'"),
        ({"x": "C(year):treated", "z": None}, "with a base"),
        ({"draws": 10**9}, "to 100,000"),
        ({"controls": "w" + " + w" * 3000}, "limit is 10,000"),
        ({"controls": "w" + "+w" * 250}, "more than 200 steps"),
        ({"controls": "q" + "[1]" * 1000}, "has no level"),
    ],
    ids=lambda value: str(value)[:50],
)  # fmt: skip
def test_what_could_be_another_model_is_refused(data, options, message):
    with pytest.raises(errors.PCIVError, match=message) as caught:
        fit(data, **options)
    assert len(str(caught.value)) < 600


def test_a_formulas_sign_between_terms_is_pointed_out_in_every_role(data):
    def doubts(**options):
        return [warning for warning in fit(data, **options).warnings if "one column" in warning]

    for role in ("z", "controls", "cluster_controls"):
        for text in ("z + v", "z * v", "(z + v)^2", "(z + v):w"):
            assert doubts(**{role: text, "x": "x"} | ({} if role == "z" else {"z": "u"}))
    assert not doubts(controls=["w", "v", "w * v", "w^2", "2 * u"])


def test_absorbing_what_reads_as_slopes_gives_groups_and_a_warning(data):
    table = data.assign(name=data["a"].map({1: "x", 2: "y", 3: "z"}))
    for text in ("C(state):year", "a:C(state)", "C(state):C(a)", "state:a", "C(state):name"):
        warns = "list it in controls" in " ".join(fit(table, absorb=text).warnings)
        assert warns == (text in ("C(state):year", "a:C(state)"))
    assert_same(fit(data, absorb="C(state):year"), fit(data, absorb="state:year"))


def test_periods_in_text_beside_the_time_name_the_spelling_of_their_trend(data):
    table = data.assign(**{"paid on": data["year"].astype(str) + "-03-01"})
    notes = " ".join(fit(table, controls="C(state):paid on").notes)
    trend = re.search(r"write (I\(.*\)) in its place", notes)[1]
    assert_same(fit(table, controls=f"C(state):{trend}"), fit(data, controls="C(state):t"))


@pytest.mark.parametrize("base", ["base=2005", "2005", "Treatment(reference=2005)", "ref='2005'"])
def test_a_base_gives_an_event_study(data, base):
    years = [year for year in range(2000, 2012) if year != 2005]
    columns = {f"e{year}": data["treated"] * (data["year"] == year) for year in years}
    ours = fit(data, x=f"C(year, {base}):treated", z=None)
    assert_same(ours, fit(data.assign(**columns), x=list(columns), z=None))
    assert_same(ours.refit(x=ours.model.x), ours)


def test_the_column_that_must_go_is_a_note(data):
    ours = fit(data, controls="C(year):sqrt(id)")
    assert not any("left out" in warning for warning in ours.warnings)
    assert any("must be" in note for note in ours.notes)


def test_nesting_costs_no_more_than_length(data):
    for nested in ("(" * 60 + "w" + " == w)" * 60, "(0 <= " * 60 + "q" + " in [0, 1])" * 60):
        with pytest.raises(errors.DataError, match="No row"):
            fit(data, where=f"{nested} > 5")


@pytest.mark.parametrize("method", pciv.METHODS)
def test_only_rows_in_use_can_stop_a_fit(data, method):
    zero = data["q"] == 0
    options = {"method": method, "controls": "log(q)"}
    expected = fit(data[~zero], **options)
    assert_same(fit(data.assign(y=data["y"].mask(zero)), **options), expected)
    weighted = data.assign(y=data["y"].mask(zero), heft=np.where(zero, -1.0, 1.0))
    assert_same(fit(weighted, **options, weights="heft"), expected)
    worded = data.assign(q=data["q"].astype(object).mask(zero, "none"), ok=~zero)
    assert_same(fit(worded, **options, where="ok"), expected)
    assert_same(fit(pd.concat([data[~zero], data[:2] * np.nan]), **options), expected)
    ours = fit(data, **options, where="log(q) > -9")
    assert_same(ours, expected)
    assert any(f"missing in {zero.sum()} of the rows" in note for note in ours.notes)


@pytest.mark.parametrize("text", ["1 / log(q)", "lag(log(q))", "C(a):log(q)", "max(log(q), 0)"])
def test_an_undefined_value_in_use_is_refused_with_a_condition_that_works(data, text):
    with pytest.raises(errors.NonFiniteError) as caught:
        fit(data, controls=text, where="id > 1")
    assert fit(data, controls=text, where=re.search("where='(.*)'", str(caught.value))[1]).nobs


@pytest.mark.parametrize("where", ["in sample", "treated:in sample", "a != 2 | b == 1"])
def test_that_condition_keeps_the_rows_of_any_where(data, where):
    table = data.assign(**{"in sample": data["id"] % 4 > 0})
    with pytest.raises(errors.NonFiniteError) as caught:
        fit(table, controls="log(q)", where=where)
    ours = fit(table, controls="log(q)", where=re.search("where='(.*)'", str(caught.value))[1])
    assert_same(ours, fit(table[table["q"] > 0], controls="log(q)", where=where))


def test_value_labels_pass_through_every_expression(data):
    table = labelled(data, a={1: "Low", 2: "Mid", 3: "High"}, b={1: "x", 2: "y", 3: "z"})
    for ours, plain in {
        "a != b": "a != b",
        "lag(a) == 1": "lag(a) == 1",
        "lag(a) > 'Low'": "lag(a) > 1",
        "lead(a) in ['Mid', 3]": "lead(a) >= 2",
        "lag(a) in ['Low', 3, 4, 5, 6, 7, 8, 9, b]": "lag(a) != 2 | lag(a) == b",
        "lag(a)": "C(lag(a))",
        "C(a, base=2):w": "C(a, base=2):w",
        "C(a, base='Mid'):w": "C(a, base=2):w",
    }.items():
        assert_same(fit(table, controls=ours), fit(data, controls=plain))


def test_a_labelled_sentinel_is_named_wherever_it_counts_as_a_quantity(data):
    school = np.where(data.index % 11 == 0, 99, 6 + data.index % 13)
    table = labelled(data.assign(s=school), s={99: "Refused"})

    def warns(**options):
        return any("99 (Refused)" in warning for warning in fit(table, **options).warnings)

    for text in ("s", "log(s)", "s > 12", "C(a):s", "poly(s, 2)", "lag(s)", "diff(s)"):
        assert warns(controls=text), text
    assert warns(y="log(s)") and warns(weights="s") and warns(where="s > 12")
    assert warns(controls="lag(s)", where="s != 99")
    for text in ("s == 99", "C(s)", "ifelse(s == 99, 0, s)", "isna(s) + w"):
        assert not warns(controls=text), text
    assert not warns(controls="log(s)", where="s < 99") and not warns(absorb="s")


@pytest.mark.parametrize("kind", ["Int64", "string", object])
def test_long_codes_keep_their_digits(data, kind):
    short = data.astype({"state": "Int64", "a": "Int64"})
    short.loc[0, "state"] = pd.NA
    table = short.assign(**{name: (short[name] + LONG).astype(kind) for name in ("state", "a")})
    for ours, plain in [
        ({"where": f"state != {LONG + 3}"}, {"where": "state != 3"}),
        ({"where": f"state in [{LONG + 1}, {LONG + 2}]"}, {"where": "state in [1, 2]"}),
        ({"where": "state > a"},) * 2,
        ({"where": "diff(a) == 1"},) * 2,
        ({"controls": "lag(a) == a"},) * 2,
        ({"absorb": "lag(a):year"},) * 2,
        ({"absorb": "(state // 2):year"},) * 2,
        ({"absorb": "ifelse(w > 0, a, state)"},) * 2,
    ]:
        assert_same(fit(table, **ours), fit(short, **plain))
    with pytest.raises(errors.SpecificationError, match="keep their digits"):
        fit(table, absorb="floor(state / 2)")
    merged = data.assign(state=data["state"] * 1e3 + LONG)
    assert "may have become one" in " ".join(fit(merged, absorb="state:year").warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fd", "where": "year >= 2009"},
        {"method": "fd", "where": "q > 0 & year > 2003", "weights": "heft", "absorb": "gappy"},
        {"method": "feiv", "controls": "log(q)", "weights": "q"},
        {"method": "feiv", "time": "staggered", "time_step": 2},
        {"method": "pciv", "where": "id > 3 | year < 2002"},
    ],
    ids=str,
)
def test_experiments_use_the_fits_own_sample(data, options):
    from pciv.experiments.design import Design

    table = data.assign(
        heft=data["q"].mask(data["t"] == 5),
        gappy=data["a"].mask(data["t"] == 7),
        staggered=2 * data["t"] + data["id"] % 2,
    )
    result = fit(table, **options)
    design = Design(result)
    assert_same(pciv.Result.of(design.frame(), design.model, result.inference), result)
    assert design.sample.layout.n_groups == result.n_clusters
    assert pciv.calibrate(result, 0, draws=2, estimators=result.method)["draws"].tolist() == [2]
    if robust := result.first_stage_f.get("cluster-robust"):
        assert pciv.placebo(result, draws=2).observed["first_stage"].item() == pytest.approx(robust)


@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in pciv.METHODS]
    + [{"method": "gmm", "z": ["z", "v"]}, {"method": "pciv", "leave_own_out": True}]
    + [{"method": "pciv_detrended", "liml": True}, {"method": "pciv", "averaging": "swamy"}],
    ids=str,
)
def test_an_absorbed_outcome_is_refused(data, options):
    ragged = data.sample(frac=0.9, random_state=0)
    cases = [("1.1 + 0 * w", {}), ("0 * w", {}), ("cos(year)", {}), ("2 * w", {"controls": "w"})]
    if options["method"] not in ("pooled", "gmm"):
        cases += [("3 * sin(id)", {})]
    if options["method"] != "reiv":
        cases += [("t * sin(id)", {"cluster_controls": "t"})]
    if options["method"] not in ("fd", "reiv"):
        cases += [("sin(a)", {"absorb": "a"})]
    for outcome, others in cases:
        for kind in ("float64", "float32"):
            table = ragged.assign(y=ragged.eval(outcome).astype(kind))
            with pytest.raises(errors.CollinearityError, match="The outcome 'y'"):
                fit(table, **options | others)
    assert fit(ragged.assign(y=1e6 + 1e-3 * ragged["y"]), **options).nobs


def test_later_edits_of_the_data_reach_no_result(data):
    table = data.copy()
    ours, expected = fit(table, weights="id"), fit(data, weights="id")
    for edited in (table, ours.data):
        edited.loc[:, ["y", "x", "z", "id"]] *= 2
        edited.loc[::2, "z"] = 0.0
    assert ours.reduced_form().to_dict() == expected.reduced_form().to_dict()
    assert ours.refit(method="fd").to_dict() == expected.refit(method="fd").to_dict()


def test_a_table_never_rounds_a_number_to_zero(data):
    small = fit(data.assign(x=data["x"] * 1e5))
    estimate, error = (row[1] for row in pciv.table(small).body[:2])
    assert float(estimate.rstrip("*")) == pytest.approx(small.params["x"], rel=0.005)
    assert float(error.strip("()")) == pytest.approx(small.std_errors["x"], rel=0.005)


@pytest.mark.parametrize("method", ["pooled", "feiv", "gmm", "pciv", "pciv_detrended"])
def test_many_indicators_are_absorbed_with_the_same_slopes(data, method, monkeypatch):
    options = {"controls": ["C((7 * id + t) % 35)", "w"], "z": ["z", "v"], "method": method}
    options["vcov"] = "sandwich" if method.startswith("pciv") else None
    as_columns = fit(data, **options)
    monkeypatch.setattr(expansion, "_ABSORBED_FROM_WORK", 0)
    ours = fit(data, **options)
    assert ours.model.controls == ("w",)
    assert_same(ours, as_columns)


def test_too_many_columns_are_refused_before_they_are_built():
    rows = np.arange(200_000)
    table = pd.DataFrame({"id": rows // 10, "year": rows % 10, "k": rows % 997})
    table[["y", "x", "z"]] = np.random.default_rng(0).normal(size=(len(rows), 3))
    for options in ({"controls": "C(k):x"}, {"z": "C(k)"}, {"controls": "C(k)", "method": "fd"}):
        with pytest.raises(errors.SpecificationError, match="limit on 200,000 rows is 223"):
            fit(table, **options)
    # Effects in the differences would be another model than differences of indicators.
    with pytest.raises(errors.SpecificationError, match="method='feiv', which absorbs"):
        fit(table, controls="C(k)", method="fd")
    with pytest.raises(errors.SpecificationError, match=r"absorb='id:C\(k\)'"):
        fit(table, cluster_controls="C(k)")


def test_absorbing_a_cluster_controls_levels_gives_the_same_slope(data):
    ours = fit(data, absorb="id:C(a)")
    assert_allclose(ours.params, fit(data, cluster_controls="C(a)").params)
    assert not any("combination" in warning for warning in ours.warnings)
