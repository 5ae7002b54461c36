"""Kernel PLS of a problem: exact for a few thousand samples, and through landmarks for more."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.dual_pls import dual_pls
from xpls.core.gaussian import Expansion, kernel_less_one, nystrom_features, squared_distances
from xpls.core.scaling import Scaling
from xpls.core.stacking import Judge, best_overall
from xpls.engine import progress
from xpls.engine.crossval import cross_validate
from xpls.engine.fold_sets import FoldSet
from xpls.engine.per_sample import per_sample
from xpls.engine.source import Source
from xpls.engine.treatment import Stage, Treatment
from xpls.fitting.linear_folds import LinearFold, LinearFolds, gathered
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit, checked, job_for
from xpls.fitting.subset import drawn, subset

# Up to so many samples are all landmarks. Of more, so many are.
MOST_EXACT, DEFAULT_LANDMARKS = 2000, 1000
# A wide kernel is nearly linear, and bends only in its later components, so it needs many.
KERNEL_COMPONENTS = 50
# Gamma times the mean squared distance: from nearly linear, to seeing only close neighbours.
WIDTHS = 2.0 ** np.arange(-8, 5)
# What all the samples may make of the gamma that a few chose.
ADJUSTMENTS = (0.25, 1.0, 4.0)
FOLDS_AT_ONCE = 20


@dataclass(frozen=True)
class KernelOptions:
    """The options of `fit_kernel` that `fit` lacks."""

    gamma: float | None = None
    n_scores: int | None = None
    n_landmarks: int | None = None


@dataclass(frozen=True, eq=False)
class KernelErrors:
    """The outcome of cross-validating some widths."""

    gammas: Sequence[float]
    grid: Floats  # the RMSECV (G, A, M) of each width and size
    predictions: Any  # (N, M), or lazy and in shape
    rmsecv: Floats  # theirs (M,)


@dataclass(frozen=True, eq=False)
class KernelFit:
    """A finished model, and the errors by which it was chosen."""

    treat: Treatment
    predict: Expansion
    size: int
    fitted: Any  # (N, M), or lazy and in shape
    errors: KernelErrors | None = None


def judge_of(problem: Problem) -> Judge:
    """What the problem's cross-validated predictions are compared with."""
    source = problem.source
    return Judge.of(source.y, source.weights, problem.folds.first_fold(problem.used))


def solve_kernel(problem: Problem, options: KernelOptions) -> KernelFit:
    """Fit a problem that has had its first read, choosing the width and size unless given."""
    n = int(problem.used.sum())
    n_landmarks = options.n_landmarks or (n if n <= MOST_EXACT else DEFAULT_LANDMARKS)
    if n_landmarks < n:
        return _through_landmarks(problem, options, n_landmarks)
    rows = np.flatnonzero(problem.used)
    fit = _exact(subset(problem, rows), options)

    def among_all(values: Floats) -> Floats:
        return gathered([(rows, values)], problem.source.y.shape)

    errors = fit.errors and replace(fit.errors, predictions=among_all(fit.errors.predictions))
    return replace(fit, fitted=among_all(fit.fitted), errors=errors)


def gammas_for(linear: LinearFolds, n_scores: int | None, widths: Floats = WIDTHS) -> list[float]:
    """Widths in the units of these data."""
    units = linear.final.model.standardisation
    variance = units.x_ss.sum() / units.weight if n_scores is None else min(n_scores, linear.rank)
    return [float(width / (2 * variance)) for width in widths]


def kernel_size(problem: Problem) -> int:
    """How many components to extract: no more than every fold can carry."""
    smallest = problem.folds.plan.smallest_training(problem.source.segments, problem.used)
    return min(problem.spec.asked or KERNEL_COMPONENTS, smallest - 1)


def kernel_predictions(
    linear: LinearFolds, n_scores: int | None, gammas: Sequence[float], size: int
) -> Floats:
    """The cross-validated predictions (G, A, N, M) of rows in memory, at every width and size."""
    source = linear.problem.source

    def of_folds(folds: list[LinearFold], x: Floats) -> Iterator[tuple[Ints, Floats]]:
        points = folds[0].embedding(n_scores)(x)
        distances = squared_distances(points, points)
        weights = np.array([fold.training_weights(source) for fold in folds])
        y_scale = np.array([fold.model.standardisation.y_scale for fold in folds])
        tested = [fold.tested(source) for fold in folds]
        found = [np.empty((len(gammas), size, *source.y[rows].shape)) for rows in tested]
        for at, gamma in enumerate(gammas):
            models = dual_pls(kernel_less_one(distances, gamma), source.y, weights, y_scale, size)
            for fit, rows in enumerate(tested):
                found[fit][at] = models.predictions_by_size(fit, rows)
            advance(len(folds))
        return zip(tested, found, strict=True)

    at_once = FOLDS_AT_ONCE if _same_distances(linear.problem, n_scores) else 1
    parts = (
        part
        for folds, x in linear.treated()
        for start in range(0, len(folds), at_once)
        for part in of_folds(folds[start : start + at_once], x)
    )
    with progress.bar("Trying widths", len(gammas) * len(linear.folds)) as advance:
        return gathered(parts, (len(gammas), size, *source.y.shape))


def _sizes(problem: Problem, most: int) -> range:
    """The sizes to choose from."""
    given = problem.spec.n_components
    return range(1, most + 1) if given is None else range(min(given, most), min(given, most) + 1)


