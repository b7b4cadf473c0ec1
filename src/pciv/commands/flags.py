"""The flags of the `pciv` command. Each argument of `pciv.fit` has one, with its default."""

import argparse
import inspect
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from pciv.comparison import METHOD_NAMES
from pciv.fitting import fit
from pciv.inference.covariance import VCOVS
from pciv.model import AVERAGINGS, LISTS
from pciv.reading import DATE_ORDERS
from pciv.saving import FORMATS

Options = dict[str, Any]

FIT_ARGUMENTS = tuple(inspect.signature(fit).parameters)[1:]
PLOTS = ("slopes", "strength", "weights", "estimates")

_MODEL = '--y "log(q)" --x "log(p)" --z tax --cluster state --time period'
_DEFAULT = "(default: %(default)s)"
_ONE: Options = {"metavar": "COLUMN"}
_SEVERAL: Options = {"nargs": "+", "action": "extend", "default": []}
_COMMANDS = {
    "fit": ("estimate a model from a file", "--method feiv pciv --output table.tex"),
    "placebo": ("refit with instrument histories shuffled across clusters", "--draws 500"),
    "calibrate": ("try the estimators on panels like yours with known slopes", "--truths 0 -0.5"),
}


class _Group(Protocol):
    def add_argument(self, *flags: str, **settings: Any) -> argparse.Action: ...


