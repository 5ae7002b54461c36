"""Batches of folds: which rows each fit trains on, and which it predicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.engine.blocks import Block, in_pieces
from xpls.engine.schemes import Round
from xpls.engine.treatment import Treatment, as_slice


@dataclass(frozen=True, eq=False)
class FoldSet:
    """Fits that share a treatment and a round, each holding out one segment.

    A round is one division of the samples into segments. The final model counts as one more fit,
    numbered after the last segment, which holds out nothing.
    """

    treat: Treatment
    round: int
    n_segments: int
    folds: range
    forward: bool

    @property
    def has_final(self) -> bool:
        """Whether the last fit is the final model."""
        return self.folds.stop > self.n_segments

    @property
    def n_tested(self) -> int:
        """How many of the fits predict anything."""
        return len(self.folds) - self.has_final

    @property
    def n_subsets(self) -> int:
        """How many subsets of rows there are: one for each tested segment, and one for any rest."""
        has_rest = self.folds.start > 0 or (not self.forward and self.n_tested < self.n_segments)
        return self.n_tested + has_rest

    def __getitem__(self, fits: slice) -> "FoldSet":
        return replace(self, folds=self.folds[fits])

    def split(self, most: int) -> list["FoldSet"]:
        """Split into parts of about equal size, with at most `most` fits each."""
        parts = -(-len(self.folds) // max(most, 1))
        size = -(-len(self.folds) // parts)
        return [self[start : start + size] for start in range(0, len(self.folds), size)]

    def subsets(self, segments: Ints) -> Ints:
        """Each row's subset, or -1 if no fit here trains on it or predicts it."""
        subset = segments[:, self.round].astype(int) - self.folds.start
        later = -1 if self.forward else self.n_tested
        return np.where(subset < 0, self.n_tested, np.where(subset < self.n_tested, subset, later))

    def trains(self, subsets: Ints) -> Bools:
        """Whether each fit trains on each of these subsets (fits, subsets)."""
        fit = np.arange(len(self.folds))[:, None]
        others = (subsets >= 0) & (subsets < fit) if self.forward else subsets != fit
        return np.asarray(others | (subsets == self.n_tested))

    def training_weights(self, segments: Ints, weights: Floats) -> Floats:
        """The weight that each fit gives each row (fits, rows)."""
        return self.trains(self.subsets(segments)) * weights

    def tested(self, segments: Ints, weights: Floats) -> Ints:
        """The positions of the rows that these fits predict."""
        segment = segments[:, self.round]
        return np.flatnonzero(
            (segment >= self.folds.start) & (segment < self.folds.stop) & (weights > 0)
        )

    def held_out(self, block: Block, n_rows: int) -> Iterator[tuple[slice | Ints, Ints, Floats]]:
        """The held-out rows, about `n_rows` at a time, stacked by the fit that predicts them.

        Gives which fits, the rows' positions (fits, n), and the treated rows (fits, n, K).
        """
        rows = self.tested(block.segments, block.weights)
        fit = block.segments[rows, self.round].astype(int) - self.folds.start
        rows, sizes = rows[np.argsort(fit, kind="stable")], np.bincount(fit)
        starts = np.cumsum(sizes) - sizes
        for size in np.unique(sizes[sizes > 0]):
            for fits in in_pieces(np.flatnonzero(sizes == size), max(n_rows // size, 1)):
                for span in in_pieces(np.arange(size), n_rows):
                    positions = rows[starts[fits, None] + span]
                    x = block.take(positions.ravel(), self.treat)
                    yield as_slice(fits), positions, x.reshape(*positions.shape, -1)


def runs_of(flags: Bools) -> Iterator[tuple[bool, slice]]:
    """Cut a batch's fits into runs that agree in a flag."""
    start = 0
    for flag, run in groupby(flags):
        yield bool(flag), slice(start, start := start + len(list(run)))


@dataclass(frozen=True)
class FoldPlan:
    """The rounds without the samples' segments, and so small enough to send to every worker."""

    rounds: tuple[tuple[int, range, bool], ...]

    @classmethod
    def of(cls, rounds: Sequence[Round]) -> "FoldPlan":
        """Describe these rounds."""
        return cls(tuple((r.n_segments, r.folds, r.forward) for r in rounds))

    @property
    def validated(self) -> bool:
        """Whether there are any folds."""
        return any(folds for _, folds, _ in self.rounds)

    @property
    def partitions(self) -> bool:
        """Whether each round predicts every sample once from all the others."""
        return self.validated and not any(forward for *_, forward in self.rounds)

    def fold_sets(self, treat: Treatment) -> list[FoldSet]:
        """Every fold, and the final model."""
        fold_sets = [FoldSet(treat, number, *fields) for number, fields in enumerate(self.rounds)]
        first = fold_sets[0]
        if first.folds.stop == first.n_segments:
            return [
                replace(first, folds=range(first.folds.start, first.n_segments + 1)),
                *fold_sets[1:],
            ]
        return [replace(first, folds=range(first.n_segments, first.n_segments + 1)), *fold_sets]

    def smallest_training(self, segments: Ints, used: Bools) -> int:
        """The fewest samples that any fit has to learn from."""
        smallest = int(used.sum())
        for segment, (n_segments, folds, forward) in zip(segments.T, self.rounds, strict=True):
            sizes = np.zeros(n_segments, int)
            np.add.at(sizes, segment[used], 1)  # `bincount` would copy them as wide integers.
            training = np.cumsum(sizes) - sizes if forward else sizes.sum() - sizes
            smallest = int(training[folds.start : folds.stop].min(initial=smallest))
        return smallest
