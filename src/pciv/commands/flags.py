"""The flags of the `pciv` command. Each argument of `pciv.fit` has one, with its default."""

import argparse
import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pciv.comparison import METHOD_NAMES
from pciv.fitting import fit
from pciv.inference.covariance import VCOVS
from pciv.model import AVERAGINGS, LISTS
from pciv.reading import DATE_ORDERS
from pciv.saving import FORMATS

Options = dict[str, Any]

_DEFAULTS = {name: each.default for name, each in inspect.signature(fit).parameters.items()}
FIT_ARGUMENTS = tuple(_DEFAULTS)[1:]
PLOTS = ("slopes", "strength", "weights", "estimates")

_MODEL = '--y "log(q)" --x "log(p)" --z tax --cluster state --time period'
_DEFAULT = "(default: %(default)s)"
_SEVERAL: Options = {"nargs": "+", "action": "extend", "default": []}
_COMMANDS = {
    "fit": ("estimate a model from a file", "--method feiv pciv --output table.tex"),
    "placebo": ("refit with instrument histories shuffled across clusters", "--draws 500"),
    "calibrate": ("try the estimators on panels like yours with known slopes", "--truths 0 -0.5"),
}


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


def _group(command: argparse.ArgumentParser, title: str, lead: str | None = None) -> Callable:
    """A function that adds a flag to a new part of the help.

    The flag of an argument of `pciv.fit` takes its default from there, and with it its kind.
    """
    group = command.add_argument_group(title, lead)

    def add(flag: str, purpose: str, **settings: Any) -> None:
        name = flag.removeprefix("--").removeprefix("no-").replace("-", "_")
        default = _DEFAULTS.get(name)
        if isinstance(default, bool):
            settings.setdefault("action", "store_false" if default else "store_true")
        elif name in LISTS:
            settings |= _SEVERAL
        elif name in _DEFAULTS:
            settings.setdefault("default", default)
        group.add_argument(flag, dest=settings.pop("dest", name), help=purpose, **settings)

    return add


def _add_flags(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument("file", metavar="FILE", nargs="?", help=argparse.SUPPRESS)

    lead = "A COLUMN may be an expression: log(a + b), lag(a, 1), C(month), a:b."
    add = _group(command, "columns", lead)
    column = partial(add, metavar="COLUMN")
    column("--y", "the outcome", required=True)
    column("--x", "the regressors of interest", required=True)
    column("--z", "instruments; without them, least squares")
    column("--controls", "controls with common slopes")
    column("--cluster-controls", "controls with a slope per cluster")
    column("--absorb", "further fixed effects, as state:month")
    column("--cluster", "the cluster of each row", required=True)
    column("--error-cluster", "cluster the errors on these wider groups")
    column("--time", "the period: adds period effects, orders lags")
    steps = "2, quarter, '5 years' or consecutive"
    add("--time-step", f"between consecutive periods: {steps}", metavar="STEP")
    column("--weights", "weights of rows, or of the clusters' slopes")
    add("--where", "the rows to use once lags are built: 'year >= 1990'", metavar="CONDITION")
    add("--no-expressions", "take every name as a column's")

    add = _group(command, "estimation")
    add("--method", f"one or more of {', '.join(METHOD_NAMES)} (default: pciv)", **_SEVERAL)
    add("--vcov", "standard errors (default: by method)", choices=VCOVS)
    add("--no-period-effects", "use --time for order alone")
    add("--small-sample", "the usual small-sample factor, and t(G-1)")
    drawn = {"fit": "bootstrap draws", "placebo": "shuffles", "calibrate": "panels"}[name]
    add("--draws", f"the number of {drawn} {_DEFAULT}", type=int)
    add("--seed", f"their seed {_DEFAULT}", type=int)
    add("--liml", "LIML in place of 2SLS in each cluster")
    add("--leave-own-out", "build each cluster's instrument from the other clusters' first stages")
    add("--averaging", f"of the slopes {_DEFAULT}", choices=AVERAGINGS)
    add(
        "--constant-instrument",
        f"clusters whose instrument never varies {_DEFAULT}",
        choices=("keep", "exclude"),
    )
    add(
        "--progress",
        "show the progress of long work (default: in a terminal)",
        action=argparse.BooleanOptionalAction,
    )
    command.set_defaults(progress=sys.stderr.isatty())
    if name != "fit":
        command.set_defaults(draws=200)

    add = _group(command, "output")
    files = partial(add, type=Path, metavar="FILE", **_SEVERAL)
    add("--format", "of what is printed", choices=(*FORMATS.values(), "json"), default="text")
    add("--json", "short for --format json", dest="format", nargs=0, const="json")
    files("--output", f"also save the result, as {', '.join(FORMATS)} or .json")
    if name != "placebo":
        add("--level", f"of intervals {_DEFAULT}", type=float, default=0.95)
        digits = "decimals (default: 3, and 4 in one fit's summary)"
        add("--digits", digits, type=int, choices=range(16), metavar="N")
    if name == "fit":
        add(
            "--slope-intervals", "also print each cluster's slope and interval", action="store_true"
        )
        files("--cluster-table", "save each cluster's slope, interval, weight and first stage")
        plots = f"save a plot as .png, .svg or .pdf. KIND is {', '.join(PLOTS)}"
        files("--plot", plots, type=_plot, metavar="[KIND=]FILE")

    if name == "calibrate":
        add = _group(command, "calibration")
        truths = "true slopes of the first regressor (default: 0, the estimate and twice that)"
        add("--truths", truths, type=_number, metavar="SLOPE", **_SEVERAL)
        estimators = "methods, or feiv_jackknife (default: those that the data allow)"
        add("--estimators", estimators, metavar="NAME", **_SEVERAL)

    add = _group(command, "reading the file")
    add("--sheet", "of a workbook (default: the one with the columns)")
    add("--encoding", "the code page of text that is not Unicode, as cp1252")
    add("--delimiter", "one character, or tab (default: detected)")
    add("--decimal", "the decimal mark", choices=(".", ","), metavar="MARK")
    add("--date-order", "of dates like 01/02/2024", choices=DATE_ORDERS)
    add("--missing", "more markers of a missing value, as -999", metavar="MARKER", **_SEVERAL)
    add("--exact-labels", "take cluster names as written, even Total, NA, or both Ohio and OHIO")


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
