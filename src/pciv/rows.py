"""The rows that stay in a sample, with a tally of those dropped."""

from collections import Counter

import numpy as np

from pciv.algebra.indicators import is_nested
from pciv.algebra.layout import Array, Layout
from pciv.columns import PanelIndex
from pciv.errors import TooFewClustersError
from pciv.model import Model

TOO_SHORT = "too few rows"
_SHORT_ADVICE = "Clusters this short have no slope of their own: use method='feiv'."


class KeptRows:
    """The sorted rows of a panel that are still in the sample."""

    def __init__(self, index: PanelIndex, model: Model, absorbed: dict[str, Array]) -> None:
        self.model, self.absorbed = model, absorbed
        self.cluster, self.labels = index.cluster, index.cluster_labels
        self.period = index.period if model.has_period_effects else None
        self.dropped: dict[str, int] = {}
        self.excluded: dict[str, Array] = {}
        self.kept: Array | None = None
        self._lonely: Counter[str] = Counter()

    def cut(self, values: Array) -> Array:
        """A column of all sorted rows, in those that are left."""
        return values if self.kept is None else values[self.kept]

    def drop(self, reasons: dict[str, Array]) -> bool:
        """Drop rows, each under the first reason that flags it. True if there were any."""
        keep = np.ones(len(self.cluster), dtype=bool)
        for reason, flagged in reasons.items():
            if count := int(np.count_nonzero(flagged & keep)):
                self.dropped[reason] = self.dropped.get(reason, 0) + count
                keep &= ~flagged
        if keep.all():
            return False
        self.cluster = self.cluster[keep]
        self.period = None if self.period is None else self.period[keep]
        self.absorbed = {term: codes[keep] for term, codes in self.absorbed.items()}
        if self.kept is None:
            self.kept = keep
        else:
            self.kept[self.kept.copy()] = keep
        return True

    def keep_clusters(self, kept: Array) -> None:
        """Forget the clusters that the mask leaves out, whose rows must be gone."""
        self.labels, self.cluster = self.labels[kept], (np.cumsum(kept) - 1)[self.cluster]

    def drop_clusters(self, positions: Array, reason: str) -> bool:
        if len(positions) == 0:
            return False
        self.excluded[reason] = np.append(self.excluded.get(reason, positions[:0]), positions)
        return self.drop({reason: np.isin(self.cluster, positions)})

    def drop_uninformative(self) -> None:
        """Drop rows that their own effects would fit exactly, again until none is left."""
        model, again = self.model, True
        while again and len(self.cluster):
            again = False
            sizes = np.bincount(self.cluster, minlength=len(self.labels))
            if model.per_cluster:
                own = self._own_effects() + len(model.cluster_controls) + len(model.instruments)
                again |= self.drop_clusters(np.flatnonzero((sizes > 0) & (sizes <= own)), TOO_SHORT)
            elif model.has_cluster_effects and (sizes == 1).any():
                again |= self.drop({"singleton": (sizes == 1)[self.cluster]})
            if self.period is not None and (alone := np.bincount(self.period) == 1).any():
                again |= self.drop({"singleton": alone[self.period]})
            for term in self.absorbed:
                codes = self.absorbed[term]
                alone = (np.bincount(codes) == 1)[codes]
                self._lonely[term] += int(np.count_nonzero(alone))
                again |= self.drop({"singleton": alone})

    def grouped(self, advice: str = "") -> tuple[Layout, Array]:
        """The layout of the rows, and the positions in `labels` of its clusters."""
        sizes = np.bincount(self.cluster, minlength=len(self.labels))
        members = np.flatnonzero(sizes)
        # Period effects make two clusters mirror images, whose spread is always zero.
        needed = 2 if self.period is None else 3
        if len(members) < needed:
            lost = ", ".join(f"{reason}: {count}" for reason, count in self.dropped.items())
            for term, count in (+self._lonely).most_common(1):
                advice = f"{count:,} rows are alone in their level of {term!r}. {advice}".strip()
            if TOO_SHORT in self.dropped:
                advice = f"{_SHORT_ADVICE} {advice}".strip()
            raise TooFewClustersError(
                f"The sample has {len(members)} of the {len(self.labels)} clusters in "
                f"{self.model.cluster!r}, and standard errors need at least {needed}"
                + ("." if self.period is None else " with period effects.")
                + (f" Rows dropped, by reason: {lost}." if lost else "")
                + (f" {advice}" if advice else "")
            )
        period = None if self.period is None else renumbered(self.period)
        return Layout(sizes[members], period), members

    def _own_effects(self) -> Array | int:
        """How many effects each cluster has to itself."""
        most: Array | int = 1
        for codes in map(renumbered, self.absorbed.values()):
            if is_nested(codes, self.cluster):
                owner = np.zeros(codes.max() + 1, dtype=int)
                owner[codes] = self.cluster
                most = np.maximum(most, np.bincount(owner, minlength=len(self.labels)))
        return most


def renumbered(codes: Array) -> Array:
    """The codes without gaps."""
    used = np.bincount(codes) > 0
    return codes if used.all() else (np.cumsum(used) - 1)[codes]
