"""Limits for a sample's distance within the model and from it, and for its prediction."""

import numpy as np
from scipy.special import betaincinv, chdtri, fdtri, stdtrit

from xpls.core.arrays import Floats

# Robust standard deviations above the median beyond which a sample is left out of a limit.
GROSS_OUTLIER = 8.0


def box_parameters(q: Floats) -> Floats:
    """Box's g and h, for which g chi2(h) has the mean and variance of residual sums of squares.

    Gross outliers are set aside first, on the cube-root scale where chi-squared is near normal.
    One of them would otherwise raise the limit enough to hide the next.
    """
    q = q[np.isfinite(q)]
    root = np.cbrt(q)
    middle = np.median(root)
    spread = 1.4826 * np.median(np.abs(root - middle))
    if spread > 0:
        q = q[root <= middle + GROSS_OUTLIER * spread]
    mean, variance = q.mean(), q.var(ddof=1) if len(q) > 1 else 0.0
    if mean <= 0:
        return np.array([0.0, 1.0])
    variance = max(variance, (1e-4 * mean) ** 2)
    return np.array([variance / (2 * mean), 2 * mean**2 / variance])


def box_limit(g: float, h: float, level: float) -> float:
    """The residual sum of squares that this share of ordinary samples stays below."""
    return float(g * chdtri(h, 1 - level))


def f_limit(n: int, size: int, n_bands: int, level: float) -> float:
    """The textbook limit of a residual variance, relative to the pooled one."""
    spare = max(n_bands - size, 1)
    return float(fdtri(spare, spare * residual_dof(n, size), level))


def t2_limit(n: int, size: int, level: float, training: bool = False) -> float:
    """Hotelling's limit; a training sample helped set the variances, so its limit is tighter."""
    if training:
        return float((n - 1) ** 2 / n * betaincinv(size / 2, residual_dof(n, size) / 2, level))
    spare = max(n - size, 1)
    return float(size * (n * n - 1) / (n * spare) * fdtri(size, spare, level))


def residual_dof(n: int, size: int) -> int:
    """N - A - 1, or 1 for a model that has used them all."""
    return max(n - size - 1, 1)


def t_quantile(dof: float, level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    return float(stdtrit(dof, (1 + level) / 2))
