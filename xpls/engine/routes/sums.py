"""Moments without X'X, from sums taken about a point near the data."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.symmetric import SymmetricMatrices
from xpls.core.weighted_moments import Moments
from xpls.engine.blocks import Block
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment

# If centring leaves less than this share of a sum of squares, what is left is rounding.
CANCELLED = 1e-13


def typical_row(source: Source, treat: Treatment) -> Floats:
    """The median of a few rows: unlike the mean, it is not pulled away by one gross outlier."""
    row = source.reduce(partial(_median, treat), _first)
    assert row is not None
    return row


def typical_y(source: Source) -> Floats:
    """The median responses of a hundred or so rows."""
    used = np.flatnonzero(source.weights)
    return np.asarray(np.median(source.y[used[:: max(len(used) // 99, 1)]], axis=0))


def _median(treat: Treatment, block: Block) -> Floats | None:
    active = block.active
    if not len(active):
        return None
    few = active[np.unique(np.linspace(0, len(active) - 1, 5).astype(int))]
    return np.asarray(np.sort(block.take(few, treat), axis=0)[len(few) // 2])


def _first(a: Floats | None, b: Floats | None) -> Floats | None:
    return b if a is None else a


def sums_of(x: Floats, y: Floats, weights: Floats) -> list[Floats]:
    """Count, weight and the sums of x, y, x², y² and xy, for S weightings (..., S, n) of rows."""
    xy = (weights[..., None, :] * y.mT[..., None, :, :]).reshape(*x.shape[:-2], -1, x.shape[-2]) @ x
    plain = (weights > 0).sum(axis=-1, dtype=float), weights.sum(axis=-1)
    # For one weighting, the squares need not be written out.
    single = weights.shape[-2] == 1
    xx = np.einsum("...sn,...nk,...nk->...sk", weights, x, x) if single else weights @ (x * x)
    products = weights @ x, weights @ y, xx, weights @ (y * y)
    return [*plain, *products, xy.reshape(*weights.shape[:-1], y.shape[-1], x.shape[-1])]


def no_sums(n_sets: int, n_bands: int, n_columns: int) -> list[Floats]:
    """The sums of sets without rows."""
    k, m = n_bands, n_columns
    return [np.zeros((n_sets, *shape)) for shape in ((), (), (k,), (m,), (k,), (m,), (m, k))]


def centred(sums: Sequence[Floats], x_shift: Floats, y_shift: Floats) -> Moments:
    """Each set's moments, from its sums about the two shifts."""
    count, weight, x, y, xx, yy, xy = sums
    x_mean, y_mean = divide(x, weight[:, None]), divide(y, weight[:, None])
    x_ss, y_ss = xx - x * x_mean, yy - y * y_mean
    return Moments(
        count=count,
        weight=weight,
        x_mean=x_mean + x_shift,
        y_mean=y_mean + y_shift,
        x_ss=np.where(x_ss > CANCELLED * xx, x_ss, 0.0),
        y_ss=np.where(y_ss > CANCELLED * yy, y_ss, 0.0),
        xy=xy - y[:, :, None] * x_mean[:, None, :],
        xx=SymmetricMatrices.zeros(len(count), 0),
    )
