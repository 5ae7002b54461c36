"""Choosing among cross-validated predictions, and combining them, without an optimistic error.

A choice looks too good on the predictions that made it. So each is also made F more times, without
one fold each, and a fold is judged by the choice that was made without it. Arrays that lead with
F + 1 hold those choices, and last the one that saw every fold.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from xpls.core.arrays import Floats, Ints, divide

# More folds than this are merged, since each costs a choice of its own.
MOST_FOLDS = 20
# A member needs this weight to be worth its cost in every prediction.
LEAST_WEIGHT = 0.04
MOST_MEMBERS = 8
# The weights are drawn toward an average as if by this many samples.
PRIOR_SAMPLES = 100
# A non-linear model extrapolates worse, so it must lead a linear one by so many standard errors.
HANDICAP = 2
# Errors that differ by this share differ by rounding.
TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Tuned:
    """The best of several settings of one model."""

    setting: int
    predictions: Floats  # (F + 1, N, M)


@dataclass(frozen=True, eq=False)
class Stack:
    """A weighted mean of several models."""

    weights: Floats  # (C, M), which sum to 1 for each response
    predictions: Floats  # (N, M), each from choices that were made without it


@dataclass(frozen=True, eq=False)
class Judge:
    """The known responses, by which cross-validated predictions are compared."""

    y: Floats  # (N, M); zero where there is none
    weights: Floats  # (N, M); zero for what is unknown, or never predicted
    fold: Ints  # (N,)

    @classmethod
    def of(cls, y: Floats, weights: Floats, fold: Ints) -> "Judge":
        """For responses that may have gaps, and folds that are -1 where there is none."""
        known = (weights * (fold >= 0))[:, None] * ~np.isnan(y)
        merged = np.unique(fold.clip(min=0) % MOST_FOLDS, return_inverse=True)[1]
        return cls(np.nan_to_num(y), known, merged)

    @property
    def _views(self) -> Floats:
        """The weights (F + 1, N, M) under which each choice is made."""
        sees = self.fold != np.arange(self.fold.max() + 2)[:, None]
        sees[~(sees @ self.weights.any(axis=1))] = True  # A single test set leaves no other.
        return np.asarray(sees[..., None] * self.weights)

    def rmse(self, predictions: Floats) -> Floats:
        """The root mean squared error (..., M) of predictions (..., N, M)."""
        squares = np.einsum("...nm,nm->...m", self._squares(predictions), self.weights)
        return np.sqrt(divide(squares, self.weights.sum(axis=0), np.nan))

    def tune(self, predictions: Floats, standard_errors: float = 0.0) -> Tuned:
        """Of settings (S, N, M), the first that is within so many standard errors of the best."""
        views = self._views
        errors = np.einsum("snm,fnm->fsm", self._squares(predictions), views, optimize=True)
        # A mean of n squared normal errors is uncertain by this share.
        uncertainty = np.sqrt(2 / np.count_nonzero(views.any(axis=-1), axis=-1))
        best = best_overall(errors, standard_errors * uncertainty)
        return Tuned(int(best[-1]), predictions[best])

    def nested(self, predictions: Floats) -> Floats:
        """Of predictions (F + 1, N, M), each sample's by the choice that did not see it."""
        return predictions[self.fold, np.arange(len(self.fold))]

    def stack(self, models: list[Floats], non_linear: list[bool]) -> Stack:
        """Weigh models by their predictions, each (F + 1, N, M) or (N, M)."""
        combined = np.empty((self.fold.max() + 2, *self.y.shape))
        for view, seen in enumerate(self._views):
            each = np.array([model[view] if model.ndim == 3 else model for model in models])
            # The root mean square of n normal errors is uncertain by 1 / sqrt(2n) of itself.
            handicap = HANDICAP / np.sqrt(2 * seen.any(axis=1).sum()) * np.array(non_linear)
            errors = np.nan_to_num(each - self.y) * np.sqrt(seen) * (1 + handicap[:, None, None])
            weights = few_weights(errors.T)
            combined[view] = np.einsum("cnm,cm->nm", each, weights)
        return Stack(weights, self.nested(combined))

    def _squares(self, predictions: Floats) -> Floats:
        return np.where(self.weights > 0, predictions - self.y, 0.0) ** 2


def best_overall(errors: Floats, slack: Floats | float = 0.0) -> Ints:
    """The first setting whose errors (..., S, M) are within a share `slack` of the least.

    Responses are pooled by their geometric mean: a tenth off one is worth a tenth off another.
    """
    merit = np.log(np.maximum(errors, np.finfo(float).tiny)).mean(axis=-1)
    bound = merit.min(axis=-1) + np.log1p(slack) + TIE
    return np.asarray(np.argmax(merit <= bound[..., None], axis=-1))


def few_weights(errors: Floats) -> Floats:
    """The weights (C, M) of models with these errors (M, N, C), without those of little weight."""
    kept = np.arange(errors.shape[-1])
    while True:
        weights = np.column_stack([convex_weights(_with_prior(one[:, kept])) for one in errors])
        most = weights.max(axis=1)
        if len(kept) <= MOST_MEMBERS and most.min() >= LEAST_WEIGHT:
            among_all = np.zeros((errors.shape[-1], len(errors)))
            among_all[kept] = weights
            return among_all
        kept = kept[most > 0] if most.min() == 0 else np.delete(kept, most.argmin())


def _with_prior(errors: Floats) -> Floats:
    """The errors (N, C), and below them those of imagined samples on which they are unrelated.

    Few samples can make two poor models seem to cancel. This draws the weights toward an average.
    """
    n = max(int(errors.any(axis=1).sum()), 1)
    return np.vstack([errors, np.diag(np.linalg.norm(errors, axis=0) * np.sqrt(PRIOR_SAMPLES / n))])


def convex_weights(errors: Floats) -> Floats:
    """The weights, not negative and of sum 1, that make |errors @ weights| least.

    Fitting the sum as one more equation shrinks them all alike, so rescaling is exact.
    """
    least = np.linalg.norm(errors, axis=0).min()
    rows = np.vstack([errors / (least or 1.0), np.ones(errors.shape[1])])
    target = np.append(np.zeros(len(errors)), 1.0)
    weights: Floats = nnls(rows, target, maxiter=100 * errors.shape[1])[0]
    return divide(weights, weights.sum())
