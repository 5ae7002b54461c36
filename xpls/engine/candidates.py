"""Samples as points to choose among, in memory or not, within the memory budget."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.kennard_stone import Coordinates, farthest_pair, nearest_distance
from xpls.engine.blocks import Block, writable
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment


@dataclass(frozen=True, eq=False)
class Points:
    """A source's active rows as `Candidates`: treated, centred and scaled, with any responses."""

    source: Source  # whose responses are centred and scaled already
    treat: Treatment
    centre: Floats  # (K,)
    gain: Floats  # (K,)

    @classmethod
    def centred(cls, source: Source, treat: Treatment) -> "Points":
        """Points about their mean, in their own units."""
        raw = cls(source, treat, np.zeros(treat.width), np.ones(treat.width))
        return replace(raw, centre=raw.moment(1))

    @property
    def capacity(self) -> int:
        """How many samples to take at once. Three such sets use a quarter of the budget."""
        return max(OPTIONS.memory // 12 // self._row_bytes, 2)

    @property
    def _row_bytes(self) -> int:
        return 8 * (self.treat.width + int(self.source.y.shape[1]))

    @property
    def _placement(self) -> "_Placement":
        return _Placement(self.treat, self.centre, self.gain)

    def moment(self, power: int) -> Floats:
        """Each band's mean power, in one read."""
        total = self.source.reduce(partial(_power_sums, self._placement, power), add)
        return np.asarray(total / np.count_nonzero(self.source.weights))

    def of_unit_diameter(self) -> "Points":
        """Scaled so that the farthest two are 1 apart, unless all are alike."""
        return replace(self, gain=divide(self.gain, np.array(farthest_pair(self).distance)))

    def take(self, rows: Ints) -> Coordinates:
        """These samples."""
        x = self._read(rows) if self.source.lazy else self.source.take(self.treat, rows)
        x -= self.centre
        x *= self.gain
        return _spaces(x, self.source.y[rows])

    def _read(self, rows: Ints) -> Floats:
        work = partial(_wanted_rows, self.treat, rows)
        pieces = self.source.reduce(work, add, len(rows) * self._row_bytes)
        x, order = np.empty((len(rows), self.treat.width)), np.argsort(rows)
        for found, treated in pieces:
            x[order[np.searchsorted(rows, found, sorter=order)]] = treated
        return x

    def distances(self, others: Coordinates) -> Floats:
        """Every sample's distance to the nearest of `others`; -inf if it is not active."""
        return self.source.collect(partial(_nearest, self._placement, others), 1).ravel()

    def radii(self) -> Floats:
        """Every sample's distance to the centre; -inf if it is not active."""
        origin = np.zeros((1, self.treat.width)), np.zeros((1, self.source.y.shape[1]))
        return self.distances(_spaces(*origin))


@dataclass(frozen=True, eq=False)
class _Placement:
    """What a worker needs to turn its rows into points, without the source."""

    treat: Treatment
    centre: Floats
    gain: Floats

    def pieces(self, block: Block) -> Iterator[tuple[Ints, Floats]]:
        for at, x in block.pieces(self.treat):
            x = writable(x)
            x -= self.centre
            x *= self.gain
            yield at, x


def _spaces(x: Floats, y: Floats) -> Coordinates:
    return [x, y] if y.shape[1] else [x]


def _power_sums(placement: _Placement, power: int, block: Block) -> Floats:
    sums = (np.sum(x**power, axis=0) for _, x in placement.pieces(block))
    return sum(sums, np.zeros(placement.treat.width))


def _wanted_rows(treat: Treatment, rows: Ints, block: Block) -> list[tuple[Ints, Floats]]:
    wanted = np.flatnonzero(np.isin(block.rows, rows))
    # A view would keep its whole chunk alive, so it is copied.
    return [(block.rows[at], writable(x)) for at, x in block.pieces(treat, wanted)]


def _nearest(placement: _Placement, others: Coordinates, block: Block) -> Floats:
    out = np.full((len(block.x), 1), -np.inf)
    for at, x in placement.pieces(block):
        out[at, 0] = nearest_distance(_spaces(x, block.y[at]), others)
    return out
