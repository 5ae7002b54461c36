"""Warnings for when validation is optimistic, or a fit is worse than it need be.

Each must be rare on sound data, and says what to do.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.messages import listing, show, warn
from xpls.core.selection import Curve
from xpls.fitting.problem import Problem
from xpls.model.labelling import Values

# Sound calibrations in file order have shown correlations of up to 0.24 between neighbours.
CORRELATED = 0.28
# Neighbours are replicates if their squared distance is below this share of that of other pairs.
CLOSE = 0.03
# A reference value is gross at this many times the limit of `y_outlier`.
GROSS = 2.75
# RMSECV is still falling if the last two components took this share off it.
FALLING = 0.02
# Fewer rows than the first show nothing, and more than the second are not needed.
FEWEST_ROWS, MOST_ROWS = 12, 20_000

PARTED = (
    "Neighbouring rows look like replicates or a time series, and the folds part them, so the "
    "cross-validated errors, the intervals and the limits are too small. Keep replicates together "
    "with cv=xpls.CV(groups=name), or use cv=xpls.CV(scheme='contiguous') for a series."
)


def _parted_neighbours(problem: Problem) -> Ints | None:
    """The rows that are predicted, if most of them are in another fold than the one before."""
    fold = problem.folds.first_fold(problem.used)
    rows = np.flatnonzero(fold >= 0)[:MOST_ROWS]
    return rows if len(rows) >= FEWEST_ROWS and np.mean(np.diff(fold[rows]) != 0) > 0.6 else None


def warn_of_correlated_errors(problem: Problem, cv_predictions: Floats) -> None:
    """Warn if each sample's error resembles that of its neighbour in another fold."""
    if (rows := _parted_neighbours(problem)) is None:
        return
    for y, predicted in zip(problem.source.y[rows].T, cv_predictions[rows].T, strict=True):
        known = ~np.isnan(y - predicted)
        y, errors = y[known], (y - predicted)[known]
        if len(y) < FEWEST_ROWS or np.std(errors) <= 1e-6 * np.std(y):
            continue
        # Errors have a trend on y, which rows that are sorted by it would show as correlation.
        trend = legvander(2 * divide(y - y.min(), np.ptp(y)) - 1, 3)
        errors = errors - trend @ np.linalg.lstsq(trend, errors, rcond=None)[0]
        correlation = divide(errors[1:] @ errors[:-1], errors @ errors)
        if correlation > max(CORRELATED, 3.2 / np.sqrt(len(y))):
            warn(PARTED)


def warn_of_parted_replicates(problem: Problem, scores: Floats) -> None:
    """Warn if many samples have nearly the same scores as their neighbour in another fold."""
    # With few components, rows that are merely sorted lie close too.
    if scores.shape[1] < 4 or (rows := _parted_neighbours(problem)) is None:
        return
    z = divide(scores[rows], scores[rows].std(axis=0))
    beside, apart = (np.sum((z - np.roll(z, n, axis=0)) ** 2, axis=1) for n in (1, len(z) // 2))
    fold = problem.folds.first_fold(problem.used)[rows]
    if np.mean((beside < CLOSE * np.median(apart)) & (fold != np.roll(fold, 1))) > 0.25:
        warn(PARTED)


def warn_of_gross_errors(problem: Problem, cv_predictions: Floats, intervals: Values) -> None:
    """Warn of a reference value so wrong that it dominates the cross-validated error."""
    if problem.used.sum() < FEWEST_ROWS:
        return
    squares = np.nan_to_num(problem.source.y - cv_predictions) ** 2
    for m, row in enumerate(squares.argmax(axis=0)):
        knots = intervals["error_scale_at"][:, m], intervals["error_scale"][:, m]
        limit = intervals["y_outlier_factor"][m] * np.interp(cv_predictions[row, m], *knots)
        is_gross = squares[row, m] > max((GROSS * limit) ** 2, squares[:, m].sum() / 3)
        if is_gross and squares[row, m] > 1e-6 * np.nanvar(problem.source.y[problem.used, m]):
            warn(
                f"{problem.roles.samples.name(row)} has a value of "
                f"{show(problem.responses.labels[m])} that the other samples contradict, and alone "
                "makes much of the cross-validated error, so the model may be too small. Check its "
                "reference value and its spectrum: see y_outlier in diagnose()."
            )


def warn_if_still_falling(curve: Curve, could_have: int) -> None:
    """Warn if the errors ask for more components than were tried, though there could be more."""
    errors = np.sqrt(curve.pooled(curve.validated))
    tried = len(errors) - 1
    if not 2 <= tried < could_have or errors.argmin() < tried or errors[-1] < 1e-6 * errors[0]:
        return
    if errors[-1] < (1 - FALLING) * errors[-3]:
        warn(
            f"RMSECV is still falling at the last of the {tried} components that were tried. "
            f"A larger model may be better: pass max_components={min(2 * tried, could_have)}."
        )


def warn_if_no_better_than_chance(problem: Problem, values: Values) -> None:
    """Warn if the classes are told apart no better than by guessing."""
    assert problem.classes is not None
    counts = values["confusion"].sum(axis=1)
    tested, chance = counts > 0, 1 / len(counts)
    right = values["sensitivity"][tested].mean()
    spread = np.sqrt(np.sum(chance * (1 - chance) / counts[tested])) / tested.sum()
    # Well beyond the usual 1.6 standard errors, since this is the best of many sizes.
    if right < min(chance + 2.8 * spread, 0.9):
        warn(
            f"The classes {listing(problem.classes.labels, 4)} are told apart no better than by "
            f"chance: cross-validation gets {right:.0%} of each right, and guessing {chance:.0%}. "
            "Score plots will separate them all the same. Check with permutation_test, and try "
            "other pretreatments with compare."
        )
