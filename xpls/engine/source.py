"""The data of one fit, in memory or not, and the two kinds of pass over them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import pairwise, product
from typing import Any, TypeVar

import dask.array as da
import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.weighted_moments import Moments
from xpls.engine import threads
from xpls.engine.blocks import Block, in_pieces, rows_in_cache
from xpls.engine.fold_sets import FoldSet
from xpls.engine.graphs import Chunk, collect_chunks, map_chunks, reduce_chunks
from xpls.engine.settings import OPTIONS
from xpls.engine.treatment import BadSample, Treatment, untreated

T = TypeVar("T")

# Rows in memory are shared among threads only where each gets this many values.
VALUES_PER_THREAD = 2**20
ROWS_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Source:
    """Spectra, which may be lazy, and the small per-sample arrays, which never are."""

    x: Any  # NumPy (N, K), or dask (..., K) with whole spectra in each chunk
    y: Floats  # (N, J * M)
    weights: Floats  # (N,), zero for samples that take no part
    segments: Ints  # (N, rounds)
    name_row: Callable[[int], str]
    fingerprint: Floats | None = None  # (N,), from the first read of lazy spectra
    measured: tuple[tuple[FoldSet, Moments], ...] = ()  # moments that need no further read
    held: tuple[Treatment, Floats] | None = None  # all the rows, after the steps that never learn

    @classmethod
    def of_spectra(cls, x: Any, name_row: Callable[[int], str]) -> "Source":
        """Spectra alone, as for prediction."""
        n = int(np.prod(x.shape[:-1]))
        return cls(x, np.empty((n, 0)), np.broadcast_to(1.0, n), np.empty((n, 0), int), name_row)

    @property
    def lazy(self) -> bool:
        """Whether a pass means a read."""
        return isinstance(self.x, da.Array)

    def reduce(
        self, work: Callable[[Block], T], merge: Callable[[T, T], T], result_bytes: int = 0
    ) -> T:
        """Merge what `work` makes of each block."""
        try:
            if self.lazy:
                return reduce_chunks(self.x, list(self._chunks()), work, merge, result_bytes)
            # Each thread makes a result of its own, so large results get fewer threads.
            blocks = self._shared(self.x.size // max(VALUES_PER_THREAD, 2 * result_bytes))
            return reduce(merge, threads.run_each(work, blocks))
        except BadSample as error:
            raise error.named(self.name_row) from None

    def map(self, work: Callable[[Block], Floats], width: int) -> Any:
        """What `work` makes of each row: (N, width) in memory, and a lazy (..., width) if not."""
        if self.fingerprint is None:
            work = partial(_naming_faults, work, self.name_row)
        if self.lazy:
            return map_chunks(self.x, list(self._chunks()), work, width)
        # Joining the threads' results copies them, so wide ones are made in one piece.
        blocks = self._shared(
            self.x.size // VALUES_PER_THREAD if 4 * width < self.x.shape[1] else 1
        )
        parts = threads.run_each(work, blocks)
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def collect(self, work: Callable[[Block], Floats], width: int) -> Floats:
        """Like `map`, but always in memory, as (N, width)."""
        if not self.lazy:
            return np.asarray(self.map(work, width))
        try:
            found = collect_chunks(self.x, list(self._chunks()), work, width)
        except BadSample as error:
            raise error.named(self.name_row) from None
        return found.reshape(len(self.weights), width)

    def used_rows(self) -> Iterator[Ints]:
        """The rows that take part, a few at a time, so that work on them all needs little room."""
        for start in range(0, len(self.weights), ROWS_AT_ONCE):
            rows = np.flatnonzero(self.weights[start : start + ROWS_AT_ONCE])
            if len(rows):
                yield start + rows

    def block(self) -> Block:
        """In-memory data as one block."""
        return Block(self.x, np.arange(len(self.x)), self.y, self.weights, self.segments)

    def _shared(self, shares: int) -> list[Block]:
        """In-memory data as one block for each thread, with equally many active rows."""
        whole, n = self.block(), threads.how_many(shares)
        if n == 1 or len(active := whole.active) < n:
            return [whole]
        ends = [0, *(part[0] for part in np.array_split(active, n)[1:]), len(self.x)]
        return [whole[start:stop] for start, stop in pairwise(ends)]

    def take(self, treat: Treatment, rows: Ints) -> Floats:
        """These rows of in-memory data, treated, in an array of their own."""
        out, block = np.empty((len(rows), treat.width)), self.block()

        def fill(places: Ints) -> None:
            for at in in_pieces(places, rows_in_cache(treat.width)):
                out[at[0] : at[-1] + 1] = block.take(rows[at], treat)

        shares = np.array_split(
            np.arange(len(rows)), threads.how_many(out.size // VALUES_PER_THREAD)
        )
        try:
            threads.run_each(fill, shares)
        except BadSample as error:
            raise error.named(self.name_row) from None
        return out

    def treated_once(
        self, treat: Treatment, rows: Ints | None = None
    ) -> tuple["Source", Treatment]:
        """For many passes: a treated copy of the rows if it fits the budget, or else these rows.

        Also gives the treatment that each pass must still apply.
        """
        rows = np.flatnonzero(self.weights) if rows is None else rows
        if self.lazy or 8 * len(rows) * treat.width > OPTIONS.memory // 2:
            return self, treat
        return self.only(rows, treat), untreated(treat.width)

    def only(self, rows: Ints, treat: Treatment) -> "Source":
        """A source of just these rows of in-memory data, treated."""
        y, weights, segments = self.y[rows], self.weights[rows], self.segments[rows]
        x = self.take(treat, rows)
        return replace(self, x=x, y=y, weights=weights, segments=segments, measured=(), held=None)

    def _chunks(self) -> Iterator[Chunk]:
        whole = self.x.shape[:-1]
        arrays: list[Any] = [
            None if a is None else a.reshape(whole + a.shape[1:])
            for a in (self.y, self.weights, self.segments, self.fingerprint)
        ]
        spans = [enumerate(pairwise(np.cumsum([0, *sizes]).tolist())) for sizes in self.x.chunks]
        for place in product(*spans[:-1]):
            index, ends = tuple(at for at, _ in place), [pair for _, pair in place]
            window = tuple(slice(*pair) for pair in ends)
            parts: list[Any] = [None if a is None else a[(*window, ...)] for a in arrays]
            yield Chunk(index, tuple(start for start, _ in ends), whole, *parts)


def _naming_faults(
    work: Callable[[Block], Floats], name_row: Callable[[int], str], block: Block
) -> Floats:
    try:
        return work(block)
    except BadSample as error:
        raise error.named(name_row) from None


def add_each(a: Any, b: Any) -> Any:
    """Merge two results that are sequences of things to add."""
    return [first + second for first, second in zip(a, b, strict=True)]
