"""Trygg and Wold's OPLS, as a rotation of a fitted one-response PLS model.

Both span the same scores and so predict alike. The filtering is therefore done on the small
triangular matrix P'W, with no further look at X.
"""

from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats, unit
from xpls.core.components import Components


@dataclass(frozen=True)
class Filtered:
    """A components, of which the last is the predictive one and the others are orthogonal to y."""

    weights: Floats  # (A, K)
    loadings: Floats  # (A, K)
    from_scores: Floats  # (A, A): each row combines the PLS scores into one of these
    score_ss: Floats  # (A,)
    y_loading: float


def orthogonal_filter(pls: Components) -> Filtered:
    """Split one PLS model into its predictive component and the rest."""
    size = len(pls.score_ss)
    length = np.sqrt(pls.score_ss)
    # X as seen between the unit-length scores and the weights.
    x = length[:, None] * (pls.loadings @ pls.weights.T)
    predictive = np.eye(size)[0]
    weights, scores = np.zeros((size, size)), np.zeros((size, size))
    for a in range(size - 1):
        loading = x.T @ (x @ predictive)
        weights[a] = unit(loading - predictive * loading[0])
        scores[a] = x @ weights[a]
        x = x - np.outer(unit(scores[a]), unit(scores[a]) @ x)
    weights[-1], scores[-1] = predictive, x @ predictive
    score_ss = (scores**2).sum(axis=1)
    regression = scores * length / score_ss[:, None]
    return Filtered(
        weights=weights @ pls.weights,
        loadings=regression @ pls.loadings,
        from_scores=scores / length,
        score_ss=score_ss,
        y_loading=float(regression[-1] @ pls.y_loadings[:, 0]),
    )
