"""Wold's NIPALS on data with gaps: every regression runs over the values that are present."""

import numpy as np

from xpls.core.arrays import EPS, Floats, divide, unit, without
from xpls.core.components import Components

MAX_STEPS = 1000
UNDAMPED = 50  # how many steps are taken at full length
TOLERANCE = 1e-11


def regress(values: Floats, seen: Floats, on: Floats, weights: Floats | float = 1.0) -> Floats:
    """The slope of each row of `values` on a vector, over the entries `seen`; gaps hold zero."""
    return divide(values @ (weights * on), seen @ (weights * on * on))


def split_gaps(values: Floats) -> tuple[Floats, Floats]:
    """A copy with zeros in the gaps, and ones where there are none."""
    seen = ~np.isnan(values)
    return np.where(seen, values, 0.0), seen.astype(float)


def nipals_with_gaps(x: Floats, y: Floats, weights: Floats, n_components: int) -> Components:
    """Fit one model to scaled data, with every regression run over the values present."""
    out = Components.zeros((y.shape[1], x.shape[1]), n_components)
    (x, x_seen), (y, y_seen) = split_gaps(x), split_gaps(y)
    x_floor, y_floor = (64 * EPS) ** 2 * np.sum(x * x), (64 * EPS) ** 2 * np.sum(y * y)
    for a in range(n_components):
        if np.sum(x * x) <= x_floor or np.sum(y * y) <= y_floor:
            break
        u = y[:, np.argmax(weights @ (y * y))]
        w: Floats = np.zeros(x.shape[1])
        for step in range(MAX_STEPS):
            before, w = w, unit(regress(x.T, x_seen.T, u, weights))
            t = regress(x, x_seen, w)
            c = regress(y.T, y_seen.T, t, weights)
            # With gaps the steps can swing between two answers, unless they are damped.
            u = regress(y, y_seen, c) if step < UNDAMPED else (u + regress(y, y_seen, c)) / 2
            if y.shape[1] == 1 or np.linalg.norm(w - before) <= TOLERANCE:
                break
        else:
            out.stalled[a] = True
        p = regress(x.T, x_seen.T, t, weights)
        out.weights[a], out.loadings[a], out.y_loadings[a] = w, p, c
        out.rotations[a] = without(w[None], out.loadings[:a], out.rotations[:a])[0]
        out.score_ss[a] = weights @ (t * t)
        x -= np.outer(t, p) * x_seen
        y -= np.outer(t, c) * y_seen
    return out[None, None]


def stepwise_scores(x: Floats, weights: Floats, loadings: Floats) -> Floats:
    """Score scaled rows (N, K) that have gaps, one component at a time, as in fitting."""
    x, seen = split_gaps(x)
    scores = np.empty((len(x), len(weights)))
    for a, (w, p) in enumerate(zip(weights, loadings, strict=True)):
        scores[:, a] = regress(x, seen, w)
        x -= np.outer(scores[:, a], p) * seen
    return scores


def pca_with_gaps(x: Floats, weights: Floats, n_components: int) -> Components:
    """Principal components of scaled data, with every regression run over the values present."""
    out = Components.zeros((0, x.shape[1]), n_components)
    x, seen = split_gaps(x)
    floor = (64 * EPS) ** 2 * np.sum(x * x)
    for a in range(n_components):
        if np.sum(x * x) <= floor:
            break
        # Starting from the answer for zeros in the gaps saves most of the steps.
        p = np.linalg.svd(x * np.sqrt(weights)[:, None], full_matrices=False).Vh[0]
        for _step in range(MAX_STEPS):
            before, p = p, unit(regress(x.T, seen.T, regress(x, seen, p), weights))
            if np.linalg.norm(p - before) <= np.sqrt(TOLERANCE):
                break
        else:
            out.stalled[a] = True
        t = regress(x, seen, p)
        out.weights[a] = out.loadings[a] = p
        out.rotations[a] = without(p[None], out.loadings[:a], out.rotations[:a])[0]
        out.score_ss[a] = weights @ (t * t)
        x -= np.outer(t, p) * seen
    return out[None, None]