class _Once(argparse.Action):
    """A flag with one value. A second, different one would silently replace the first."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        value = self.const if self.nargs == 0 else value
        given = vars(options).setdefault("given", {})
        if given.setdefault(self.dest, value) != value:
            join = ' Join conditions with &: "(a > 0) & (b > 0)".' * (self.dest == "where")
            parser.error(f"--{self.dest.replace('_', '-')} takes one value, and has two.{join}")
        setattr(options, self.dest, value)


def parse(arguments: Sequence[str] | None) -> Options:
    """The command line as options. A fault in it exits 2."""
    parser = argparse.ArgumentParser(prog="pciv", description="Per-cluster instrumental variables.")
    is_asked = "--version" in (sys.argv if arguments is None else arguments)
    parser.add_argument("--version", action="version", version=_version() if is_asked else "")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    for name, (purpose, example) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            usage="%(prog)s FILE --y COLUMN --x COLUMN --cluster COLUMN [options]",
            description=f"{purpose.capitalize()}. FILE is CSV, TSV, Excel, Stata or Parquet.",
            epilog=f"example: pciv {name} panel.dta {_MODEL} {example}",
            allow_abbrev=False,
        )
        command.register("action", None, _Once)
        _add_flags(command, name)
    options = vars(parser.parse_args(arguments))
    command = commands.choices[options["command"]]
    if options["file"] is None:
        # In `--method feiv panel.csv`, the file follows a list.
        if len(options["method"]) < 2 or options["method"][-1] in METHOD_NAMES:
            command.error("the following arguments are required: FILE")
        options["file"] = options["method"].pop()
    options["method"] = [m for name in options["method"] or ["pciv"] for m in name.split(",")]
    for name in set(options["method"]) - set(METHOD_NAMES):
        command.error(f"--method: invalid choice: {name!r} (choose from {', '.join(METHOD_NAMES)})")
    if options["command"] == "placebo" and len(options["method"]) > 1:
        command.error("placebo takes one --method")
    if options.get("estimators") and len(options["method"]) > 1:
        command.error("with --estimators, --method takes one: the fit that the panels copy")
    for flag, reason in _idle_flags(options, options.pop("given", {})):
        print(f"pciv: Warning: {flag} has no effect {reason}.", file=sys.stderr)
    return options


def _idle_flags(options: Options, given: Options) -> Iterator[tuple[str, str]]:
    if options["command"] == "placebo" and (options["vcov"] or options["small_sample"]):
        yield "--vcov" if options["vcov"] else "--small-sample", "on a placebo's p-values"
    if options["command"] == "fit" and options["vcov"] != "bootstrap":
        for name in sorted({"draws", "seed"} & given.keys()):
            yield f"--{name}", "without --vcov bootstrap"
    if options["time"] is None and not options["period_effects"]:
        yield "--no-period-effects", "without --time"
    saved = [*options["output"], *options.get("cluster_table", ())]
    formats = {options["format"], *(path.suffix.lower()[1:] for path in saved)}
    if "digits" in given and formats <= {"csv", "json"}:
        yield "--digits", "on CSV and JSON, which keep every digit"


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("pciv-gasoline")
    except metadata.PackageNotFoundError:
        return metadata.version("pciv")


def _add_flags(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument("file", metavar="FILE", nargs="?", help=argparse.SUPPRESS)
    _add_columns(
        command.add_argument_group(
            "columns", "A COLUMN may be an expression: log(a + b), lag(a, 1), C(month), a:b."
        )
    )
    _add_estimation(command.add_argument_group("estimation"), name)
    output = command.add_argument_group("output")
    _add_output(output, name)
    if name == "fit":
        _add_cluster_output(output)
    elif name == "calibrate":
        _add_calibration(command.add_argument_group("calibration"))
    _add_reading(command.add_argument_group("reading the file"))
    parameters = inspect.signature(fit).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    defaults |= {argument: [] for argument in LISTS}
    defaults |= {"method": [], "progress": sys.stderr.isatty()}
    command.set_defaults(**defaults | ({} if name == "fit" else {"draws": 200}))


def _add_columns(group: _Group) -> None:
    many = _ONE | _SEVERAL
    group.add_argument("--y", required=True, help="the outcome", **_ONE)
    group.add_argument("--x", required=True, help="the regressors of interest", **many)
    group.add_argument("--z", help="instruments; without them, least squares", **many)
    group.add_argument("--controls", help="controls with common slopes", **many)
    group.add_argument("--cluster-controls", help="controls with a slope per cluster", **many)
    group.add_argument("--absorb", help="further fixed effects, as state:month", **many)
    group.add_argument("--cluster", required=True, help="the cluster of each row", **_ONE)
    group.add_argument("--error-cluster", help="cluster the errors on these wider groups", **_ONE)
    group.add_argument("--time", help="the period: adds period effects, orders lags", **_ONE)
    group.add_argument(
        "--time-step",
        metavar="STEP",
        help="between consecutive periods: 2, quarter, '5 years' or consecutive",
    )
    group.add_argument("--weights", help="weights of rows, or of the clusters' slopes", **_ONE)
    group.add_argument(
        "--where", metavar="CONDITION", help="the rows to use once lags are built: 'year >= 1990'"
    )
    group.add_argument(
        "--no-expressions",
        dest="expressions",
        action="store_false",
        help="take every name as a column's",
    )


def _add_estimation(group: _Group, command: str) -> None:
    group.add_argument(
        "--method", help=f"one or more of {', '.join(METHOD_NAMES)} (default: pciv)", **_SEVERAL
    )
    group.add_argument("--vcov", choices=VCOVS, help="standard errors (default: by method)")
    group.add_argument(
        "--no-period-effects",
        dest="period_effects",
        action="store_false",
        help="use --time for order alone",
    )
    group.add_argument(
        "--small-sample", action="store_true", help="the usual small-sample factor, and t(G-1)"
    )
    drawn = {"fit": "bootstrap draws", "placebo": "shuffles", "calibrate": "panels"}[command]
    group.add_argument("--draws", type=int, help=f"the number of {drawn} {_DEFAULT}")
    group.add_argument("--seed", type=int, help=f"their seed {_DEFAULT}")
    group.add_argument("--liml", action="store_true", help="LIML in place of 2SLS in each cluster")
    group.add_argument(
        "--leave-own-out",
        action="store_true",
        help="build each cluster's instrument from the other clusters' first stages",
    )
    group.add_argument("--averaging", choices=AVERAGINGS, help=f"of the slopes {_DEFAULT}")
    group.add_argument(
        "--constant-instrument",
        choices=("keep", "exclude"),
        help=f"clusters whose instrument never varies {_DEFAULT}",
    )
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show the progress of long work (default: in a terminal)",
    )


def _add_output(group: _Group, command: str) -> None:
    group.add_argument(
        "--format", choices=(*FORMATS.values(), "json"), default="text", help="of what is printed"
    )
    group.add_argument(
        "--json", dest="format", nargs=0, const="json", help="short for --format json"
    )
    group.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help=f"also save the result, as {', '.join(FORMATS)} or .json",
        **_SEVERAL,
    )
    if command != "placebo":
        group.add_argument("--level", type=float, default=0.95, help=f"of intervals {_DEFAULT}")
        group.add_argument(
            "--digits",
            type=int,
            choices=range(16),
            metavar="N",
            help="decimals (default: 3, and 4 in one fit's summary)",
        )


def _add_cluster_output(group: _Group) -> None:
    group.add_argument(
        "--slope-intervals",
        action="store_true",
        help="also print each cluster's slope and interval",
    )
    group.add_argument(
        "--cluster-table",
        type=Path,
        metavar="FILE",
        help="save each cluster's slope, interval, weight and first stage",
        **_SEVERAL,
    )
    group.add_argument(
        "--plot",
        type=_plot,
        metavar="[KIND=]FILE",
        help=f"save a plot as .png, .svg or .pdf. KIND is {', '.join(PLOTS)}",
        **_SEVERAL,
    )


def _add_calibration(group: _Group) -> None:
    group.add_argument(
        "--truths",
        type=_number,
        metavar="SLOPE",
        help="true slopes of the first regressor (default: 0, the estimate and twice that)",
        **_SEVERAL,
    )
    group.add_argument(
        "--estimators",
        metavar="NAME",
        help="methods, or feiv_jackknife (default: those that the data allow)",
        **_SEVERAL,
    )


def _add_reading(group: _Group) -> None:
    group.add_argument("--sheet", help="of a workbook (default: the one with the columns)")
    group.add_argument("--encoding", help="the code page of text that is not Unicode, as cp1252")
    group.add_argument("--delimiter", help="one character, or tab (default: detected)")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="of dates like 01/02/2024")
    group.add_argument(
        "--missing", metavar="MARKER", help="more markers of a missing value, as -999", **_SEVERAL
    )
    group.add_argument(
        "--exact-labels",
        action="store_true",
        help="take cluster names as written, even Total, NA, or both Ohio and OHIO",
    )


def _plot(text: str) -> tuple[str | None, Path]:
    kind, sign, path = text.partition("=")
    if not (sign and kind.isalpha()):
        return None, Path(text)
    if kind not in PLOTS:
        raise argparse.ArgumentTypeError(f"{kind!r} is not one of {', '.join(PLOTS)}")
    return kind, Path(path)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        message = f"{text!r} is not a number. Write a decimal point, and spaces between numbers"
        raise argparse.ArgumentTypeError(message) from None