def _exact(problem: Problem, options: KernelOptions) -> KernelFit:
    """With every sample as a landmark. They must all be in memory, and used."""
    linear, most = LinearFolds.of(problem, options.n_scores or 1), kernel_size(problem)
    gammas = gammas_for(linear, options.n_scores) if options.gamma is None else [options.gamma]
    sizes = _sizes(problem, most)
    if not problem.folds.plan.validated:
        return _final(linear, options.n_scores, gammas[0], sizes[0])
    judge, grid = judge_of(problem), kernel_predictions(linear, options.n_scores, gammas, most)
    tuned = judge.tune(np.concatenate(grid[:, np.array(sizes) - 1]))
    width, size = divmod(tuned.setting, len(sizes))
    final = _final(linear, options.n_scores, gammas[width], sizes[size])
    nested = judge.nested(tuned.predictions)
    return replace(final, errors=KernelErrors(gammas, judge.rmse(grid), nested, judge.rmse(nested)))


def _final(linear: LinearFolds, n_scores: int | None, gamma: float, size: int) -> KernelFit:
    source, final = linear.problem.source, linear.final
    embed = final.embedding(n_scores)
    points, y_scale = embed(linear.rows_of(final)), final.model.standardisation.y_scale
    gram = kernel_less_one(squared_distances(points, points), gamma)
    model = dual_pls(gram, source.y, source.weights[None], y_scale[None], size)
    coefficients = model.coefficients(0)
    sums = gram @ coefficients
    intercept = np.average(source.y - sums, axis=0, weights=source.weights)
    predict = Expansion(embed, points, gamma, coefficients, intercept)
    rank = int(np.count_nonzero(model.scores.any(axis=-1)))
    return KernelFit(final.fold_set.treat, predict, rank, sums + intercept)


def _through_landmarks(problem: Problem, options: KernelOptions, n_landmarks: int) -> KernelFit:
    """Linear PLS of Nyström's features, at the best of a few widths."""
    gammas = [options.gamma or 0.0]
    if options.gamma is None:
        pilot = _exact(subset(problem, drawn(problem, DEFAULT_LANDMARKS)), options)
        gammas = [pilot.predict.gamma * factor for factor in ADJUSTMENTS]
    linear = LinearFolds.of(problem, options.n_scores or 1)
    landmarks = subset(problem, drawn(problem, n_landmarks)).source
    tried: list[KernelErrors] = []
    for gamma in gammas:
        fit = _at_one_width(linear, landmarks, options.n_scores, gamma)
        if fit.errors is None:
            return fit
        # Lazy predictions hold every fold's features, so only the best width keeps them.
        tried.append(replace(fit.errors, predictions=None))
        if best_overall(np.array([errors.rmsecv for errors in tried])) == len(tried) - 1:
            best, errors = fit, fit.errors
        del fit
    grid = np.concatenate([one.grid for one in tried])
    return replace(best, errors=replace(errors, gammas=gammas, grid=grid))


def _at_one_width(
    linear: LinearFolds, landmarks: Source, n_scores: int | None, gamma: float
) -> KernelFit:
    problem = linear.problem
    features, fit = _fit_features(linear, landmarks, n_scores, gamma)
    sizes = _sizes(problem, fit.rank)
    size, grid = sizes[0], None
    if problem.folds.plan.validated:
        # Components past the rank change nothing, and every width must have equally many.
        every = np.arange(1, kernel_size(problem) + 1).clip(max=fit.rank)
        grid = np.sqrt(fit.curves[0].validated)[every]
        size = sizes[best_overall(grid[np.array(sizes) - 1])]

    slopes, units = fit.model.coefficients(size).T, fit.model.standardisation
    intercept = units.y_centre - units.x_centre @ slopes
    predict = replace(features, coefficients=features.coefficients @ slopes, intercept=intercept)
    found = per_sample(fit.validation, size, lambda _: None)
    final = KernelFit(linear.final.fold_set.treat, predict, size, found.fitted)
    if grid is None:
        return final
    errors = KernelErrors([gamma], grid[None], found.cv_predictions, grid[size - 1])
    return replace(final, errors=errors)


def _fit_features(
    linear: LinearFolds, landmarks: Source, n_scores: int | None, gamma: float
) -> tuple[Expansion, ValidatedFit]:
    """The final model's features, and the engine's cross-validation of each fold's own."""
    problem, final = linear.problem, linear.final

    def features_of(fold: LinearFold, width: int | None = None) -> Expansion:
        x = landmarks.take(fold.fold_set.treat, np.arange(len(landmarks.y)))
        return nystrom_features(fold.embedding(n_scores), x, gamma, width)

    features = features_of(final)
    width, last = features.coefficients.shape[1], _ending_in(features, final.fold_set)
    if _same_distances(problem, n_scores) and not last.treat.learns:
        fold_sets = problem.folds.plan.fold_sets(last.treat)
    else:
        fold_sets = [*(_ending_in(features_of(f, width), f.fold_set) for f in linear.folds), last]
    _, axis = problem.bind(problem.spec.steps)
    scaling, size = Scaling(scale_y=problem.spec.scale_y), min(kernel_size(problem), width)
    job = replace(job_for(problem, axis), scaling=scaling, n_components=size)
    validation = cross_validate(problem.source, fold_sets, job, keep=True)
    return features, checked(ValidatedFit(problem, axis, validation))


def _ending_in(features: Expansion, fold_set: FoldSet) -> FoldSet:
    """The same fits, with the features in place of the treated rows."""
    name = "features", features.gamma, fold_set.round, fold_set.folds
    stage = Stage(name, features, features.coefficients.shape[1])
    return replace(fold_set, treat=fold_set.treat.then(stage))


def _same_distances(problem: Problem, n_scores: int | None) -> bool:
    """Whether folds that treat the rows alike also agree on the distances between them."""
    _, axis = problem.bind(problem.spec.steps)
    return n_scores is None and not problem.spec.scaling(axis).learns_scale
