"""The Gaussian kernel, and the predictions that rest on it."""

from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats, divide, dot

# Kernel values are worked out this many at a time, however many rows there are.
VALUES_AT_ONCE = 2**19
# Directions among the landmarks with less than this share of the largest eigenvalue are rounding.
NEGLIGIBLE = 1e-13


@dataclass(frozen=True, eq=False)
class Embedding:
    """From pretreated rows to the points between which the kernel measures distances."""

    centre: Floats  # (K,)
    gain: Floats  # (K,)
    rotations: Floats | None = None  # (K, D), if the points are scores

    def __call__(self, x: Floats) -> Floats:
        """The points (N, K) or (N, D)."""
        z = (x - self.centre) * self.gain
        return z if self.rotations is None else z @ self.rotations


def squared_distances(a: Floats, b: Floats) -> Floats:
    """Between each row of `a` and each of `b`. Both should be centred, or digits are lost."""
    out = a @ b.T
    out *= -2
    out += dot(a, a)[:, None]
    out += dot(b, b)
    return np.asarray(np.maximum(out, 0, out=out))


def kernel_less_one(distances: Floats, gamma: float) -> Floats:
    """exp(-gamma d²) - 1. Centring removes the 1, which would cost a wide kernel its digits."""
    out = distances * -gamma
    return np.asarray(np.expm1(out, out=out))


@dataclass(frozen=True, eq=False)
class Expansion:
    """Functions of a row that are weighted sums of the kernel at some landmarks."""

    embed: Embedding
    landmarks: Floats  # (L, K) or (L, D), embedded
    gamma: float
    coefficients: Floats  # (L, M)
    intercept: Floats | float = 0.0

    def __call__(self, x: Floats) -> Floats:
        """Their values (N, M) for pretreated rows."""
        out = np.empty((len(x), self.coefficients.shape[1]))
        step = max(VALUES_AT_ONCE // len(self.landmarks), 1)
        for start in range(0, len(x), step):
            distances = squared_distances(self.embed(x[start : start + step]), self.landmarks)
            out[start : start + step] = kernel_less_one(distances, self.gamma) @ self.coefficients
        return out + self.intercept


def nystrom_features(
    embed: Embedding, x: Floats, gamma: float, most: int | None = None
) -> Expansion:
    """Features whose inner products approximate the kernel, and equal it at these L rows.

    By default there are as many as the kernel's rank. Any past it are zero.
    """
    landmarks = embed(x)
    values, vectors = np.linalg.eigh(np.exp(-gamma * squared_distances(landmarks, landmarks)))
    values = np.where(values > NEGLIGIBLE * values[-1], values, 0.0)
    largest = np.arange(len(values))[::-1][: most or np.count_nonzero(values)]
    coefficients = vectors[:, largest] * divide(1.0, np.sqrt(values[largest]))
    return Expansion(embed, landmarks, gamma, coefficients)
