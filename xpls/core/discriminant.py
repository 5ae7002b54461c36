"""Linear discriminant analysis on the scores of a PLS model of class dummies.

No pass over the samples is needed: a dummy's mean is its class's share, its loading holds the
class's sum of scores, and the scores' total scatter is diagonal.
"""

import numpy as np
from scipy.special import softmax

from xpls.core.arrays import Floats, divide
from xpls.core.latent import Latent


def rules_of(latent: Latent, size: int, equal_priors: bool) -> tuple[Floats, Floats]:
    """Slopes (B, A, C) and offsets (B, C) that take scores to log odds, for each model."""
    units, found = latent.standardisation, latent.components[:, 0].first(size)
    share, n = units.y_centre[:, 0].clip(min=0), units.count[:, None, None]
    present = share > 1e-12
    # In units where the scores have unit mean square.
    sd = np.sqrt(found.score_ss / units.weight[:, None])[..., None]
    means = divide(found.y_loadings * units.y_scale * sd, (share * present)[:, None])
    # The small ridge keeps the matrix invertible when the classes are perfectly separated.
    within = (1 + 1e-9) * np.eye(size) - (means * share[:, None]) @ means.mT
    within *= n / (n - present.sum(axis=1)[:, None, None]).clip(min=1)
    slopes = np.linalg.solve(within, means)
    offsets = -np.sum(means * slopes, axis=1) / 2
    if not equal_priors:
        offsets += np.log(np.where(present, share, 1.0))
    return divide(slopes, sd), np.where(present, offsets, -np.inf)


def rule_of(latent: Latent, size: int, equal_priors: bool) -> tuple[Floats, Floats]:
    """The same for a single model: (A, C) and (C,)."""
    slopes, offsets = rules_of(latent, size, equal_priors)
    return slopes[0], offsets[0]


def probabilities(scores: Floats, slopes: Floats, offsets: Floats) -> Floats:
    """The probability of each class (..., N, C)."""
    return np.asarray(softmax(scores @ slopes + offsets[..., None, :], axis=-1))


def held_out_probabilities(equal_priors: bool, latent: Latent, scores: Floats) -> Floats:
    """Each model's class probabilities (B, 1, N, C) for its own rows' scores."""
    return probabilities(scores[:, 0], *rules_of(latent, scores.shape[-1], equal_priors))[:, None]
