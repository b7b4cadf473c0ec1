"""Results that 0.2.0 pickled, on a part of `pciv.example_panel()`, open whole."""

import gzip
import pickle
from pathlib import Path

import pytest

METHODS = ("feiv", "pciv", "pciv_detrended")


@pytest.mark.parametrize("method", METHODS)
def test_a_pickled_result_gives_what_it_gave(method):
    stored = gzip.decompress(Path(__file__).with_name("results-0.2.0.pickle.gz").read_bytes())
    result, estimate, error, jackknife_error = pickle.loads(stored)[method]
    assert [result.params["x"], result.std_errors["x"]] == pytest.approx([estimate, error])
    assert result.with_vcov("jackknife").std_errors["x"] == pytest.approx(jackknife_error)
    assert f"{estimate:.3f}"[1:4] in str(result.summary())
