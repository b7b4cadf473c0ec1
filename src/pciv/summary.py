"""A fit in words and one table."""

from collections.abc import Iterable
from functools import partial

from pciv.cautions import by_term
from pciv.errors import _brief
from pciv.markup import Table
from pciv.result_base import ResultBase
from pciv.sample import count_error_groups
from pciv.saving import _rounded


class Summary(str):
    """Text that a notebook shows as an HTML table."""

    table: Table

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.table.to_html()


def summary_of(result: ResultBase, level: float = 0.95, digits: int | None = None) -> Summary:
    """Coefficients, then the sample, the inference, the instruments' strength and any warnings."""
    model = result.model
    figure = _figure if digits is None else partial(_rounded, digits=digits)
    statistic = "z" if result.df is None else "t"
    table = Table(
        title=f"{model.title} of {model.y}",
        header=[["", "Estimate", "Std. error", statistic, "p", f"{100 * level:g}% from", "to"]],
        body=[
            [str(row.term), figure(row.estimate), figure(row.std_error), f"{row.statistic:.2f}"]
            + [f"{row.pvalue:.3f}", figure(row.lower), figure(row.upper)]
            for row in result.tidy(level).itertuples()
        ],
        notes=[
            f"{result.nobs:,} rows in {result.n_clusters:,} clusters ({model.cluster}). "
            f"Effective clusters: {result.effective_clusters:,.1f}.",
            _standard_errors(result),
            *term_lines(result),
            *_strength(result),
            *(f"Note: {note}" for note in result.notes),
            *(f"Warning: {warning}" for warning in result.warnings),
        ],
    )
    summary = Summary(table.to_text())
    summary.table = table
    return summary


def term_lines(result: ResultBase) -> list[str]:
    """The rows and terms that were fitted, a line for each role."""
    model = result.model
    effects = ((model.cluster, model.has_cluster_effects), (model.time, model.has_period_effects))
    listed: dict[str, Iterable[object]] = {
        "Where": [model.where],
        "Instruments": _terms(result, model.z),
        "Common controls": _terms(result, model.controls),
        "Controls with a slope per cluster": _terms(result, model.cluster_controls),
        "Effects": [*(name for name, is_fitted in effects if is_fitted), *model.absorb],
        "Weights": [model.weights, None if model.averaging == "mean" else model.averaging],
        "Rows dropped": [f"{count:,} ({reason})" for reason, count in result.dropped.items()],
    }
    given = {label: [_brief(i) for i in items if i is not None] for label, items in listed.items()}
    return [f"{label}: {', '.join(items)}." for label, items in given.items() if items]


def _terms(result: ResultBase, names: Iterable[str]) -> list[str]:
    fitted = by_term(name for name in names if name not in result.fitted.absorbed_controls)
    return [f"{term} ({len(of)} columns)" if len(of) > 1 else term for term, of in fitted.items()]


def _standard_errors(result: ResultBase) -> str:
    parts = [result.vcov]
    if result.model.error_cluster is not None:
        groups = count_error_groups(result.fitted.sample, result.fitted.counted)
        parts.append(f"clustered by {result.model.error_cluster} ({groups:,} groups)")
    if result.replicates is not None:
        parts.append(f"{len(result.replicates)} refits")
    parts.append(f"factor {result.small_sample_factor:.4g}")
    parts.append("normal reference" if result.df is None else f"t({result.df}) reference")
    return f"Standard errors: {', '.join(parts)}."


def _strength(result: ResultBase) -> Iterable[str]:
    statistics = {label: f"{value:.1f} ({label})" for label, value in result.first_stage_f.items()}
    robust = [statistics.pop(key) for key in ("cluster-robust", "effective") if key in statistics]
    if robust:
        yield f"First-stage F: {', '.join(robust)}."
    if statistics:
        yield f"First-stage F, assuming independent errors: {', '.join(statistics.values())}."
    if result.model.per_cluster and result.model.endogenous:
        strong = (result.evidence.strength.strong & result.fitted.averaged).sum()
        timed = result.model.time is not None
        how = "allowing for persistent errors" if timed else "taking rows as independent (no time)"
        yield f"Strong clusters, {how}: {strong:,} of {result.n_clusters:,}."
    if (pulls := result.least_squares_pull) is not None:
        for term, row in pulls.loc[list(result.model.endogenous)].iterrows():
            yield result._wording(
                f"Pull of the own first stages on {term}: {row['pull']:+.3g} (standard error "
                f"{row['std_error']:.2g}); leave_own_out gives {_figure(row['leave_own_out'])}."
            )


def _figure(value: float) -> str:
    return f"{value:.4f}" if 1e-3 <= abs(value) < 1e6 else f"{value:.3e}"
