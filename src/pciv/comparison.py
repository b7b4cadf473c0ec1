"""Several fits side by side."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pciv import markup
from pciv.columns import as_frame
from pciv.errors import PCIVError, SpecificationError
from pciv.fitting import fit
from pciv.model import _SLOPE_OPTIONS, METHODS, PER_CLUSTER_METHODS, as_names, check_choice
from pciv.results import Result
from pciv.saving import csv_text, format_for, write_files
from pciv.summary import term_lines

_LEAVE_OWN_OUT = "pciv_leave_own_out"
METHOD_NAMES = (*METHODS, _LEAVE_OWN_OUT)

_PER_CLUSTER = (*PER_CLUSTER_METHODS, _LEAVE_OWN_OUT)
_METHODS_OF_OPTION = {"leave_own_out": ("pciv",)} | dict.fromkeys(_SLOPE_OPTIONS, _PER_CLUSTER)
_METHODS_OF_VCOV = {
    "cluster": tuple(name for name in METHODS if name not in _PER_CLUSTER),
    "between": _PER_CLUSTER,
    "between_within": _PER_CLUSTER,
}


@dataclass(frozen=True)
class FitTable(markup.Table):
    """A table of fits that also keeps their unrounded numbers."""

    numbers: Sequence[Sequence[object]] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The table as it is printed, for `markup.Table.from_dict`."""
        return markup.Table(self.header, self.body, self.title, self.notes).to_dict()

    def to_csv(self) -> str:
        """The unrounded numbers: a column for each fit, a row for each `term` and `statistic`."""
        return csv_text(self.numbers)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table to a file, whole or not at all.

        Args:
            path: It ends in `.txt`, `.md`, `.tex`, `.csv` or `.html`, which decides the format.
        """
        text: str = getattr(self, f"to_{format_for(Path(path))}")()
        write_files({Path(path): text.encode()})


def fit_methods(data: Any, methods: str | Iterable[str], **arguments: Any) -> dict[str, Result]:
    """Fit one specification by several methods, for `pciv.table` or `plots.plot_estimates`.

    Args:
        data: A pandas, polars or Arrow table.
        methods: Methods of `pciv.fit`, or `pciv_leave_own_out`.
        **arguments: The other arguments of `pciv.fit`. One that suits only some of the methods,
            such as `averaging` or `vcov="between"`, applies to those.

    Examples:
        >>> import pciv
        >>> data = pciv.example_panel()
        >>> fits = pciv.fit_methods(data, ["feiv", "pciv"], y="y", x="x", z="z", cluster="unit")
        >>> fits["feiv"].vcov, fits["pciv"].vcov
        ('cluster', 'between')
    """
    if "method" in arguments:
        raise SpecificationError("fit_methods takes its methods as the second argument alone.")
    data, names = as_frame(data), list(dict.fromkeys(as_names(methods)))
    suited = _METHODS_OF_OPTION | {"vcov": _METHODS_OF_VCOV.get(arguments.get("vcov", ""), ())}
    # An option that suits none of the methods goes to all, so that `fit` refuses it.
    limited = {option: takers for option, takers in suited.items() if set(takers) & set(names)}
    fits = {}
    for name in names:
        check_choice("method", name, METHOD_NAMES)
        own = {key: value for key, value in arguments.items() if name in limited.get(key, names)}
        own["method"] = name
        if name == _LEAVE_OWN_OUT:
            own |= {"method": "pciv", "leave_own_out": True}
        try:
            fits[name] = fit(data, **own)
        except PCIVError as error:
            if fits:
                error.args = (f"With method {name}: {error}",)
            raise
    return fits


def table(
    results: Mapping[str, Result] | Sequence[Result] | Result,
    *,
    labels: Mapping[str, str] | None = None,
    digits: int = 3,
    stars: bool = True,
    title: str = "",
    level: float | None = None,
    remarks: bool = False,
) -> FitTable:
    """Several fits side by side, a column a fit.

    Names and labels print as text in every format. In LaTeX, a character that pdflatex cannot
    print appears as its code, such as [U+4E2D].

    Args:
        results: The fits under their column headings, or in a list to be numbered.
        labels: Words to print in place of the names of regressors.
        digits: The decimals of estimates and standard errors. Where they would show only zeros,
            three significant digits take their place.
        stars: Mark significance, by each fit's own reference distribution.
        title: The caption.
        level: Add intervals at this level. The CSV always has them, by default at 0.95.
        remarks: Add the fits' notes and warnings under the table.

    Returns:
        A table to print or `save`, with `to_text`, `to_markdown`, `to_latex`, `to_html` and
        `to_csv`.

    Examples:
        >>> import pciv, tempfile
        >>> result = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit")
        >>> both = pciv.table({"PCIV": result, "FEIV": result.refit(method="feiv")})
        >>> both.to_csv().splitlines()[0]
        'term,statistic,PCIV,FEIV'
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     both.save(f"{folder}/table.tex")
    """
    fits = _by_heading(results)
    if not isinstance(digits, int) or not 0 <= digits <= 20:
        raise SpecificationError(f"digits is {digits!r}. Give a whole number from 0 to 20.")
    shown_level = 0.95 if level is None else level
    tidy = [result.tidy(shown_level).set_index("term").to_dict("index") for result in fits.values()]
    body: list[list[str]] = []
    numbers: list[list[object]] = [["term", "statistic", *fits]]
    for term in dict.fromkeys(term for of_fit in tidy for term in of_fit):
        label, rows = str((labels or {}).get(term, term)), [of_fit.get(term, {}) for of_fit in tidy]
        body.append([label, *(_estimate(row, digits, stars) for row in rows)])
        body.append(["", *(_number(row, "std_error", digits, "()") for row in rows)])
        if level is not None:
            body.append(["", *(_interval(row, digits) for row in rows)])
        for statistic in ("estimate", "std_error", "pvalue", "lower", "upper"):
            numbers.append([label, statistic, *(row.get(statistic) for row in rows)])
    numbers.append(["", "Level", *(shown_level for _ in fits)])
    facts = [_facts(result) for result in fits.values()]
    for label in dict.fromkeys(label for of_fit in facts for label in of_fit):
        body.append([label, *(_fact(of_fit.get(label, "")) for of_fit in facts)])
        numbers.append(["", label, *(of_fit.get(label) for of_fit in facts)])
    brackets = "" if level is None else f", and {100 * level:g}% intervals in brackets"
    notes = [f"Standard errors are in parentheses{brackets}."]
    notes += [markup.STARS_NOTE] if stars else []
    notes += remarks_on(fits) if remarks else []
    return FitTable([["", *fits]], body, title, notes, numbers=numbers)


def remarks_on(fits: Mapping[str, Result]) -> list[str]:
    """The fits' terms, notes and warnings, each once, naming the fits unless it concerns all."""
    concerned: dict[str, list[str]] = {}
    for heading, result in fits.items():
        warnings = [f"Warning: {warning}" for warning in result.warnings]
        for remark in (*term_lines(result), *result.notes, *warnings):
            concerned.setdefault(remark, []).append(heading)
    return [
        remark if len(headings) == len(fits) else f"({', '.join(headings)}) {remark}"
        for remark, headings in sorted(concerned.items(), key=lambda r: r[0].startswith("Warning"))
    ]


