"""Fold moments: one symmetric product over the data, then nothing but K x K matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.symmetric import SymmetricMatrices, n_stored
from xpls.core.weighted_moments import Moments
from xpls.engine import threads
from xpls.engine.blocks import Block, writable
from xpls.engine.fold_sets import FoldSet
from xpls.engine.graphs import PENDING_RESULTS
from xpls.engine.job import FoldBatch, Job
from xpls.engine.settings import OPTIONS
from xpls.engine.source import VALUES_PER_THREAD, Source, add_each

# Wider Gram matrices can crash OpenBLAS.
WIDEST = 12_000
PIECE_BYTES = 30_000_000
FEW_READS = 3


def batches(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> Iterator[FoldBatch]:
    """Measure as many segments in each pass as the budget holds."""
    unread = []
    for fold_set in fold_sets:
        segments = recall(source, fold_set)
        if segments is None:
            unread += fold_set.split(capacity(source, fold_set))
        else:
            yield from _pooled(source, fold_set, segments, job)
    # In memory a pass costs no read, so each fold set has a pass of its own.
    allowed = room(True, OPTIONS.memory) if source.lazy else 0
    for group in share_reads(unread, source.y.shape[1], allowed):
        for fold_set, segments in measure(source, group):
            yield from _pooled(source, fold_set, segments, job)


def _pooled(source: Source, fold_set: FoldSet, segments: Moments, job: Job) -> Iterator[FoldBatch]:
    members, k = fold_set.trains(np.arange(fold_set.n_subsets)), fold_set.treat.width
    most = OPTIONS.memory // 2 // (job.bytes_per_fit(k) + 8 * n_stored(k))
    for part in fold_set.split(most):
        first = part.folds.start - fold_set.folds.start
        training = segments.pool(members[first : first + len(part.folds)])
        held_out = segments[first : first + part.n_tested]
        yield FoldBatch(
            source, part, job.scaling, training, partial(_product, training.xx), held_out
        )


def _product(xx: SymmetricMatrices, r: Floats, fits: slice) -> Floats:
    return xx[fits].times(r)


def size_of(fold_set: FoldSet, n_columns: int) -> int:
    """The bytes that a fold set's moments take, with the table of which subsets each fit uses."""
    k = fold_set.treat.width
    return 8 * fold_set.n_subsets * (n_stored(k) + k * (n_columns + 2) + fold_set.n_subsets)


def room(lazy: bool, memory: int) -> int:
    """The bytes of moments that one pass may gather; lazily, several results are alive at once."""
    return memory // (PENDING_RESULTS + 1 if lazy else 2)


def budget_for_one_read(fold_sets: Sequence[FoldSet], n_columns: int) -> int:
    """The least budget whose `room` holds the moments of all these fold sets of an archive."""
    return (PENDING_RESULTS + 1) * sum(size_of(fold_set, n_columns) for fold_set in fold_sets)


def take_few_reads(source: Source, fold_sets: Sequence[FoldSet]) -> bool:
    """Whether a few reads of an archive can gather the moments of all these fold sets."""
    if not all(capacity(source, fold_set) for fold_set in fold_sets):
        return False
    parts = [part for fold_set in fold_sets for part in fold_set.split(capacity(source, fold_set))]
    return len(share_reads(parts, source.y.shape[1], room(True, OPTIONS.memory))) <= FEW_READS


def fits_whole(fold_set: FoldSet, n_columns: int, lazy: bool, memory: int) -> bool:
    """Whether one pass can serve all of a fold set's fits."""
    return fold_set.treat.width <= WIDEST and size_of(fold_set, n_columns) <= room(lazy, memory)


