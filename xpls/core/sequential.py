"""Wold's sequential cross-validation: each component is tried on the residuals before it."""

import numpy as np

from xpls.core.arrays import Floats, without
from xpls.core.components import WHOLE, Algorithm, Components, CrossProducts, Part


def next_components(
    cross: CrossProducts, size: int, whole: Components, algorithm: Algorithm
) -> Components:
    """For each fold and each size a: the first a - 1 components of `whole`, and one new one.

    The new one is fitted to the fold's training rows, deflated by those a - 1. Each size is a
    version along J.
    """
    folds = len(cross.xy)
    before = np.tri(size, k=-1)  # for each size, the components that deflate its data
    r, p, c = (before[..., None] * v for v in (whole.rotations, whole.loadings, whole.y_loadings))

    def deflated(vectors: Floats, part: Part) -> Floats:
        sizes = part[1]
        rotated = without(vectors[..., None, :], p[sizes], r[sizes])[..., 0, :]
        product = cross.times(rotated, (part[0], slice(None)))
        return without(product[..., None, :], r[sizes], p[sizes])[..., 0, :]

    xt = cross.times(np.broadcast_to(whole.rotations, (folds, *whole.rotations.shape)), WHOLE)
    tt = (xt @ whole.rotations.T)[:, None]
    xy = without(cross.xy - c.mT @ xt[:, None], r, p)
    x_ss = cross.x_ss - np.sum(p * (2 * xt[:, None] - tt @ p), axis=-2)
    y_ss = np.broadcast_to(cross.y_ss, xy.shape[:-1])
    x_ss = np.where(x_ss > 1e-13 * cross.x_ss, x_ss, 0.0)

    def yy() -> Floats:
        explained = cross.xy @ r.mT @ c
        return cross.yy() - explained - explained.mT + c.mT @ tt @ c

    each = np.arange(size)
    new = algorithm(CrossProducts(xy, x_ss, y_ss, deflated, yy, cross.count, cross.x_gain, each), 1)

    out = Components.zeros(xy.shape, size)
    out.rotations[:], out.y_loadings[:] = r, c
    out.rotations[:, each, each] = without(new.rotations, p, r)[:, :, 0]
    out.y_loadings[:, each, each] = new.y_loadings[:, :, 0]
    return out
