"""Fold moments: one symmetric product over the data, then nothing but K x K matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.weighted_moments import Moments
from xpls.engine import threads
from xpls.engine.blocks import Block, writable
from xpls.engine.fold_sets import Trial
from xpls.engine.graphs import WAITING
from xpls.engine.job import Batch, Job
from xpls.engine.options import OPTIONS
from xpls.engine.source import SHARE, Source, add_each

# Wider Gram matrices can crash OpenBLAS.
WIDEST = 12_000
PIECE_BYTES = 30_000_000


def batches(source: Source, trials: Sequence[Trial], job: Job) -> Iterator[Batch]:
    """Measure as many cells in each pass as the budget holds."""
    unread = []
    for trial in trials:
        cells = recall(source, trial)
        if cells is None:
            unread += trial.split(capacity(source, trial))
        else:
            yield from _pooled(source, trial, cells, job)
    # In memory, sharing a pass saves nothing.
    allowed = room(True, OPTIONS.memory) if source.lazy else 0
    for group in share_reads(unread, source.y.shape[1], allowed):
        for trial, cells in measure(source, group):
            yield from _pooled(source, trial, cells, job)


def _pooled(source: Source, trial: Trial, cells: Moments, job: Job) -> Iterator[Batch]:
    members, k = trial.trains(np.arange(trial.n_slots)), trial.treat.width
    most = OPTIONS.memory // 2 // (job.bytes_per_fit(k) + 8 * k * k)
    for part in trial.split(most):
        first = part.folds.start - trial.folds.start
        training = cells.pool(members[first : first + len(part.folds)])
        held_out = cells[first : first + part.n_tested]
        yield Batch(source, part, job.scaling, training, partial(_product, training.xx), held_out)


def _product(xx: Floats, r: Floats, fits: slice) -> Floats:
    return r @ xx[fits]


def size_of(trial: Trial, n_columns: int) -> int:
    """The bytes that a trial's moments take, with the table of which fit has which."""
    k = trial.treat.width
    return 8 * trial.n_slots * (k * (k + n_columns + 2) + trial.n_slots)


def room(lazy: bool, memory: int) -> int:
    """The bytes of moments that one pass may gather; lazily, several results are alive at once."""
    return memory // (WAITING + 1 if lazy else 2)


def fits_whole(trial: Trial, n_columns: int, lazy: bool, memory: int) -> bool:
    """Whether one pass can serve all of a trial's fits."""
    return trial.treat.width <= WIDEST and size_of(trial, n_columns) <= room(lazy, memory)


def capacity(source: Source, trial: Trial) -> int:
    """How many of a trial's fits one pass can serve."""
    allowed, n_columns = room(source.lazy, OPTIONS.memory), source.y.shape[1]
    if trial.treat.width > WIDEST:
        return 0
    if size_of(trial, n_columns) <= allowed:
        return len(trial.folds)
    return max(allowed * trial.n_slots // size_of(trial, n_columns) - 1, 0)


def share_reads(trials: Sequence[Trial], n_columns: int, allowed: int) -> list[list[Trial]]:
    """Group trials, in order, so that each group's moments fit the budget."""
    groups: list[list[Trial]] = []
    left = 0
    for trial in trials:
        if not groups or size_of(trial, n_columns) > left:
            groups.append([])
            left = allowed
        groups[-1].append(trial)
        left -= size_of(trial, n_columns)
    return groups


def measure(source: Source, trials: Sequence[Trial]) -> tuple[tuple[Trial, Moments], ...]:
    """The moments of each trial's slots, in one pass."""
    size = sum(size_of(trial, source.y.shape[1]) for trial in trials)
    found = source.reduce(partial(measure_block, trials), add_each, size)
    return tuple(zip(trials, found, strict=True))


def measure_block(trials: Sequence[Trial], block: Block) -> list[Moments]:
    """One block's part of `measure`."""
    found = []
    for trial in trials:
        cells = Moments.zeros(trial.n_slots, trial.treat.width, block.y.shape[1])
        slots = np.where(block.weights > 0, trial.slots(block.cells), -1)
        order = np.argsort(slots, kind="stable")
        ends = np.searchsorted(slots[order], np.arange(trial.n_slots + 1))
        work = [(s, order[ends[s] : ends[s + 1]]) for s in np.flatnonzero(np.diff(ends)).tolist()]
        # With several slots each, the threads finish at about the same time.
        n = threads.worth(min(len(work) // 4, block.x.size // SHARE))
        threads.side_by_side(partial(_fill, cells, block, trial), [work[i::n] for i in range(n)])
        found.append(cells)
    return found


def _fill(cells: Moments, block: Block, trial: Trial, work: Sequence[tuple[int, Ints]]) -> None:
    k = trial.treat.width
    for slot, rows in work:
        pieces = block.pieces(trial.treat, rows, max(PIECE_BYTES // (8 * k), k))
        cells.fill(slot, ((writable(x), block.y[at], block.weights[at]) for at, x in pieces))


def recall(source: Source, trial: Trial) -> Moments | None:
    """A trial's moments, if they follow from any that are measured already."""
    for known, cells in _measured_on_same_folds(source, trial):
        if known.treat.key == trial.treat.key:
            return cells
        if linear := trial.treat.after(known.treat):
            return cells.mapped(linear)
    return None


def is_measured(source: Source, trial: Trial) -> bool:
    """Whether `recall` would succeed."""
    known = _measured_on_same_folds(source, trial)
    return any(trial.treat.after(other.treat) is not None for other, _ in known)


def _measured_on_same_folds(source: Source, trial: Trial) -> list[tuple[Trial, Moments]]:
    place = trial.round, trial.folds
    return [pair for pair in source.measured if (pair[0].round, pair[0].folds) == place]


def remember(source: Source, trials: Sequence[Trial]) -> Source:
    """The source with the moments of as many of these trials as one pass can gather."""
    wanted = [trial for trial in trials if not is_measured(source, trial)]
    group = first_group(wanted, source.y.shape[1], source.lazy, OPTIONS.memory)
    return replace(source, measured=source.measured + measure(source, group)) if group else source


def first_group(trials: Sequence[Trial], n_columns: int, lazy: bool, memory: int) -> list[Trial]:
    """The leading trials whose moments fit the budget together."""
    trials = [trial for trial in trials if fits_whole(trial, n_columns, lazy, memory)]
    return next(iter(share_reads(trials, n_columns, room(lazy, memory))), [])


def total(source: Source, trial: Trial) -> Moments:
    """The moments of all the rows, under a trial's treatment."""
    everything = replace(trial, folds=range(trial.n_cells, trial.n_cells + 1))
    return measure(source, [everything])[0][1]
