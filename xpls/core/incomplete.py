"""One model fitted to matrices with gaps, by NIPALS or by expectation and maximisation."""

from dataclasses import replace

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.components import Algorithm
from xpls.core.em import expected_gaps
from xpls.core.latent import Latent
from xpls.core.moments import Moments
from xpls.core.nipals import nipals_with_gaps, pca_with_gaps, split_gaps
from xpls.core.scaling import Scaling, cross_products, frame_of

MAX_ROUNDS = 300
# The root mean square change of the filled values, relative to the data's, that ends EM.
TOLERANCE = 1e-4


def column_moments(x: Floats, y: Floats, weights: Floats) -> Moments:
    """Means and sums of squares of the values present, as if there were a full set like them."""
    n, weight = len(weights), weights.sum()
    values, seen = split_gaps(np.c_[x, y])
    present, count = weights @ seen, seen.sum(axis=0)
    mean = divide(weights @ values, present)
    variance = divide(weights @ ((values - mean) * seen) ** 2 * count, present * (count - 1))
    k, ss = x.shape[1], variance * weight * (n - 1) / n
    parts = (
        n,
        weight,
        mean[:k],
        mean[k:],
        ss[:k],
        ss[k:],
        np.zeros((y.shape[1], k)),
        np.empty((0, 0)),
    )
    return Moments(*(np.asarray(part, float)[None] for part in parts))


def fit_by_nipals(x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int) -> Latent:
    """Fit with every regression run over the values present."""
    frame = frame_of(column_moments(x, y, weights), scaling, y.shape[1])
    z = (x - frame.x_centre[0]) * frame.x_gain[0] * (frame.x_ss[0] > 0)
    v = (y - frame.y_centre[0]) / frame.y_scale[0] * (frame.y_ss[0] > 0)
    found = nipals_with_gaps(z, v, weights, size) if y.size else pca_with_gaps(z, weights, size)
    return Latent(frame, found, "nipals")


def fit_by_em(
    x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int, algorithm: Algorithm
) -> Latent:
    """Fit, fill the gaps from the fit, and go round until the filled values settle."""
    start = column_moments(x, y, weights)
    x_gaps, y_gaps = np.isnan(x), np.isnan(y)
    x_full, y_full = np.where(x_gaps, start.x_mean, x), np.where(y_gaps, start.y_mean, y)
    for step in range(MAX_ROUNDS + 2 * size):
        # Late components added too soon would learn the errors of the first guess, and keep them.
        rank = min(step // 2 + 1, size)
        latent = _fit_complete(x_full, y_full, weights, scaling, rank, algorithm)
        frame, one = latent.frame, latent.components[0, 0]
        z = latent.standardise(x[None])[0, 0]
        z = expected_gaps(z, one.loadings, one.score_ss, frame.x_ss[0, 0])
        x_new = np.where(x_gaps, frame.x_centre[0] + divide(z, frame.x_gain[0]), x)
        y_new = np.where(y_gaps, latent.predictions(latent.scores(z[None, None]))[0, 0], y)
        change = max(
            _relative((x_new - x_full) * frame.x_gain[0], x_gaps, frame.x_ss / frame.weight),
            _relative((y_new - y_full) / frame.y_scale[0], y_gaps, frame.y_ss / frame.weight),
        )
        x_full, y_full = x_new, y_new
        if rank == size and change <= TOLERANCE:
            break
    else:
        latent.components.stalled[...] = True
    return replace(latent, missing="em")


def _relative(change: Floats, gaps: np.ndarray, variance: Floats) -> float:
    return float(np.sqrt(divide(np.mean(change[gaps] ** 2), variance.mean()))) if gaps.any() else 0


def _fit_complete(
    x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int, algorithm: Algorithm
) -> Latent:
    moments, root = column_moments(x, y, weights), np.sqrt(weights)[:, None]
    x, y = (x - moments.x_mean) * root, (y - moments.y_mean) * root
    moments = replace(moments, xy=(y.T @ x)[None])
    frame = frame_of(moments, scaling, y.shape[1])
    cross = cross_products(moments, lambda r, _fits: (r @ x.T) @ x, frame)
    return Latent(frame, algorithm(cross, size))
