"""The command uses or refuses each flag, and its advice names flags."""

import os
import re
import shlex

import pytest
from written_model import model_data

from pciv.cli import main


@pytest.fixture(scope="module")
def data():
    return model_data()


@pytest.fixture
def command(data, tmp_path, capsys):
    """The exit code and all that is printed, on one line."""
    data.to_csv(tmp_path / "d.csv", index=False)

    def run(flags, name="fit"):
        words = [name, str(tmp_path / "d.csv"), *shlex.split(f"--y y --x x --z z {flags}")]
        try:
            code = main(words if "--cluster " in flags else [*words, "--cluster", "id"])
        except SystemExit as stop:
            code = stop.code
        return code, " ".join(" ".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize(
    "flags",
    ["--where a>1 --where b>1", "--y w", "--vcov cluster --vcov jackknife", "--json --format csv"],
)
def test_a_flag_with_one_value_refuses_a_second(command, flags):
    code, printed = command(flags)
    assert code == 2 and "has two" in printed


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--method feiv --method pooled", "feiv pooled"),
        ("--method feiv --digits 7", r"x -0\.\d{7} "),
        ("--draws 50", "no effect without --vcov bootstrap"),
        ("--seed 0", "--seed has no effect"),
        ("--no-period-effects", "no effect without --time"),
        ("--date-order dmy", "--date-order has no effect"),
        ("--decimal . --vcov bootstrap --draws 5", "^(?!.*no effect)"),
        ("--json --digits 2", "--digits has no effect"),
        ("--method fd", "needs --time .* name --time and set --no-period-effects"),
        ("--absorb a+b", "use --absorb a b"),
        ("--controls log(q)", r'with --where "notna\(log\(q\)\)"'),
        ("--time year --where year<2002", "use --method feiv"),
        ("--cluster state --method feiv", "Use --vcov jackknife|use pciv placebo"),
        ("--method feiv --leave-own-out", ": --leave-own-out applies"),
        ("--controls time_step", "no column 'time_step'"),
        ("--where year>=2005-01-01", "2005-01-01 is not in quotes"),
        ("--where year=2005", "compare with =="),
        ("--controls L.w", r"write 'lag\(w\)'"),
        ("--absorb a#b", r"write 'C\(a\):C\(b\)'"),
    ],
)
def test_the_command_uses_each_flag_and_advises_in_flags(command, flags, expected):
    assert re.search(expected, command(flags)[1])


@pytest.mark.skipif(os.name == "nt", reason="shlex splits as a POSIX shell does")
@pytest.mark.parametrize("where", ['a != "2"', "`a` != '2'", "a != '2' & b != \"1\"", "!(a > 2)"])
def test_an_advised_condition_survives_the_shell(command, where):
    advice = command(f"--controls log(q) --where {shlex.quote(where)}")[1].partition("out with ")[2]
    assert shlex.split(advice[:-1]) == ["--where", f"({where}) & notna(log(q))"]
    assert advice.startswith("--where '") and command(f"--controls log(q) {advice[:-1]}")[0] == 0


@pytest.mark.parametrize("name", ["fit", "placebo", "calibrate"])
def test_the_command_refuses_a_billion_draws(command, name):
    code, printed = command("--draws 1000000000", name)
    assert code == 2 and "--draws is 1000000000" in printed
