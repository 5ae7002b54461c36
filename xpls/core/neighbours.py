"""How far apart spectra are, which are nearest, and how much each of those counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xpls.core.arrays import Floats, Ints, divide, dot, unit

# Lesnoff, Metz and Roger's weights: their decay and their cut-off in MADs, and their floor.
DECAY, CUT_OFF, LEAST_WEIGHT = 2.0, 4.0, 1e-5


@dataclass(frozen=True)
class Correlation:
    """One less the correlation of two spectra."""

    bands: Ints | slice  # those that count

    def locate(self, x: Floats) -> Floats:
        """The rows as points, between which Euclid's distance ranks as this one does."""
        x = x[:, self.bands]
        return unit(x - x.mean(axis=1, keepdims=True))

    def between(self, queries: Floats, points: Floats) -> Floats:
        """The distances (Q, n) of located rows."""
        return _rounded(1 - queries @ points.T, 13)


@dataclass(frozen=True)
class Mahalanobis:
    """The distance in a global model's scores, each of unit variance."""

    centre: Floats  # (K,)
    directions: Floats  # (A, K), from centred rows to such scores

    @classmethod
    def of(cls, centre: Floats, gain: Floats, rotations: Floats, variance: Floats) -> "Mahalanobis":
        """From a model's centre and inverse scale (K,), rotations (A, K) and scores' variance."""
        return cls(centre, divide(rotations * gain, np.sqrt(variance)[:, None]))

    def locate(self, x: Floats) -> Floats:
        """The rows' scores."""
        return (x - self.centre) @ self.directions.T

    def between(self, queries: Floats, points: Floats) -> Floats:
        """The distances (Q, n) of located rows."""
        squares = (-2 * queries) @ points.T
        squares += dot(queries, queries)[:, None]
        squares += dot(points, points)
        return np.sqrt(_rounded(squares, 9), out=squares)


Metric: TypeAlias = Correlation | Mahalanobis


def _rounded(values: Floats, decimals: int) -> Floats:
    """In place and without their rounding errors, so that copies of a spectrum tie."""
    return values.round(decimals, out=values).clip(min=0, out=values)


@dataclass(frozen=True)
class Neighbours:
    """Each query's nearest rows, nearest first; of rows that tie, the earliest.

    A query with too few rows to choose from has the rest at an infinite distance.
    """

    rows: Ints  # (Q, k)
    distances: Floats  # (Q, k)

    @classmethod
    def none(cls, n_queries: int) -> "Neighbours":
        """Before any row has been seen."""
        return cls(np.empty((n_queries, 0), int), np.empty((n_queries, 0)))

    @classmethod
    def joined(cls, parts: Sequence["Neighbours"]) -> "Neighbours":
        """Those of several sets of queries, one after another."""
        return cls(np.vstack([p.rows for p in parts]), np.vstack([p.distances for p in parts]))

    def __getitem__(self, queries: slice | Ints) -> "Neighbours":
        return Neighbours(self.rows[queries], self.distances[queries])

    def first(self, k: int) -> "Neighbours":
        """Only the `k` nearest."""
        return Neighbours(self.rows[:, :k], self.distances[:, :k])

    def offered(self, rows: Ints, distances: Floats, k: int) -> "Neighbours":
        """The `k` nearest of these and of more rows (n,), which are at these distances (Q, n)."""
        if self.rows.shape[1] == k:
            farthest = self.distances[:, -1:]
        else:
            last = min(k, len(rows)) - 1
            farthest = np.partition(distances, last, axis=1)[:, last, None]
        # Few rows are near enough to matter, and only those are sorted.
        query, place = np.nonzero(distances <= farthest)
        slot = np.arange(len(query)) - np.searchsorted(query, query)
        shape = len(distances), slot.max(initial=-1) + 1
        near = Neighbours(np.full(shape, rows[0]), np.full(shape, np.inf))
        near.rows[query, slot], near.distances[query, slot] = rows[place], distances[query, place]
        return self.merged(near, k)

    def merged(self, other: "Neighbours", k: int) -> "Neighbours":
        """The `k` nearest of both."""
        rows = np.hstack([self.rows, other.rows])
        distances = np.hstack([self.distances, other.distances])
        best = np.arange(len(rows))[:, None], np.lexsort((rows, distances))[:, :k]
        return Neighbours(rows[best], distances[best])

    def weights(self, by_distance: bool) -> Floats:
        """How much each neighbour counts (Q, k): 1, or less the farther it is."""
        found = np.isfinite(self.distances)
        if not by_distance:
            return found.astype(float)
        d = np.where(found, self.distances, np.nan)
        median_of = np.median if found.all() else np.nanmedian
        median = median_of(d, axis=1, keepdims=True)
        mad = 1.4826 * median_of(np.abs(d - median), axis=1, keepdims=True)
        # Where most neighbours tie there is no spread to scale by, and all count alike.
        decayed = np.exp(-divide(d - d[:, :1], DECAY * mad))
        decayed[(d >= median + CUT_OFF * mad) & (mad > 0)] = 0.0
        return np.where(found, decayed.clip(min=LEAST_WEIGHT), 0.0)
