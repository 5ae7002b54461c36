"""Trygg and Wold's OPLS, as a rotation of a fitted one-response PLS model.

Both span the same scores and so predict alike. The filtering is therefore done on the small
triangular matrix P'W, with no further look at X.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xpls.core.arrays import Floats, unit
from xpls.core.components import Algorithm, Components
from xpls.core.recurrence import kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import FinalModel, Method, Output


class OPLS(Method):
    """Ordinary PLS, split into one predictive component and others that are orthogonal to y."""

    name = "opls"
    outputs = (
        Output("predictive_weights", ("band",), "predictive weight"),
        Output("predictive_loadings", ("band",), "predictive loading"),
        Output("predictive_y_loadings", ("response",), "predictive Y loading"),
        Output("predictive_scores", ("sample",), "predictive score"),
        Output("predictive_r2x", (), "share of X in the predictive component"),
        Output("orthogonal_weights", ("band", "orthogonal_component"), "orthogonal weight"),
        Output("orthogonal_loadings", ("band", "orthogonal_component"), "orthogonal loading"),
        Output("orthogonal_scores", ("sample", "orthogonal_component"), "orthogonal score"),
        Output(
            "orthogonal_r2x", ("orthogonal_component",), "share of X in the orthogonal component"
        ),
    )
    rotatable = True
    krylov = True
    zero_weight_is_absence = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """That of ordinary PLS: only the outputs differ."""
        return kernel_pls

    def output_values(self, final: FinalModel) -> dict[str, Any]:
        """The chosen components, filtered."""
        parts = _orthogonal_filter(final.model.components.first(final.size))
        scores = final.scores[..., : final.size] @ parts.from_scores.T
        total_ss = final.model.standardisation.x_ss.sum()
        share = parts.score_ss * np.sum(parts.loadings**2, axis=1) / total_ss
        return {
            "predictive_weights": parts.weights[-1],
            "predictive_loadings": parts.loadings[-1],
            "predictive_y_loadings": parts.y_loadings,
            "predictive_scores": scores[..., -1],
            "predictive_r2x": share[-1],
            "orthogonal_weights": parts.weights[:-1].T,
            "orthogonal_loadings": parts.loadings[:-1].T,
            "orthogonal_scores": scores[..., :-1],
            "orthogonal_r2x": share[:-1],
        }


@dataclass(frozen=True)
class Filtered:
    """A components, of which the last is the predictive one and the others are orthogonal to y."""

    weights: Floats  # (A, K)
    loadings: Floats  # (A, K)
    from_scores: Floats  # (A, A): each row combines the PLS scores into one of these
    score_ss: Floats  # (A,)
    y_loadings: Floats  # (M,), of the predictive component


def _orthogonal_filter(pls: Components) -> Filtered:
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
        y_loadings=regression[-1] @ pls.y_loadings,
    )
