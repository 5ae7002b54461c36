"""How large one response's errors are, as a function of the prediction.

This is normalised conformal prediction: residuals are divided by a smooth scale, and the
quantiles of what remains give the intervals.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import ndtri, stdtrit

from xpls.core.arrays import Floats

# The ranks, as shares, at which the scale is kept; it is level beyond the first and the last.
KNOTS = np.linspace(0.025, 0.975, 20)
LEVELS = np.array([0.5, 0.68, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999])
# What is expected of the linear, quadratic and cubic trend of the log scale, before any data.
# With few samples this keeps the scale nearly constant.
PRIOR_SD = 0.15 / np.array([1, 2, 3])
# The variance of an absolute normal error, relative to its squared mean.
DISPERSION = np.pi / 2 - 1
# A residual counts as at most this many times the scale, so that a gross one cannot bend it.
CLIP = 5.0
# An empirical quantile counts as much as Student's once so many residuals lie beyond it.
TRUSTED_TAIL = 2.0
# The share of normal errors that are not called outliers.
SOUND = 0.995
MOST_SAMPLES = 200_000


@dataclass(frozen=True)
class ErrorScale:
    """The mean absolute error at some predictions, and the multiples of it that bound errors."""

    at: Floats  # (knots,), rising
    scale: Floats  # (knots,)
    factors: Floats  # (levels,): half-widths of the intervals
    outlier_factor: float


def error_scale(predicted: Floats, observed: Floats, n_parameters: int) -> ErrorScale:
    """Learn it from cross-validated predictions (N,) of a model with so many parameters."""
    rows = np.flatnonzero(~np.isnan(predicted - observed))
    if len(rows) > MOST_SAMPLES:
        rows = np.random.default_rng(0).choice(rows, MOST_SAMPLES, replace=False)
    if not len(rows):
        return ErrorScale(KNOTS * np.nan, KNOTS * np.nan, LEVELS * np.nan, np.nan)
    # Clipped predictions tie, and the order of the samples must not settle their ranks.
    rows = rows[np.lexsort((observed[rows], predicted[rows]))]
    predicted, errors = predicted[rows], np.abs(predicted[rows] - observed[rows])
    ranks = (np.arange(len(rows)) + 0.5) / len(rows)
    at = np.interp(KNOTS, ranks, predicted)
    if not errors.any():
        return ErrorScale(at, KNOTS * 0, LEVELS * 0, 0.0)
    scale = np.exp(_basis(KNOTS) @ _log_scale(_basis(ranks), errors))
    relative = np.sort(errors / np.interp(predicted, at, scale))
    return ErrorScale(at, scale, _factors(relative, n_parameters), _outlier_factor(relative))


def factor_at(level: float, levels: Floats, factors: Floats) -> float:
    """The half-width at any level: between those that are kept, as normal quantiles would run."""
    known, wanted = ndtri((1 + levels) / 2), ndtri((1 + level) / 2)
    beyond = max(wanted / known[-1], 1.0)
    return float(np.interp(wanted, np.r_[0.0, known], np.r_[0.0, factors]) * beyond)


def _basis(ranks: Floats) -> Floats:
    """Polynomials up to the cubic, orthonormal over uniform ranks."""
    return np.asarray(legvander(2 * ranks - 1, 3) * np.sqrt([1, 3, 5, 7]))


def _log_scale(basis: Floats, errors: Floats) -> Floats:
    """The coefficients of a gamma regression with a log link and a ridge, by Fisher scoring."""
    penalty = np.r_[0.0, DISPERSION / PRIOR_SD**2]
    step = np.linalg.inv(basis.T @ basis + np.diag(penalty))
    start = max(np.median(errors), errors.mean() / CLIP)
    coefficients = np.array([np.log(start), 0.0, 0.0, 0.0])
    for _ in range(12):
        relative = np.minimum(errors * np.exp(-basis @ coefficients), CLIP)
        coefficients += step @ ((relative - 1) @ basis - penalty * coefficients)
    return coefficients


def _factors(relative: Floats, n_parameters: int) -> Floats:
    """The conformal quantiles of sorted errors, drawn toward Student's where the tail is thin."""
    n = len(relative)
    empirical = np.interp(LEVELS * (n + 1), np.arange(1, n + 1), relative)
    student = stdtrit(max(n - n_parameters, 1), (1 + LEVELS) / 2) * np.sqrt(np.mean(relative**2))
    trust = n * (1 - LEVELS) / (n * (1 - LEVELS) + TRUSTED_TAIL)
    return np.maximum.accumulate(trust * empirical + (1 - trust) * student)


def _outlier_factor(relative: Floats) -> float:
    """The limit of sorted errors, from a spread in which those that are gross have no part."""
    sound = relative[relative <= 3 * 1.4826 * np.median(relative)]
    return float(stdtrit(max(len(sound) - 1, 1), (1 + SOUND) / 2) * np.sqrt(np.mean(sound**2)))
