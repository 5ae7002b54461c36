"""The spectra among which neighbours are found, in memory or lazy, and the passes over them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import add
from typing import Any

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.local_fits import LocalModel, local_predictions
from xpls.core.neighbours import Metric, Neighbours
from xpls.engine import threads
from xpls.engine.blocks import PIECE_BYTES, Block, in_pieces, rows_in_cache, treated_block
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment, untreated


@dataclass(frozen=True, eq=False)
class Search:
    """Some queries, and how their neighbours are to be found."""

    metric: Metric
    queries: Floats  # (Q, A), as the metric has located them
    # (block, positions) -> which of those rows may not be neighbours, (n,) or (Q, n).
    barred: Callable[[Block, Ints], Bools] | None = None


@dataclass(frozen=True, eq=False)
class Library:
    """The rows of a source that have weight, as a treatment leaves them."""

    source: Source
    treat: Treatment | None = None  # None if they have been treated

    def spectra(self) -> Any:
        """All the treated rows (n, K); lazy if the source is."""
        source, treat = self.source, self._treat
        rows = np.flatnonzero(source.weights)
        if not source.lazy:
            return source.take(treat, rows)
        x = source.map(partial(treated_block, treat), treat.width)
        x = x.reshape((-1, treat.width), merge_chunks=False)
        return x if len(rows) == len(x) else x[rows]

    def held(self) -> "Library":
        """The same library, treated and in memory, if that takes a quarter of the budget."""
        if self._treated_in_memory or len(self.source.weights) > self._rows_in_budget:
            return self
        x = self.source.collect(partial(treated_block, self._treat), self._treat.width)
        return Library(replace(self.source, x=x))

    def take(self, rows: Ints) -> Floats:
        """These ascending rows, treated, from one pass."""
        x = np.empty((len(rows), self._treat.width))
        for places, piece in self.source.reduce(partial(_taken, self._treat, rows), add):
            x[places] = piece
        return x

    def nearest(self, searches: Sequence[Search], k: int) -> list[Neighbours]:
        """The `k` nearest rows to each search's queries, from one pass."""
        size = 16 * k * sum(len(search.queries) for search in searches)
        work = partial(_nearest_in_block, self._treat, searches, k)
        return self.source.reduce(work, partial(_merged, k), size)

    def predict(self, model: LocalModel, queries: Floats, neighbours: Neighbours) -> Floats:
        """The responses (Q, M) of treated queries, each from its own neighbours.

        A lazy or untreated library is read once for as many queries as the budget allows.
        """
        rows = neighbours.rows
        y = self.source.y[rows]
        weights = neighbours.weights(by_distance=model.weighted) * self.source.weights[rows]
        if self._treated_in_memory:
            return _in_batches(model, self.source.x, rows, y, weights, queries)
        parts = []
        for at in in_pieces(np.arange(len(rows)), max(self._rows_in_budget // rows.shape[1], 1)):
            needed = np.unique(rows[at])
            places = np.searchsorted(needed, rows[at])
            parts.append(
                _in_batches(model, self.take(needed), places, y[at], weights[at], queries[at])
            )
        return np.concatenate(parts)

    @property
    def _treat(self) -> Treatment:
        return self.treat or untreated(self.source.x.shape[-1])

    @property
    def _treated_in_memory(self) -> bool:
        return self.treat is None and not self.source.lazy

    @property
    def _rows_in_budget(self) -> int:
        return OPTIONS.memory // 4 // (8 * self._treat.width)


def _taken(treat: Treatment, rows: Ints, block: Block) -> list[tuple[Ints, Floats]]:
    # A copy, since a view would keep the whole chunk in memory.
    pieces = block.pieces(treat, np.flatnonzero(np.isin(block.rows, rows)))
    return [(np.searchsorted(rows, block.rows[at]), x.copy()) for at, x in pieces]


def _nearest_in_block(
    treat: Treatment, searches: Sequence[Search], k: int, block: Block
) -> list[Neighbours]:
    found = [Neighbours.none(len(search.queries)) for search in searches]
    widest = max(treat.width, *(len(search.queries) for search in searches))
    for at, x in block.pieces(treat, n_rows=rows_in_cache(widest)):
        for number, search in enumerate(searches):
            distances = search.metric.between(search.queries, search.metric.locate(x))
            if search.barred is not None:
                np.copyto(distances, np.inf, where=search.barred(block, at))
            found[number] = found[number].offered(block.rows[at], distances, k)
    return found


def _merged(k: int, ours: list[Neighbours], theirs: list[Neighbours]) -> list[Neighbours]:
    return [one.merged(other, k) for one, other in zip(ours, theirs, strict=True)]


def _in_batches(
    model: LocalModel, x: Floats, rows: Ints, y: Floats, weights: Floats, queries: Floats
) -> Floats:
    """Fit as many queries at a time as the cache holds, and share those batches among threads."""
    each = 8 * model.values_per_query(rows.shape[1], x.shape[1], y.shape[-1])
    at_once = max(min(PIECE_BYTES, OPTIONS.memory // 16) // each, 1)

    def fit(share: Ints) -> Floats:
        batches = in_pieces(share, at_once)
        return np.concatenate(
            [local_predictions(model, x, rows[b], y[b], weights[b], queries[b]) for b in batches]
        )

    shares = np.array_split(np.arange(len(rows)), threads.how_many(len(rows) // at_once))
    return np.concatenate(threads.run_each(fit, shares))
