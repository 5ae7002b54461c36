"""Which bands matter to one fitted model, all from its components and sums of squares."""

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.components import Components


def vip(model: Components, x_ss: Floats) -> Floats:
    """Variable importance in projection (K,), whose mean square is 1 over the bands that vary."""
    explained = model.score_ss * np.sum(model.y_loadings**2, axis=1)
    share = divide(explained, explained.sum())
    return np.asarray(np.sqrt(np.count_nonzero(x_ss) * (share @ model.weights**2)))


def selectivity_ratio(model: Components, x_ss: Floats) -> Floats:
    """Each band's variance along the fitted response, over the rest of its variance (K, M)."""
    ty = model.score_ss[:, None] * model.y_loadings
    explained = divide((model.loadings.T @ ty) ** 2, np.sum(ty * model.y_loadings, axis=0))
    ratio = divide(explained, (x_ss[:, None] - explained).clip(min=0), np.inf)
    return np.where(explained > 0, ratio, 0.0)


def correlation_loadings(loadings: Floats, score_ss: Floats, ss: Floats) -> Floats:
    """The correlation of each variable with each score (A, K), from its loadings."""
    return np.asarray(loadings * np.sqrt(score_ss)[:, None] * divide(1.0, np.sqrt(ss)))
