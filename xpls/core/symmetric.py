"""Symmetric matrices in little more than half their room.

Each is kept as strips of rows, from the diagonal rightward. A strip is an ordinary matrix, so
products with it run at full speed, which those with LAPACK's packed triangles do not.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xpls.core.arrays import Bools, Floats

STRIP = 128


def n_stored(size: int) -> int:
    """How many numbers are kept of one matrix."""
    return sum(min(STRIP, size - first) * (size - first) for first in range(0, size, STRIP))


@dataclass(frozen=True)
class SymmetricMatrices:
    """S symmetric matrices, each K x K. Sums of them are sums of their `values`."""

    values: Floats  # (S, n_stored(K))
    size: int

    @classmethod
    def zeros(cls, n_matrices: int, size: int) -> "SymmetricMatrices":
        """Matrices of zeros."""
        return cls(np.zeros((n_matrices, n_stored(size))), size)

    def __getitem__(self, which: slice | Bools) -> "SymmetricMatrices":
        return replace(self, values=self.values[which])

    def _strips(self) -> Iterator[tuple[int, int, Floats]]:
        """For each strip its first and end row, and a view (S, rows, K - first) of it."""
        start = 0
        for first in range(0, self.size, STRIP):
            end = min(first + STRIP, self.size)
            shape = end - first, self.size - first
            stored = self.values[:, start : (start := start + shape[0] * shape[1])]
            yield first, end, stored.reshape(len(stored), *shape)

    def add(self, matrix: Floats) -> None:
        """Add a whole symmetric matrix to each, in place."""
        for first, end, strip in self._strips():
            strip += matrix[first:end, first:]

    def add_squares(self, rows: Floats) -> None:
        """Add the product R'R of a few rows (S, n, K) to each, in place."""
        for first, end, strip in self._strips():
            left, right = rows[..., first:end].mT, rows[..., first:]
            # Outer products are slow as matrix products.
            strip += left * right if rows.shape[-2] == 1 else left @ right

    def times(self, vectors: Floats) -> Floats:
        """Multiply each matrix by its own vectors (S, J, K)."""
        out = np.zeros(vectors.shape)
        for first, end, strip in self._strips():
            out[..., first:] += vectors[..., first:end] @ strip
            out[..., first:end] += vectors[..., end:] @ strip[..., end - first :].mT
        return out

    def diagonals(self) -> Floats:
        """The diagonal of each (S, K)."""
        out = np.empty((len(self.values), self.size))
        for first, end, strip in self._strips():
            out[:, first:end] = strip.diagonal(axis1=1, axis2=2)
        return out

    def whole(self, index: int) -> Floats:
        """One matrix, written out (K, K)."""
        out = np.empty((self.size, self.size))
        for first, end, strips in self._strips():
            out[first:, first:end] = strips[index].T
            out[first:end, first:] = strips[index]
        return out
