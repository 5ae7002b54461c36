"""The linear model of each fold, one by one, for the models that build on them."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.gaussian import Embedding
from xpls.core.single_model import SingleModel
from xpls.engine.crossval import cross_validate
from xpls.engine.fold_sets import FoldSet
from xpls.engine.learning import fit_steps
from xpls.engine.source import Source
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit, checked, job_for


@dataclass(frozen=True, eq=False)
class LinearFold:
    """One fold's steps, scaling and components, all learned from its own training samples."""

    fold_set: FoldSet  # of this one fit
    model: SingleModel

    def training_weights(self, source: Source) -> Floats:
        """The samples' weights (N,), with zero for those that it does not train on."""
        trains = self.fold_set.trains(self.fold_set.subsets(source.segments))[0]
        return np.asarray(trains * source.weights)

    def tested(self, source: Source) -> Ints:
        """The rows that it predicts."""
        return self.fold_set.tested(source.segments, source.weights)

    def embedding(self, n_scores: int | None) -> Embedding:
        """To its scaled rows, or to its first scores at unit variance."""
        units = self.model.standardisation
        if n_scores is None:
            return Embedding(units.x_centre, units.x_gain)
        found = self.model.components.first(n_scores)
        variance = found.score_ss * units.count / (units.weight * (units.count - 1))
        return Embedding(units.x_centre, units.x_gain, found.rotations.T * divide(1, variance**0.5))


@dataclass(frozen=True, eq=False)
class LinearFolds:
    """A problem, with the linear models of its folds and of all its samples."""

    problem: Problem
    folds: list[LinearFold]
    final: LinearFold
    rank: int

    @classmethod
    def of(cls, problem: Problem, size: int) -> "LinearFolds":
        """Fit up to `size` components to a problem that has had its first read."""
        spec = replace(problem.spec, n_components=None, max_components=size)
        source, (treat, axis) = problem.source, problem.bind(problem.spec.steps)
        # A rotated fit would give its components in a basis of the rows, and not in bands.
        job = replace(job_for(replace(problem, spec=spec), axis), rotatable=False)
        fold_sets = fit_steps(source, problem.folds.plan.fold_sets(treat))
        fit = checked(ValidatedFit(problem, axis, cross_validate(source, fold_sets, job, True)))
        folds = [
            LinearFold(fold_set, SingleModel(batch.latent[at : at + 1]))
            for batch in fit.validation.folds()
            for at, fold_set in enumerate(batch.fold_set.split(1))
        ]
        final = LinearFold(fit.validation.final.fold_set, fit.model)
        return cls(problem, [fold for fold in folds if len(fold.tested(source))], final, fit.rank)

    def treated(self) -> Iterator[tuple[list[LinearFold], Floats]]:
        """The folds whose steps learned the same, and all the rows in memory as they treat them."""
        alike: dict[Hashable, list[LinearFold]] = {}
        for fold in self.folds:
            alike.setdefault(fold.fold_set.treat.key, []).append(fold)
        return ((folds, self.rows_of(folds[0])) for folds in alike.values())

    def rows_of(self, fold: LinearFold) -> Floats:
        """All the rows in memory, as one fold treats them."""
        source = self.problem.source
        return source.take(fold.fold_set.treat, np.arange(len(source.y)))

    def predictions_by_size(self) -> Floats:
        """The cross-validated predictions (A, N, M) of rows in memory."""
        source = self.problem.source

        def of_fold(fold: LinearFold) -> tuple[Ints, Floats]:
            rows = fold.tested(source)
            x = source.take(fold.fold_set.treat, rows)
            return rows, fold.model.project(x, self.rank).predictions_by_size().swapaxes(0, 1)

        return gathered(map(of_fold, self.folds), (self.rank, *source.y.shape))


def gathered(parts: Iterable[tuple[Ints, Floats]], shape: tuple[int, ...]) -> Floats:
    """Each fold's predictions (..., n, M) in their rows; the mean if several, and NaN if none."""
    sums, counts = np.zeros(shape), np.zeros((shape[-2], 1))
    for rows, predictions in parts:
        sums[..., rows, :] += predictions
        counts[rows] += 1
    return divide(sums, counts, np.nan)
