"""Orthonormal sets of spectra, which several steps project out."""

from functools import partial

import numpy as np
from scipy.linalg import eigh

from xpls.core.arrays import Floats, unit, without
from xpls.core.expression import Expression
from xpls.labels.axis import Axis
from xpls.preprocessing.step import Operation

# A direction with less than this share of the variance is rounding.
NEGLIGIBLE = 1e-14


def projecting_out(basis: Floats, axis: Axis) -> Operation:
    """The operation that removes these orthonormal rows from each spectrum."""
    formula = partial(Expression.without, measure=basis, remove=basis)
    return Operation(partial(without, measure=basis, remove=basis), axis, formula=formula)


def polynomials(axis: Axis, order: int, needed_by: str) -> Floats:
    """An orthonormal basis (order + 1, K) of the polynomials along an axis."""
    if len(axis) < order + 2:
        raise ValueError(
            f"{needed_by} needs more than {order + 1} bands, but there are {len(axis)}. "
            "Lower the order, or widen the range."
        )
    at = axis.positions(needed_by, ordered=False) if order else np.arange(len(axis))
    within_one = 2 * (at - at.min()) / np.ptp(at) - 1
    return np.linalg.qr(np.polynomial.legendre.legvander(within_one, order)).Q.T


def leading_directions(rows: Floats, most: int, scale: Floats) -> Floats:
    """The first right singular vectors (at most, K), but none that is rounding beside `scale`."""
    wide = len(rows) < rows.shape[1]
    gram = rows @ rows.T if wide else rows.T @ rows
    variances, vectors = eigh(gram, subset_by_index=(max(len(gram) - most, 0), len(gram) - 1))
    vectors = vectors.T[variances > NEGLIGIBLE * np.sum(scale**2)][::-1]
    directions = unit(vectors @ rows) if wide else vectors
    # The largest element is made positive, so that every route gives the same signs.
    largest = np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1)
    return np.asarray(directions * np.sign(largest))
