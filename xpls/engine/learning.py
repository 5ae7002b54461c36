"""Stages that learn from samples learn again from each fold's own training rows."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import add
from typing import TypeVar

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.engine.blocks import Block
from xpls.engine.fold_sets import FoldSet
from xpls.engine.holding import from_held
from xpls.engine.routes import moments
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source, add_each
from xpls.engine.training import OF_Y, OFFERED, KnownMean, KnownMoments, KnownRows, Training
from xpls.engine.treatment import Learner

T = TypeVar("T")
# A block, with zero weight on the rows that nothing can be learned from.
Screen = Callable[[Block], Block]


def fit_steps(
    source: Source, fold_sets: Sequence[FoldSet], screen: Screen | None = None
) -> list[FoldSet]:
    """One fold set a fit, each with what its stages learned, at one pass for each that learns.

    Rows that have not had a first read need a `screen`.
    """
    if not fold_sets[0].treat.learns:
        return list(fold_sets)
    folds = [fold for fold_set in fold_sets for fold in fold_set.split(1)]
    for index, stage in enumerate(folds[0].treat.stages):
        if stage.learner:
            folds = fit_stage(source, folds, index, screen)
    return folds


def fit_stage(
    source: Source, folds: Sequence[FoldSet], index: int, screen: Screen | None = None
) -> list[FoldSet]:
    """Let one stage learn in each of these single folds, whose earlier stages have learned."""
    learner = folds[0].treat.stages[index].learner
    assert learner is not None
    if learner.uses_y and not source.y.shape[1]:
        raise ValueError(
            f"{learner.name} learns from the response, and there is none. Give y, or leave the "
            "step out."
        )
    source, inputs = from_held(source, [replace(f, treat=f.treat.input_of(index)) for f in folds])
    offered = OFFERED[learner.needs] - (frozenset() if learner.uses_y else OF_Y)
    learned = {
        number: learner.learn(Training(known, offered))
        for number, known in _Reader(source, screen).gather(learner, inputs)
    }
    return [
        replace(fold, treat=fold.treat.with_learned(index, learned[number]))
        for number, fold in enumerate(folds)
    ]


@dataclass(frozen=True)
class _Reader:
    """The three ways to gather a fold's training samples. Each gives the folds by number."""

    source: Source
    screen: Screen | None

    def gather(self, learner: Learner, folds: Sequence[FoldSet]) -> Iterator[tuple[int, object]]:
        if learner.needs == "mean":
            return self.means(folds)
        n, k = np.count_nonzero(self.source.weights), folds[0].treat.width
        fits = 8 * n * k <= OPTIONS.memory // 4
        if learner.needs == "rows" and self.source.lazy and not fits:
            raise ValueError(
                f"{learner.name} learns from the training rows themselves, so it must hold them "
                f"in memory. These are lazy, and their {8 * n * k / 1e6:.3g} MB exceed a quarter "
                "of the memory budget. Raise that with xpls.set_options(memory=...), or fit on "
                "fewer samples."
            )
        at_hand = not self.source.lazy and (fits or n <= k or self._has_gaps())
        return self.rows(folds) if learner.needs == "rows" or at_hand else self.moments(folds)

    def means(self, folds: Sequence[FoldSet]) -> Iterator[tuple[int, KnownMean]]:
        size = 16 * len(folds) * folds[0].treat.width
        sums, weights = self._reduce(partial(_training_sums, folds), add, size)
        return enumerate(map(KnownMean, divide(sums, weights)))

    def moments(self, folds: Sequence[FoldSet]) -> Iterator[tuple[int, KnownMoments]]:
        size = max(moments.size_of(fold, self.source.y.shape[1]) for fold in folds)
        at_once = max(moments.room(self.source.lazy, OPTIONS.memory) // size, 1)
        for start in range(0, len(folds), at_once):
            some = folds[start : start + at_once]
            found = self._reduce(partial(moments.measure_block, some), add_each, size * len(some))
            for number, (fold, subsets) in enumerate(zip(some, found, strict=True), start):
                yield number, KnownMoments(subsets.pool(fold.trains(np.arange(fold.n_subsets))))

    def rows(self, folds: Sequence[FoldSet]) -> Iterator[tuple[int, KnownRows]]:
        source = self.source
        for numbers in _treated_alike(folds):
            pieces = self._reduce(partial(_treated_rows, folds[numbers[0]]), add, 0)
            if not pieces:
                raise ValueError("No sample has a spectrum for the steps to learn from.")
            rows, x = (np.concatenate(part) for part in zip(*pieces, strict=True))
            order = np.argsort(rows)
            for number in numbers:
                own = order[_trains_on(folds[number], source.segments[rows[order]])]
                yield number, KnownRows(x[own], source.y[rows[own]], source.weights[rows[own]])

    def _has_gaps(self) -> bool:
        used = self.source.weights > 0
        return any(np.isnan(v.sum(axis=1)[used]).any() for v in (self.source.x, self.source.y))

    def _reduce(self, work: Callable[[Block], T], merge: Callable[[T, T], T], size: int) -> T:
        screened = work if self.screen is None else partial(_screened, self.screen, work)
        return self.source.reduce(screened, merge, size)


def _screened(screen: Screen, work: Callable[[Block], T], block: Block) -> T:
    return work(screen(block))


def _treated_alike(folds: Sequence[FoldSet]) -> list[list[int]]:
    """The folds' numbers, grouped by treatment."""
    alike: dict[Hashable, list[int]] = {}
    for number, fold in enumerate(folds):
        alike.setdefault(fold.treat.key, []).append(number)
    return list(alike.values())


def _trains_on(fold: FoldSet, segments: Ints) -> Bools:
    return np.asarray(fold.trains(fold.subsets(segments))[0])


def _treated_rows(fold: FoldSet, block: Block) -> list[tuple[Ints, Floats]]:
    return [(block.rows[at], x) for at, x in block.pieces(fold.treat)]


def _training_sums(folds: Sequence[FoldSet], block: Block) -> Floats:
    """Each fold's weighted sum of each band, and the weight behind that sum."""
    out = np.zeros((2, len(folds), folds[0].treat.width))
    for numbers in _treated_alike(folds):
        for at, x in block.pieces(folds[numbers[0]].treat):
            segments, gaps = block.segments[at], np.isnan(x)
            mask = np.array([_trains_on(folds[i], segments) for i in numbers]) * block.weights[at]
            has_gaps = gaps.any()
            out[0, numbers] += mask @ (np.where(gaps, 0.0, x) if has_gaps else x)
            out[1, numbers] += mask @ ~gaps if has_gaps else mask.sum(axis=1, keepdims=True)
    return out
