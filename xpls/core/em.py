"""Gaps filled by their expectation under probabilistic PCA, which EM fits to the values present.

The filling never looks at the responses. Filling from the PLS components instead would fit the
late components to the filled values themselves, and might not converge.
"""

from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.gap_regression import split_gaps

MOST_FACTORS = 20
MAX_ROUNDS = 500
# The root mean square change of the filled values, relative to the data's, that ends EM.
TOLERANCE = 1e-4
PIECE = 2048


@dataclass(frozen=True)
class Filler:
    """Scaled rows as a normal distribution: a few factors, and equal noise on every band."""

    mean: Floats  # (K,)
    factors: Floats  # (F, K)
    noise: float  # a variance

    def posterior(self, x: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """The mean (N, F) and covariance (N, F, F) of each row's factors, given what is seen."""
        size = len(self.factors)
        pairs = (self.factors[:, None] * self.factors).reshape(size * size, -1)
        normal = (seen @ pairs.T).reshape(-1, size, size) + self.noise * np.eye(size)
        evidence = ((x - self.mean) * seen) @ self.factors.T
        both = np.concatenate(
            [evidence[..., None], np.broadcast_to(np.eye(size), normal.shape)], axis=2
        )
        solved = np.linalg.solve(normal, both)
        return solved[..., 0], self.noise * solved[..., 1:]

    def fill(self, x: Floats) -> Floats:
        """A copy of scaled rows (N, K), with the gaps filled."""
        filled, incomplete = x.copy(), np.flatnonzero(np.isnan(x).any(axis=1))
        for start in range(0, len(incomplete), PIECE):
            rows = incomplete[start : start + PIECE]
            known, seen = split_gaps(x[rows])
            expected = self.mean + self.posterior(known, seen)[0] @ self.factors
            filled[rows] = np.where(seen, known, expected)
        return filled


def n_factors(n_dimensions: int) -> int:
    """At most half the dimensions, since more factors could reproduce any filled values."""
    return max(min(MOST_FACTORS, -(-n_dimensions // 2)), 1)


def fit_filler(x: Floats, weights: Floats) -> tuple[Filler, bool]:
    """Fit to centred and scaled rows with gaps; also say whether EM converged."""
    x, seen = split_gaps(x)
    varies, weights = x.any(axis=0), weights / weights.sum()
    room, size = n_factors(x.shape[1]), n_factors(min(int(varies.sum()), len(x) - 2))
    mean, factors, noise, settled = np.zeros(x.shape[1]), np.zeros((room, x.shape[1])), 1.0, True
    if varies.any():
        found, settled = _iterate(x[:, varies], seen[:, varies], weights, size)
        mean[varies], factors[:size, varies], noise = found.mean, found.factors, found.noise
    return Filler(mean, factors, noise), settled


def _iterate(x: Floats, seen: Floats, weights: Floats, size: int) -> tuple[Filler, bool]:
    _, values, vectors = np.linalg.svd(x * np.sqrt(weights)[:, None], full_matrices=False)
    variance = np.sum(values**2) / x.shape[1]
    floor = 1e-12 * variance
    noise = max(np.sum(values[size:] ** 2) / x.shape[1], floor)
    model, guess = Filler(np.zeros(x.shape[1]), values[:size, None] * vectors[:size], noise), None
    for _round in range(MAX_ROUNDS):
        latent, covariance = model.posterior(x, seen)
        before, guess = guess, (model.mean + latent @ model.factors)[seen == 0]
        change = np.inf if before is None else divide(np.sum((guess - before) ** 2), len(guess))
        if change <= TOLERANCE**2 * variance:
            return model, True
        model = _maximise(x, seen, weights, latent, covariance, floor)
    return model, False


def _maximise(
    x: Floats, seen: Floats, weights: Floats, latent: Floats, covariance: Floats, floor: float
) -> Filler:
    """Regress each band on the factors, over the rows that have it."""
    (n, size), mask = latent.shape, seen * weights[:, None]
    design = np.c_[latent, np.ones(n)]
    spread = (mask.T @ covariance.reshape(n, -1)).reshape(-1, size, size)
    outer = (design[:, :, None] * design[:, None]).reshape(n, -1)
    normal = (mask.T @ outer).reshape(-1, size + 1, size + 1)
    normal[:, :size, :size] += spread
    normal += 1e-14 * np.eye(size + 1)
    solved = np.linalg.solve(normal, ((mask * x).T @ design)[..., None])[..., 0].T
    factors, mean = solved[:size], solved[size]
    squares = np.sum(mask * (x - design @ solved) ** 2)
    squares += np.einsum("ak,kab,bk", factors, spread, factors)
    # Standardising the factors again (parameter expansion) saves hundreds of rounds.
    centre = weights @ latent
    scatter = ((latent - centre).T * weights) @ (latent - centre)
    scatter += np.tensordot(weights, covariance, 1)
    values, vectors = np.linalg.eigh(scatter)
    rescaled = (vectors * np.sqrt(values.clip(min=0))).T @ factors
    return Filler(mean + centre @ factors, rescaled, max(squares / mask.sum(), floor))
