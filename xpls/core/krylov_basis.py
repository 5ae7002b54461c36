"""The few directions in which PLS of one response lies, found among the samples.

With A components, all its vectors lie in the span of X'y, (X'X) X'y, ..., (X'X)^A X'y. Lanczos's
recurrence makes that basis orthonormal. Each direction is kept as a mix of the N rows, so nothing
but the product with XX' ever touches the K bands.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xpls.core.arrays import Bools, Floats, divide, dot, without
from xpls.core.row_basis import Basis
from xpls.core.scaling import Standardisation

# A direction whose rows cancel to less than this share of their squares has lost too many digits.
CANCELLED = 1e-10


@dataclass(frozen=True)
class KrylovBases(Basis):
    """An orthonormal basis for each of B fits: `mixes @ rows`, scaled as that fit scales them."""

    rows: Floats  # (N, K), unscaled
    mixes: Floats  # (B, directions, N)
    standardisation: Standardisation

    def __getitem__(self, fits: slice | Bools) -> "KrylovBases":
        return replace(self, mixes=self.mixes[fits], standardisation=self.standardisation[fits])

    @property
    def nbytes(self) -> int:
        """The memory that it takes, beside the rows that all batches share."""
        return self.mixes.nbytes + 3 * self.standardisation.x_gain.nbytes

    def to_bands(self, vectors: Floats) -> Floats:
        """Rotate each fit's vectors back: (B, n, directions) -> (B, n, K)."""
        mixes = vectors @ self.mixes
        out = (mixes.reshape(-1, len(self.rows)) @ self.rows).reshape(*mixes.shape[:-1], -1)
        out *= self.standardisation.varying_gain
        return out


def lanczos(
    gram_times: Callable[[Floats], Floats], y: Floats, weights: Floats, x_ss: Floats, size: int
) -> tuple[Floats, Floats, Bools]:
    """Each fit's directions as mixes of the rows, and every row's scores on them: (B, size, N).

    `gram_times` multiplies a mix for each fit (B, N) by XX', as that fit scales X. Each fit trains
    with its own `weights` (B, N), under which X has the sum of squares `x_ss` (B,). Also gives
    which fits are sound; the others ran out of directions, or of digits.
    """
    share, to_plain = weights / weights.sum(axis=1, keepdims=True), divide(1.0, weights)
    mixes, scores = np.zeros((2, len(weights), size, len(y)))
    latest, sound = y - share @ y[:, None], np.ones(len(weights), bool)
    for a in range(size):
        mix = (weights * latest)[:, None]
        for _twice in range(2):  # Once leaves too much rounding.
            mix = without(mix, scores[:, :a], mixes[:, :a])
        # A mix that sums to zero gives the same direction, whether or not the rows are centred.
        mix = mix[:, 0] - share * mix.sum(axis=-1)
        latest = gram_times(mix)
        latest -= dot(share, latest)[:, None]
        square = dot(mix, latest)
        sound &= square > CANCELLED * x_ss * dot(mix**2, to_plain)
        if not sound.any():
            break
        to_unit = np.sqrt(divide(1.0, square * sound))[:, None]
        latest *= to_unit
        mixes[:, a], scores[:, a] = mix * to_unit, latest
    return mixes, scores, sound
