"""The estimation sample: one mask for variables, weights and clusters, and what it left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.indicators import is_nested
from pciv.algebra.layout import Array, Layout
from pciv.columns import check_periods, coded
from pciv.errors import DataError, TooFewClustersError, _brief
from pciv.model import Model
from pciv.precision import rounding_noise
from pciv.rows import KeptRows, renumbered
from pciv.terms import Terms
from pciv.terms.expansion import expanded

CONSTANT_INSTRUMENT = "instrument never changes"
OUTSIDE_WHERE = "outside where"


@dataclass(frozen=True)
class Sample:
    """Columns sorted by cluster and period. For `fd` they are first differences."""

    layout: Layout
    columns: dict[str, Array]
    weights: Array | None
    noise: dict[str, float]
    """For each column, the size of a row's rounding error."""
    labels: pd.Index
    """Every cluster that `where` keeps; `members` gives the positions of those in the sample."""
    members: Array
    dropped: dict[str, int] = field(default_factory=dict)
    excluded: dict[str, Array] = field(default_factory=dict)
    """Positions in `labels` of the clusters left out whole, by reason."""
    absorbed: dict[str, Array] = field(default_factory=dict)
    """For each `absorb` term, a gapless code for each row."""
    error_groups: Array | None = None
    """For each cluster of the sample, the gapless code of its `error_cluster`."""
    error_labels: pd.Index | None = None
    """The label of each code in `error_groups`."""
    positions: Array | None = None
    """Each row's place on the calendar, or its period's rank where labels have no calendar."""
    periods: pd.Index | None = None
    """The labels of the periods that the fit uses, in the order of the calendar."""
    notes: tuple[str, ...] = ()
    """What was assumed or dropped."""
    warnings: tuple[str, ...] = ()
    cluster_noise: dict[str, Array] = field(default_factory=dict)
    """For columns of low precision, `noise` in each cluster of `labels`."""
    kept: Array | None = None
    """Which of the panel's sorted rows these are; None for all."""
    effects: dict[tuple[object, ...], Any] | None = None
    """Regressions on the effects, kept where only y, x and z change from fit to fit."""

    @property
    def member_labels(self) -> pd.Index:
        """The labels of the clusters in the sample."""
        return self.labels[self.members]

    def floors(self, names: Sequence[str], total_weights: Array) -> Array:
        """The lengths below which the columns count as zero: groups × names."""
        floors = np.outer(np.sqrt(total_weights), [self.noise[name] for name in names])
        if self.cluster_noise and len(total_weights) == self.layout.n_groups:
            for j, name in enumerate(names):
                floors[:, j] = np.sqrt(total_weights) * self._noise_by_cluster(name)
        return floors

    def never_changes(self, names: Sequence[str]) -> Array:
        """The clusters within which all these columns are constant."""
        starts, constant = self.layout.starts, np.ones(self.layout.n_groups, dtype=bool)
        for name in names:
            values = self.columns[name]
            spans = np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
            constant &= spans <= self._noise_by_cluster(name)
        return constant

    def resampled(self, counts: Array) -> "Sample":
        """The sample with cluster i repeated `counts[i]` times, as distinct clusters.

        Copies get their own levels of the effects within clusters, and their own error groups.
        """
        counts = counts.astype(int)
        drawn = np.repeat(np.arange(len(counts)), counts)
        copy = np.arange(len(drawn)) - (np.cumsum(counts) - counts)[drawn]
        copies = Layout(self.layout.sizes[drawn])
        rows = copies.spread(self.layout.starts[drawn] - copies.starts) + np.arange(copies.n_rows)
        period, groups, group_labels = self.layout.period, self.error_groups, self.error_labels
        if groups is not None:
            used, groups = np.unique(groups[drawn] * counts.max() + copy, return_inverse=True)
            group_labels = None if group_labels is None else group_labels[used // counts.max()]
        absorbed = {}
        for term, codes in self.absorbed.items():
            is_own = is_nested(codes, self.layout.spread(np.arange(len(counts))))
            apart = copies.spread(copy) * (codes.max() + 1) if is_own else 0
            absorbed[term] = renumbered(codes[rows] + apart)
        return replace(
            self,
            layout=Layout(copies.sizes, None if period is None else renumbered(period[rows])),
            columns={name: values[rows] for name, values in self.columns.items()},
            weights=None if self.weights is None else self.weights[rows],
            members=self.members[drawn],
            absorbed=absorbed,
            error_groups=groups,
            error_labels=group_labels,
            effects=None,
            positions=None if self.positions is None else self.positions[rows],
        )

    def _noise_by_cluster(self, name: str) -> Array | float:
        own = self.cluster_noise.get(name)
        return self.noise[name] if own is None else own[self.members]


def error_group_codes(sample: Sample) -> Array:
    """Each cluster's group of errors: that of `error_cluster`, or else the cluster itself."""
    groups = sample.error_groups
    return np.arange(sample.layout.n_groups) if groups is None else groups


def error_group_labels(sample: Sample) -> pd.Index:
    """Each group's label."""
    return sample.member_labels if sample.error_labels is None else sample.error_labels


def count_error_groups(sample: Sample, among: Array | None = None) -> int:
    """How many groups hold the sample's clusters, or those that the mask `among` marks."""
    codes = error_group_codes(sample)
    return int(np.count_nonzero(np.bincount(codes if among is None else codes[among])))


def sum_by_error_group(sample: Sample, by_cluster: Array) -> Array:
    """Values with a row a cluster, summed to a row a group."""
    if sample.error_groups is None:
        return by_cluster
    sums = np.zeros((sample.error_groups.max() + 1, *by_cluster.shape[1:]))
    np.add.at(sums, sample.error_groups, by_cluster)
    return sums


def build_sample(data: pd.DataFrame, model: Model) -> Sample:
    """Check, sort, difference and cut the data."""
    return prepare(data, model)[1]


def prepare(data: pd.DataFrame, model: Model) -> tuple[Model, Sample]:
    """The model with a name for each column that its terms give, and its sample."""
    terms = Terms(data, model, model.y)
    model, found = expanded(terms, model)
    found = {name: terms.with_stand_ins(name, column) for name, column in found.items()}
    index = terms.index
    levels = columns = {name: index.sort(found[name].values) for name in model.variables}
    absorbed = {term: index.sort(terms.groups(term).codes) for term in model.absorb}
    rows = KeptRows(index, model, absorbed)

    missing = reduce(np.logical_or, map(np.isnan, columns.values()))
    reasons = {"missing value": reduce(np.logical_or, (c < 0 for c in absorbed.values()), missing)}
    before, weights = None, None
    if model.method == "fd":
        before = terms.earlier(1)
        reasons["no previous period"] = (before < 0) | missing[before]
        columns = {name: values - values[before] for name, values in columns.items()}
    if model.weights is not None:
        weights = index.sort(terms.weights_with_stand_ins(model.weights))
        reasons["missing weight"] = np.isnan(weights)
        if not model.per_cluster:
            reasons["zero weight"] = weights == 0
    _drop_rows(rows, terms, reasons)
    unused = missing if terms.selected is None else missing | ~index.sort(terms.selected)
    noise = {name: rounding_noise(values, unused) for name, values in levels.items()}
    errors = {name: index.sort(v.error) for name, v in found.items() if v.error is not None}

    emptied = _most_missing(terms, levels, absorbed) if "missing value" in rows.dropped else []

    def sample_of_rows() -> Sample:
        layout, members = rows.grouped(advice=" ".join([*emptied, *terms.warnings]))
        sample = Sample(
            layout,
            {name: rows.cut(values) for name, values in columns.items()},
            None if weights is None else rows.cut(weights),
            noise,
            rows.labels,
            members,
            rows.dropped,
            rows.excluded,
            {term: renumbered(codes) for term, codes in rows.absorbed.items()},
            kept=rows.kept,
        )
        return _with_errors(sample, model, {name: rows.cut(e) for name, e in errors.items()})

    if model.constant_instrument == "exclude":
        whole = sample_of_rows()
        constant = whole.members[whole.never_changes(model.instruments)]
        rows.drop_clusters(constant, CONSTANT_INSTRUMENT)
    rows.drop_uninformative()
    sample = sample_of_rows()
    terms.judge_rows_in_use(rows, model.weights, before)
    sample = _with_error_groups(sample, terms, rows)
    sample = _with_periods(sample, terms, rows)
    return model, replace(sample, notes=tuple(terms.notes), warnings=tuple(terms.warnings))


def _most_missing(terms: Terms, columns: dict[str, Array], effects: dict[str, Array]) -> list[str]:
    """The terms that cost the most rows, for the message of a sample that is too small."""
    rows = slice(None) if terms.selected is None else terms.index.sort(terms.selected)
    flags = {name: np.isnan(values[rows]) for name, values in columns.items()}
    flags |= {term: codes[rows] < 0 for term, codes in effects.items()}
    counts = Counter({name: np.count_nonzero(flagged) for name, flagged in flags.items()})
    return [
        f"{_brief(name)!r} is missing in {count:,} of {len(flags[name]):,} rows."
        for name, count in counts.most_common(3)
        if count
    ]


def _drop_rows(rows: KeptRows, terms: Terms, reasons: dict[str, Array]) -> None:
    index = terms.index
    if terms.selected is None:
        rows.drop(reasons)
    else:
        selected = index.sort(terms.selected)
        rows.drop({OUTSIDE_WHERE: ~selected} | reasons)
        if outside := int(np.count_nonzero(~terms.selected)):
            rows.dropped[OUTSIDE_WHERE] = outside
        rows.keep_clusters(np.bincount(index.cluster[selected], minlength=len(rows.labels)) > 0)
    if keyless := len(terms.data) - sum(rows.dropped.values()) - len(rows.cluster):
        rows.dropped["missing value"] = rows.dropped.get("missing value", 0) + keyless
    terms.check_labels(rows.labels)
    if index.calendar is None and terms.time is not None and not terms.panel.exact_labels:
        check_periods(terms.labels(terms.time, is_time=True).iloc[rows.cut(index.positions())])


def _with_errors(sample: Sample, model: Model, errors: dict[str, Array]) -> Sample:
    """Add to `noise` the rounding errors of storage and of expressions."""
    if not errors:
        return sample
    layout, noise, cluster_noise = sample.layout, dict(sample.noise), {}
    is_weighted = sample.weights is not None and not model.per_cluster
    weights = np.asarray(sample.weights) if is_weighted else np.ones(layout.n_rows)
    totals = layout.sum(weights)
    for name, error in errors.items():
        squares = layout.dot(error * weights, error)
        pooled = squares.sum() / totals.sum()
        noise[name] += pooled**0.5
        if pooled > sample.noise[name] ** 2:
            # A period's effect is a mean over clusters, and spreads their errors to all.
            shared = pooled / layout.n_groups if model.has_common_parameters else 0.0
            cluster_noise[name] = np.zeros(len(sample.labels))
            cluster_noise[name][sample.members] = np.sqrt(squares / totals + shared)
            cluster_noise[name] += sample.noise[name]
    return replace(sample, noise=noise, cluster_noise=cluster_noise)


def _with_periods(sample: Sample, terms: Terms, rows: KeptRows) -> Sample:
    index = terms.index
    if index.period is None:
        return sample
    codes, labels = rows.cut(index.period), index.period_labels
    if len(codes) < len(index.period):
        labels = labels[np.bincount(codes, minlength=len(labels)) > 0]
    if index.calendar is None or labels.dtype == np.float32:
        terms.check_labels(labels)
    positions = codes if index.calendar is None else index.calendar.positions[codes]
    return replace(sample, positions=positions, periods=labels)


def _with_error_groups(sample: Sample, terms: Terms, rows: KeptRows) -> Sample:
    name, cluster, layout = rows.model.error_cluster, rows.model.cluster, sample.layout
    if name is None:
        return sample
    codes, labels = coded(terms.labels(name).iloc[rows.cut(terms.index.positions())], name)
    terms.check_labels(labels)
    groups = codes[layout.starts]
    if (split := layout.spread(groups) != codes).any():
        row = int(split.argmax())
        raise DataError(
            f"{cluster} {sample.labels[rows.cluster[row]]} lies in {name} "
            f"{labels[codes[row - 1]]} and in {labels[codes[row]]}. error_cluster must hold whole "
            "clusters, as states hold counties. If only the names repeat, as those of counties "
            f"do, use cluster={f'{name}:{cluster}'!r}."
        )
    if len(labels) < 2:
        raise TooFewClustersError(
            f"The sample lies in one {name}, and standard errors need at least 2."
        )
    return replace(sample, error_groups=groups, error_labels=labels)
