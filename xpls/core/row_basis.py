"""A few long rows, rewritten in a basis of the space that they span."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from xpls.core.arrays import EPS, Bools, Floats, Ints, divide
from xpls.core.latent import Latent
from xpls.core.scaling import Standardisation


class Basis(ABC):
    """The orthonormal directions in which a batch of models was fitted, in place of the bands."""

    standardisation: Standardisation  # in bands: of each fit, or one that serves them all

    @abstractmethod
    def __getitem__(self, fits: slice | Bools) -> "Basis": ...

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory that it takes."""

    @abstractmethod
    def to_bands(self, vectors: Floats) -> Floats:
        """Rotate each fit's vectors back: (B, n, directions) -> (B, n, K)."""

    def restore(self, one: Latent) -> Latent:
        """The model of a batch of one, with its vectors rotated back to the bands."""
        found = one.components
        # A fold may have been kept without its weights.
        names = [name for name in ("weights", "rotations", "loadings") if getattr(found, name).size]
        vectors = np.stack([getattr(found, name) for name in names])
        in_bands = self.to_bands(vectors.reshape(1, -1, vectors.shape[-1]))
        restored = zip(names, in_bands.reshape(*vectors.shape[:-1], -1), strict=True)
        return Latent(self.standardisation, replace(found, **dict(restored)))


@dataclass(frozen=True)
class RowBasis(Basis):
    """An orthonormal basis of the rows. It is `inverse @ rows[pivots]`, which is never formed."""

    rows: Floats  # (N, K)
    pivots: Ints
    inverse: Floats
    standardisation: Standardisation  # of the final model, in bands

    def __getitem__(self, fits: slice | Bools) -> "RowBasis":
        return self

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return self.rows.nbytes

    def to_bands(self, vectors: Floats) -> Floats:
        """Rotate vectors back: (..., rank) -> (..., K)."""
        flat = vectors.reshape(-1, vectors.shape[-1])
        mix = np.zeros((len(flat), len(self.rows)))
        mix[:, self.pivots] = flat @ self.inverse
        return (mix @ self.rows).reshape(*vectors.shape[:-1], self.rows.shape[1])


def rotate(rows: Floats, gram: Floats, standardisation: Standardisation) -> tuple[Floats, RowBasis]:
    """The rows' coordinates (N, rank), by pivoted Cholesky of `gram`, which is overwritten."""
    # At unit length, one huge row cannot push the others below the rank's tolerance.
    length = np.sqrt(gram.diagonal())
    inverse = divide(1.0, length)
    gram *= inverse * inverse[:, None]
    factor, order, rank, _ = lapack.dpstrf(gram, lower=True, tol=16 * EPS, overwrite_a=True)
    order, rank = order - 1, max(min(rank, rows.shape[1]), 1)
    coordinates = np.empty((len(rows), rank))
    coordinates[order] = np.tril(factor[:, :rank]) * length[order, None]
    to_basis, _ = lapack.dtrtri(coordinates[order[:rank]], lower=True)
    return coordinates, RowBasis(rows, order[:rank], to_basis, standardisation)
