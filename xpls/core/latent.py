"""Fitted models applied to rows: scores, predictions and residuals."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xpls.core.arrays import Floats, divide, dot
from xpls.core.components import Components
from xpls.core.em import Filler
from xpls.core.gap_regression import stepwise_scores
from xpls.core.scaling import Standardisation

KEEP_GAPS = ("nipals", "em")


@dataclass(frozen=True)
class Latent:
    """A batch (B, J) of latent-variable models: how each scales the data, and its components.

    Only a batch of one can take rows with gaps. `SingleModel` hides the axes of such a batch.
    """

    standardisation: Standardisation
    components: Components
    missing: str = "raise"
    filler: Filler | None = None

    def __getitem__(self, sets: Any) -> "Latent":
        return replace(
            self, standardisation=self.standardisation[sets], components=self.components[sets]
        )

    @property
    def n_components(self) -> int:
        """How many components the arrays hold, counting any zeros past the rank."""
        return int(self.components.score_ss.shape[-1])

    def first(self, n_components: int) -> "Latent":
        """The same models with only their first components."""
        return replace(self, components=self.components.first(n_components))

    def unscaled(self) -> "Latent":
        """The same scores and predictions from rows that are only centred. X is not rebuilt."""
        units, found = self.standardisation, self.components
        return replace(
            self,
            standardisation=replace(units, x_gain=np.ones_like(units.x_gain[:, :1])),
            components=replace(found, rotations=found.rotations * units.x_gain[:, :, None]),
        )

    def standardise(self, x: Floats) -> Floats:
        """Centre and scale each model's own rows: (B, N, K) -> (B, J, N, K)."""
        z = (x - self.standardisation.x_centre)[:, None]
        gain = self.standardisation.x_gain[:, :, None]
        return z if np.all(gain == 1) else z * gain

    def scores(self, z: Floats, size: int | None = None) -> Floats:
        """The scores (B, J, N, A) of standardised rows."""
        if self.missing in KEEP_GAPS and np.isnan(z).any():
            if self.filler is None:
                one = self.components[0, 0]
                return stepwise_scores(z[0, 0], one.weights[:size], one.loadings[:size])[None, None]
            z = self.filler.fill(z[0, 0])
        r = self.components.rotations[..., :size, :]
        if z.shape[1] < r.shape[1]:
            # Versions that share their rows take one large product, not many small ones.
            flat = z[:, 0] @ r.reshape(len(r), -1, r.shape[-1]).mT
            return flat.reshape(*flat.shape[:2], *r.shape[1:3]).swapaxes(1, 2)
        return z @ r.mT

    def predictions(self, scores: Floats) -> Floats:
        """The responses (B, J, N, M) that these scores predict."""
        units = self.standardisation
        scaled = scores @ self.components.y_loadings[..., : scores.shape[-1], :]
        return scaled * units.y_scale[:, :, None] + units.y_centre[:, :, None]

    def predictions_by_size(self, scores: Floats) -> Floats:
        """The responses (B, J, N, A, M) predicted with 1, 2, ... components."""
        loadings = self.components.y_loadings[..., : scores.shape[-1], :]
        loadings = loadings * self.standardisation.y_scale[:, :, None]
        steps = scores[..., None] * loadings[:, :, None]
        return np.cumsum(steps, axis=-2) + self.standardisation.y_centre[:, :, None, None]

    def residuals(self, z: Floats, scores: Floats) -> Floats:
        """What the scores leave of each row (B, J, N, K); zero in its gaps."""
        rest = scores @ self.components.loadings[..., : scores.shape[-1], :]
        np.subtract(z, rest, out=rest)
        if self.missing in KEEP_GAPS:
            # Scale up, so that Q is what it would be if the gaps held residuals like the rest.
            gaps = np.isnan(rest)
            rest[gaps] = 0.0
            rest *= np.sqrt(divide(1.0, 1 - gaps.mean(axis=-1, keepdims=True)))
        return rest

    def q(self, z: Floats, scores: Floats) -> Floats:
        """Each row's residual sum of squares (B, J, N)."""
        rest = self.residuals(z, scores)
        return dot(rest, rest)

    def t2(self, scores: Floats) -> Floats:
        """Each row's Hotelling's T2 (B, J, N)."""
        n, weight = self.standardisation.count, self.standardisation.weight
        to_variance = (n / (weight * (n - 1)))[:, None, None]
        variance = self.components.score_ss[..., : scores.shape[-1]] * to_variance
        return dot(scores**2, divide(1.0, variance)[:, :, None])

    def coefficients(self, size: int) -> Floats:
        """The regression coefficients (B, J, M, K), in raw units."""
        kept, units = self.components.first(size), self.standardisation
        scaled = kept.y_loadings.mT @ kept.rotations
        return scaled * units.y_scale[..., None] * units.x_gain[:, :, None]


def y_scores(y: Floats, scores: Floats, y_loadings: Floats) -> Floats:
    """U (N, A): what is left of scaled Y before each component, on its unit-length Y-weights."""
    directions = y_loadings * divide(1.0, np.linalg.norm(y_loadings, axis=1, keepdims=True))
    if not np.isnan(y).any():
        return y @ directions.T - scores @ np.triu(y_loadings @ directions.T, k=1)
    seen, u = ~np.isnan(y), np.empty_like(scores)
    for a, (c, direction) in enumerate(zip(y_loadings, directions, strict=True)):
        u[:, a] = divide(np.where(seen, y, 0.0) @ direction, seen @ direction**2)
        y = y - np.outer(scores[:, a], c)
    return u
