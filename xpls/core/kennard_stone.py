"""Kennard and Stone's choice of samples, without a matrix of all their distances.

The two samples farthest apart come first, and then each time the one farthest from its nearest
chosen neighbour. A distance is a sum of Euclidean distances: in X alone, or for SPXY in X and Y.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.distance import cdist

from xpls.core.arrays import Floats, Ints

# Some samples, as one matrix (n, width) for each space that adds to a distance.
Coordinates = Sequence[Floats]

# Distances are formed for so many samples against so many, which the cache holds.
TILE = 512
# A pair must be farther by this factor to beat another: less is rounding.
FARTHER = 1 + 1e-12


class Candidates(Protocol):
    """Centred samples, of which only `capacity` may be in memory. Each call may cost a read."""

    @property
    def capacity(self) -> int:
        """How many samples to take at once."""

    def take(self, rows: Ints) -> Coordinates:
        """These samples."""

    def distances(self, others: Coordinates) -> Floats:
        """Every sample's distance to the nearest of `others`; -inf if it is no candidate."""

    def radii(self) -> Floats:
        """Every sample's distance to the centre; -inf if it is no candidate."""


class Pair(NamedTuple):
    """Two samples, by row."""

    distance: float
    first: int
    second: int


def nearest_distance(samples: Coordinates, others: Coordinates) -> Floats:
    """Each sample's distance to the nearest of `others`, which is exactly 0 for a duplicate."""
    nearest = np.full(len(samples[0]), np.inf)
    for tile in _spans(len(others[0]), 64):
        found = sum(cdist(ours, theirs[tile]) for ours, theirs in zip(samples, others, strict=True))
        np.minimum(nearest, np.min(found, axis=1), out=nearest)
    return nearest


def kennard_stone(candidates: Candidates, n: int) -> list[int]:
    """The rows of `n` samples, in order of choice. Of equally distant ones, the first is taken."""
    pair = farthest_pair(candidates)
    ends = candidates.take(np.array([pair.first, pair.second]))
    chosen: list[int] = []
    nearest: Floats = np.array(np.inf)
    for end in 0, 1:
        distances = candidates.distances([space[[end]] for space in ends])
        # An end may have duplicates, of which rounding favoured a later one.
        chosen.append(next(int(row) for row in _closest(distances) if row not in chosen))
        nearest = np.minimum(nearest, distances)
    chosen.sort()
    nearest[chosen] = -np.inf
    while len(chosen) < n:
        rows, taken = _choose_in_pool(candidates, nearest, n - len(chosen))
        chosen += rows
        if len(chosen) < n:
            nearest = np.minimum(nearest, candidates.distances(taken))
            nearest[rows] = -np.inf
    return chosen[:n]


def _closest(distances: Floats) -> Ints:
    return np.argsort(np.abs(distances), kind="stable")[:2]


def _choose_in_pool(
    candidates: Candidates, nearest: Floats, most: int
) -> tuple[list[int], Coordinates]:
    """Choose among the most distant samples, for as long as none of the others could win.

    A sample's distance to its nearest chosen one only falls, so one read serves many choices.
    """
    ranking = np.argsort(-nearest, kind="stable")[: np.count_nonzero(nearest >= 0)]
    rows, others = np.sort(ranking[: candidates.capacity]), ranking[candidates.capacity :]
    rival = nearest[others[0]] if len(others) else -np.inf
    pool, distances = candidates.take(rows), nearest[rows]
    picks: list[int] = []
    while not picks or (len(picks) < most and distances.max() > rival):
        picks.append(pick := int(distances.argmax()))
        distances = np.minimum(distances, nearest_distance(pool, [s[[pick]] for s in pool]))
        distances[pick] = -np.inf
    return rows[picks].tolist(), [space[picks] for space in pool]


def farthest_pair(candidates: Candidates) -> Pair:
    """The two samples farthest apart, exactly.

    No two are farther apart than the sum of their radii. So samples meet from the outermost
    inwards, until that sum is too small.
    """
    radii = candidates.radii()
    ranking = np.argsort(-radii, kind="stable")[: np.count_nonzero(radii >= 0)]
    slabs = [ranking[span] for span in _spans(len(ranking), candidates.capacity)]
    best = Pair(0.0, int(ranking[0]), int(ranking[1]))
    for place, outer in enumerate(slabs):
        if not _could_beat(best, radii[outer], radii[outer]):
            break
        held = candidates.take(outer)
        best = _best_between(best, radii, outer, held, outer, held)
        for inner in slabs[place + 1 :]:
            if not _could_beat(best, radii[outer], radii[inner]):
                break
            best = _best_between(best, radii, outer, held, inner, candidates.take(inner))
    return best


def _could_beat(best: Pair, radii: Floats, other_radii: Floats) -> bool:
    """Whether two sets of samples, each with its outermost first, might hold a farther pair."""
    return bool(radii[0] + other_radii[0] > FARTHER * best.distance)


def _best_between(
    best: Pair, radii: Floats, rows: Ints, samples: Coordinates, columns: Ints, others: Coordinates
) -> Pair:
    """The best pair so far, or a farther one with a sample from each of two slabs."""
    for down in _spans(len(rows), TILE):
        # Within one slab, each pair need only meet once.
        for across in _spans(len(columns), TILE, start=down.start if rows is columns else 0):
            if not _could_beat(best, radii[rows[down]], radii[columns[across]]):
                break
            ours, theirs = [s[down] for s in samples], [s[across] for s in others]
            if _clearly_nearer(ours, theirs, best.distance):
                continue
            distance, i, j = _farthest(ours, theirs)
            if distance > FARTHER * best.distance:
                best = Pair(distance, int(rows[down][i]), int(columns[across][j]))
    return best


def _clearly_nearer(samples: Coordinates, others: Coordinates, distance: float) -> bool:
    """Whether every pair falls short of a distance, judged in float32 at twice the speed."""
    with np.errstate(all="ignore"):
        rough = ([(s / distance).astype(np.float32) for s in side] for side in (samples, others))
        return bool(_farthest(*rough).distance < 0.99)


def _farthest(samples: Coordinates, others: Coordinates) -> Pair:
    squares = [_squared_distances(*pair) for pair in zip(samples, others, strict=True)]
    # In one space the largest square is the answer, which saves all the roots.
    sizes = squares[0] if len(squares) == 1 else sum(np.sqrt(s.clip(min=0)) for s in squares)
    i, j = np.unravel_index(np.argmax(sizes), squares[0].shape)
    return Pair(sum(max(s[i, j], 0.0) ** 0.5 for s in squares), int(i), int(j))


def _squared_distances(a: Floats, b: Floats) -> Floats:
    """By a matrix product: fast, and precise for the large distances between centred samples."""
    squares: Floats = (-2 * a) @ b.T
    squares += np.vecdot(a, a)[:, None]
    squares += np.vecdot(b, b)
    return squares


def _spans(stop: int, length: int, start: int = 0) -> Iterator[slice]:
    return (slice(at, at + length) for at in range(start, stop, length))