def capacity(source: Source, fold_set: FoldSet) -> int:
    """How many of a fold set's fits one pass can serve."""
    allowed, n_columns = room(source.lazy, OPTIONS.memory), source.y.shape[1]
    if fold_set.treat.width > WIDEST:
        return 0
    if size_of(fold_set, n_columns) <= allowed:
        return len(fold_set.folds)
    return max(allowed * fold_set.n_subsets // size_of(fold_set, n_columns) - 1, 0)


def share_reads(fold_sets: Sequence[FoldSet], n_columns: int, allowed: int) -> list[list[FoldSet]]:
    """Group fold sets, in order, so that each group's moments fit the budget."""
    groups: list[list[FoldSet]] = []
    left = 0
    for fold_set in fold_sets:
        if not groups or size_of(fold_set, n_columns) > left:
            groups.append([])
            left = allowed
        groups[-1].append(fold_set)
        left -= size_of(fold_set, n_columns)
    return groups


def measure(source: Source, fold_sets: Sequence[FoldSet]) -> tuple[tuple[FoldSet, Moments], ...]:
    """The moments of each fold set's subsets, in one pass."""
    size = sum(size_of(fold_set, source.y.shape[1]) for fold_set in fold_sets)
    found = source.reduce(partial(measure_block, fold_sets), add_each, size)
    return tuple(zip(fold_sets, found, strict=True))


def measure_block(fold_sets: Sequence[FoldSet], block: Block) -> list[Moments]:
    """One block's part of `measure`."""
    found = []
    for fold_set in fold_sets:
        segments = Moments.zeros(fold_set.n_subsets, fold_set.treat.width, block.y.shape[1])
        subsets = np.where(block.weights > 0, fold_set.subsets(block.segments), -1)
        order = np.argsort(subsets, kind="stable")
        ends = np.searchsorted(subsets[order], np.arange(fold_set.n_subsets + 1))
        work = [(s, order[ends[s] : ends[s + 1]]) for s in np.flatnonzero(np.diff(ends)).tolist()]
        # With several subsets each, the threads finish at about the same time.
        n = threads.how_many(min(len(work) // 4, block.x.size // VALUES_PER_THREAD))
        threads.run_each(partial(_fill, segments, block, fold_set), [work[i::n] for i in range(n)])
        found.append(segments)
    return found


def _fill(
    segments: Moments, block: Block, fold_set: FoldSet, work: Sequence[tuple[int, Ints]]
) -> None:
    k = fold_set.treat.width
    for subset, rows in work:
        pieces = block.pieces(fold_set.treat, rows, max(PIECE_BYTES // (8 * k), k))
        segments.fill(subset, ((writable(x), block.y[at], block.weights[at]) for at, x in pieces))


def recall(source: Source, fold_set: FoldSet) -> Moments | None:
    """A fold set's moments, if they follow from any that are measured already."""
    for known, segments in _measured_on_same_folds(source, fold_set):
        if known.treat.key == fold_set.treat.key:
            return segments
        if linear := fold_set.treat.after(known.treat):
            return segments.mapped(linear)
    return None


def is_measured(source: Source, fold_set: FoldSet) -> bool:
    """Whether `recall` would succeed."""
    known = _measured_on_same_folds(source, fold_set)
    return any(fold_set.treat.after(other.treat) is not None for other, _ in known)


def _measured_on_same_folds(source: Source, fold_set: FoldSet) -> list[tuple[FoldSet, Moments]]:
    place = fold_set.round, fold_set.folds
    return [pair for pair in source.measured if (pair[0].round, pair[0].folds) == place]


def remember(source: Source, fold_sets: Sequence[FoldSet]) -> Source:
    """The source with the moments of as many of these fold sets as one pass can gather."""
    wanted = [fold_set for fold_set in fold_sets if not is_measured(source, fold_set)]
    group = first_group(wanted, source.y.shape[1], source.lazy, OPTIONS.memory)
    return replace(source, measured=source.measured + measure(source, group)) if group else source


def first_group(
    fold_sets: Sequence[FoldSet], n_columns: int, lazy: bool, memory: int
) -> list[FoldSet]:
    """The leading fold sets whose moments fit the budget together."""
    fold_sets = [
        fold_set for fold_set in fold_sets if fits_whole(fold_set, n_columns, lazy, memory)
    ]
    return next(iter(share_reads(fold_sets, n_columns, room(lazy, memory))), [])


def mean_row(source: Source, fold_set: FoldSet) -> Floats:
    """The weighted mean of all the treated rows; it takes a pass unless their moments are known."""
    if fold_set.has_final and (segments := recall(source, fold_set)) is not None:
        return np.average(segments.x_mean, axis=0, weights=segments.weight)
    return divide(source.reduce(partial(_weighted_sum, fold_set), add), source.weights.sum())


def _weighted_sum(fold_set: FoldSet, block: Block) -> Floats:
    sums = (block.weights[at] @ x for at, x in block.pieces(fold_set.treat))
    return sum(sums, np.zeros(fold_set.treat.width))


def total(source: Source, fold_set: FoldSet) -> Moments:
    """The moments of all the rows, under a fold set's treatment."""
    everything = replace(fold_set, folds=range(fold_set.n_segments, fold_set.n_segments + 1))
    return measure(source, [everything])[0][1]
