"""Array types, and the few operations that every algorithm shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

EPS = float(np.finfo(float).eps)


def divide(top: Any, bottom: Any, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where the divisor is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise, float)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def dot(a: Floats, b: Floats) -> Floats:
    """Inner products along the last axis."""
    product: Floats = np.vecdot(a, b)
    return product


def unit(vectors: Floats) -> Floats:
    """Scale to unit length along the last axis; zero stays zero."""
    return vectors * divide(1.0, np.sqrt(dot(vectors, vectors)))[..., None]


def without(vectors: Floats, measure: Floats, remove: Floats) -> Floats:
    """Deflate `vectors` (..., J, K): from each v subtract (v . measure[a]) remove[a], for all a.

    If `measure` and `remove` are the same orthonormal rows, this projects those rows out.
    """
    amounts = vectors @ measure.mT
    # Outer products are slow as matrix products.
    return vectors - (amounts * remove if remove.shape[-2] == 1 else amounts @ remove)
