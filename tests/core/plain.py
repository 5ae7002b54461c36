"""The inputs of the core, made from matrices in the obvious way."""

import numpy as np

from tests import textbook
from xpls.core.components import CrossProducts
from xpls.core.latent import Latent
from xpls.core.recurrence import kernel_pls
from xpls.core.scaling import Standardisation
from xpls.core.symmetric import SymmetricMatrices
from xpls.core.weighted_moments import Moments

X, Y = textbook.toy(30, 8, 2)
XC, YC = X - X.mean(axis=0), Y - Y.mean(axis=0)


def cross_of(x, y):
    """The cross-products of matrices as they are, for a batch of one."""
    arrays = (v[None, None] for v in (y.T @ x, (x**2).sum(axis=0), (y**2).sum(axis=0)))
    return CrossProducts(*arrays, lambda r, _: r @ x.T @ x, lambda: (y.T @ y)[None, None])


def moments_of(x, y, weights):
    x_mean, y_mean = (np.average(v, axis=0, weights=weights) for v in (x, y))
    x, y = x - x_mean, y - y_mean
    sums = weights @ x**2, weights @ y**2, y.T * weights @ x
    arrays = (np.array([v], float) for v in (len(x), sum(weights), x_mean, y_mean, *sums))
    xx = SymmetricMatrices.zeros(1, x.shape[1])
    xx.add(x.T * weights @ x)
    return Moments(*arrays, xx)


def latent_of(x, y, size):
    """PLS with both X and Y scaled to unit variance."""
    n, x_sd, y_sd = np.array([len(x)], float), x.std(axis=0, ddof=1), y.std(axis=0, ddof=1)
    z, v = (x - x.mean(axis=0)) / x_sd, (y - y.mean(axis=0)) / y_sd
    vectors = x.mean(axis=0), 1 / x_sd, (z**2).sum(axis=0), y.mean(axis=0), y_sd, (v**2).sum(axis=0)
    units = Standardisation(n, n, *(vector[None, None] for vector in vectors))
    return Latent(units, kernel_pls(cross_of(z, v), size))
