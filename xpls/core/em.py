"""Gaps filled by their expectation under a latent-variable model."""

import numpy as np

from xpls.core.arrays import Floats

PIECE = 2048


def expected_gaps(x: Floats, loadings: Floats, score_ss: Floats, x_ss: Floats) -> Floats:
    """Fill the gaps of scaled rows (N, K) from the values beside them.

    The rows are taken as normal, with the covariance of the components plus equal noise on
    every band. That noise keeps the weak components from chasing the few values present.
    """
    factors = np.sqrt(score_ss)[:, None] * loadings
    size, total = len(factors), x_ss.sum()
    spare = max(np.count_nonzero(x_ss) - np.count_nonzero(score_ss), 1)
    noise = max((total - np.sum(factors**2)) / spare, 1e-13 * total)
    pairs = (factors[:, None] * factors).reshape(size * size, -1)

    filled = x.copy()
    incomplete = np.flatnonzero(np.isnan(x).any(axis=1))
    for start in range(0, len(incomplete), PIECE):
        rows = incomplete[start : start + PIECE]
        seen = ~np.isnan(x[rows])
        known = np.where(seen, x[rows], 0.0)
        normal = (seen @ pairs.T).reshape(-1, size, size) + noise * np.eye(size)
        latent = np.linalg.solve(normal, (known @ factors.T)[..., None])[..., 0]
        filled[rows] = np.where(seen, known, latent @ factors)
    return filled
