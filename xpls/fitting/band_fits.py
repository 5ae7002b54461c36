"""Fits of fewer and fewer bands, and the outer folds that judge such a search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.band_subsets import on_band_subsets
from xpls.core.components import Components
from xpls.core.single_model import SingleModel
from xpls.engine.blocks import Block
from xpls.engine.crossval import cross_validate
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import Job
from xpls.engine.source import Source
from xpls.engine.treatment import Stage, Treatment
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit, checked, method_of
from xpls.labels.axis import Axis
from xpls.labels.folds import Folds, Validator, make_folds

MOST_SPARE_BANDS = 128


@dataclass(frozen=True, eq=False)
class BandFits:
    """Fits choices of one fit's pretreated bands, without learning or measuring anything again."""

    whole: ValidatedFit
    source: Source
    fold_sets: Sequence[FoldSet]

    @classmethod
    def of(cls, whole: ValidatedFit) -> "BandFits":
        """From a fit by `fit_for_band_choices`."""
        source, fold_sets = whole.validation.final.source, whole.validation.fold_sets
        if not source.measured and not fold_sets[0].treat.learns:
            source, treat = source.treated_once(fold_sets[0].treat)
            fold_sets = [replace(fold_set, treat=treat) for fold_set in fold_sets]
        return cls(whole, source, fold_sets)

    def fit(self, kept: Bools) -> ValidatedFit:
        """Cross-validate the `kept` bands (K,), as if a last step had cut out the others."""
        axis, fold_sets, job = self._cut(kept)
        found = cross_validate(self.source, fold_sets, replace(job, keeps_weights=True), keep=True)
        return checked(ValidatedFit(self.whole.problem, axis, found))

    def fit_versions(self, choices: Bools) -> Iterator[ValidatedFit]:
        """The same for several choices (J, K), as the versions of a few fits, in their order."""
        method = method_of(self.whole.problem)
        for group in self._groups(choices):
            in_any = np.asarray(group.any(axis=0))
            (axis, fold_sets, job), own = self._cut(in_any), group[:, in_any]
            given = 1.0 if job.scaling.weights is None else job.scaling.weights
            job = replace(job, scaling=replace(job.scaling, weights=own * given), versions=len(own))
            if not method.zero_weight_is_absence:
                each = [method.algorithm(self.whole.axis.select(kept, cut=True)) for kept in group]
                job = replace(job, algorithm=partial(on_band_subsets, own, each))
            found = cross_validate(self.source, fold_sets, job, keep=False)
            yield ValidatedFit(self.whole.problem, axis, found)

    def _groups(self, choices: Bools) -> Iterator[Bools]:
        """Choices that are fitted together all carry each other's bands, so those must be few."""
        start = 0
        if not (self.source.lazy or self.source.measured):  # There, one more fit costs too much.
            for end in range(1, len(choices)):
                spare = choices[start : end + 1].any(axis=0).sum() - choices[end].sum()
                if spare > MOST_SPARE_BANDS:
                    yield choices[start:end]
                    start = end
        yield choices[start:]

    def _cut(self, kept: Bools) -> tuple[Axis, list[FoldSet], Job]:
        job = self.whole.validation.job
        axis, places = self.whole.axis.select(kept, cut=True), np.flatnonzero(kept)
        cut = Stage(kept.tobytes(), partial(np.take, indices=places, axis=1), len(axis), True)
        treats = {t: t if kept.all() else t.then(cut) for t in {f.treat for f in self.fold_sets}}
        job = replace(
            job,
            algorithm=method_of(self.whole.problem).algorithm(axis),
            scaling=job.scaling.of_bands(kept),
            n_components=min(job.n_components, len(axis)),
        )
        return axis, [replace(one, treat=treats[one.treat]) for one in self.fold_sets], job


def fold_components(fit: ValidatedFit, rng: np.random.Generator) -> Components:
    """The components of one fold's model, drawn at random."""
    folds = [(fits, at) for fits in fit.validation.folds() for at in range(fits.fold_set.n_tested)]
    fits, at = folds[rng.integers(len(folds))]
    return SingleModel(fits.in_bands(at)).components


def training_problems(problem: Problem, cv: Validator) -> Iterator[tuple[Problem, Ints]]:
    """For each fold of `cv`: the problem of its training samples, and the rows that it predicts."""
    source = problem.source
    for train, test in _folds_among(problem, cv, problem.used).splits(problem.used):
        trains = np.isin(np.arange(len(source.weights)), train)
        inner = _folds_among(problem, problem.spec.cv, trains)
        part = replace(
            source, weights=source.weights * trains, segments=inner.segments, measured=()
        )
        yield replace(problem, source=part, folds=inner), test


def _folds_among(problem: Problem, cv: Validator, included: Bools) -> Folds:
    strata = None if problem.classes is None else np.nan_to_num(problem.observed).argmax(axis=1)
    return make_folds(cv, problem.roles, included, problem.observed, strata)


@dataclass(frozen=True, eq=False)
class BandModel:
    """A model of some of the bands that a treatment gives."""

    treat: Treatment
    kept: Bools
    model: SingleModel
    size: int


def held_out_errors(problem: Problem, tests: Sequence[tuple[BandModel, Ints]]) -> Floats:
    """Each model's weighted sum of squared errors (models, M) on its rows, all in one pass."""
    return problem.source.reduce(partial(_squared_errors, tests), add)


def _squared_errors(tests: Sequence[tuple[BandModel, Ints]], block: Block) -> Floats:
    sums = np.zeros((len(tests), block.y.shape[1]))
    for total, (one, rows) in zip(sums, tests, strict=True):
        for at, x in block.pieces(one.treat, np.flatnonzero(np.isin(block.rows, rows))):
            errors = one.model.project(x[:, one.kept], one.size).predictions() - block.y[at]
            total += block.weights[at] @ np.where(np.isnan(block.y[at]), 0.0, errors**2)
    return sums