def _by_heading(results: Mapping[str, Result] | Sequence[Result] | Result) -> dict[str, Result]:
    if isinstance(results, Mapping):
        fits = {str(heading): fit for heading, fit in results.items()}
    else:
        listed = [results] if isinstance(results, Result) else results
        fits = {f"({position})": fit for position, fit in enumerate(listed, start=1)}
    if not fits or not all(isinstance(fit, Result) for fit in fits.values()):
        raise SpecificationError("Give one or more results of pciv.fit, in a list or a dict.")
    return fits


def _number(row: Mapping[Any, float], statistic: str, digits: int, brackets: str = "") -> str:
    """Where the number or its standard error would round to zero, three significant digits."""
    value, unit = row.get(statistic, 0.0), 10.0**-digits
    is_lost = any(0 < abs(each) < unit / 2 for each in (value, row.get("std_error", 0.0)))
    if is_lost and 0 < abs(value) < 100 * unit:
        return f"{brackets[:1]}{f'{value:#.3g}'.rstrip('.')}{brackets[1:]}"
    return markup.number(row.get(statistic), digits, brackets)


def _estimate(row: Mapping[Any, float], digits: int, stars: bool) -> str:
    marks = markup.stars(row.get("pvalue", 1.0)) if stars else ""
    return _number(row, "estimate", digits) + marks


def _interval(row: Mapping[Any, float], digits: int) -> str:
    ends = (_number(row, end, digits) for end in ("lower", "upper"))
    return f"[{', '.join(ends)}]" if row else ""


def _facts(result: Result) -> dict[str, str | float]:
    model = result.model
    method = result.method + (", leave-own-out" if model.leave_own_out else "")
    groups = "" if model.error_cluster is None else f", by {model.error_cluster}"
    facts: dict[str, str | float] = {
        "Outcome": str(model.y),
        "Method": method + ("" if model.endogenous else ", no instruments"),
        "Weights": "none" if model.weights is None else str(model.weights),
        "Standard errors": result.vcov + groups,
        "Observations": result.nobs,
        "Clusters": result.n_clusters,
    }
    return facts | {f"First-stage F, {name}": value for name, value in result.first_stage_f.items()}


def _fact(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return markup.number(value, 0 if isinstance(value, int) else 1)
