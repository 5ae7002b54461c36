"""The one path of cross-validation: every fold and the final model, a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.latent import KEEP_GAPS, Latent
from xpls.core.scaling import Scaling, cross_products, standardisation_of
from xpls.core.sequential import next_components
from xpls.engine import gaps, progress, threads
from xpls.engine.errors import NO_ERRORS, Errors, errors_of
from xpls.engine.fold_sets import FoldPlan, FoldSet
from xpls.engine.holding import from_held
from xpls.engine.job import FoldBatch, FoldModels, Job
from xpls.engine.routes.choice import batches
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source

# A thread needs this many fits for full-speed products, and this many values to outweigh Python.
FITS_PER_THREAD = 16
VECTOR_VALUES_PER_THREAD = 12_000
CACHE_BYTES = 2**24


@dataclass(frozen=True)
class Validation:
    """The final model, the folds' errors, and access to the folds' models."""

    job: Job
    fold_sets: Sequence[FoldSet]
    final: FoldModels  # the final model, in terms of the bands
    as_fitted: FoldModels  # the same model, in the basis in which its route fitted it
    errors: Errors
    stalled: bool
    kept: Sequence[FoldModels] | None

    def folds(self) -> Iterator[FoldModels]:
        """The folds' models: fitted again if they were too many to keep."""
        if self.kept is not None:
            return iter(self.kept)
        again = _fit(self.final.source, self.fold_sets, self.job, measure=False)
        return (fits[: fits.fold_set.n_tested] for fits, _ in again if fits.fold_set.n_tested)

    def unexplained(self) -> tuple[Floats, Floats]:
        """The final models' mean squares left in scaled X (J, A + 1) and raw Y (J, A + 1, M)."""
        if self.job.missing in KEEP_GAPS:
            x_left, y_left = gaps.unexplained(self.final)
            return x_left[None], y_left[None]
        units, found = self.final.latent.standardisation[0], self.final.latent.components[0]

        def left(total: Floats, loadings_squared: Floats) -> Floats:
            explained = np.cumsum(found.score_ss[..., None] * loadings_squared, axis=1)
            explained = np.concatenate([np.zeros_like(explained[:, :1]), explained], axis=1)
            return np.asarray((total[:, None] - explained).clip(min=0) / units.weight)

        lengths = np.vecdot(found.loadings, found.loadings)[..., None]
        x_left = left(units.x_ss.sum(axis=-1, keepdims=True), lengths)[..., 0]
        y_left = left(units.y_ss, found.y_loadings**2) * units.y_scale[:, None] ** 2
        return x_left, y_left


def cross_validate(
    source: Source, fold_sets: Sequence[FoldSet], job: Job, keep: bool
) -> Validation:
    """Fit every fold and the final model, and measure the held-out errors at every size."""
    errors, final, stalled = NO_ERRORS, None, False
    kept: list[FoldModels] | None = [] if keep else None
    # The folds' models may take a third of the budget. With spectra in memory they may also take
    # whatever a float64 copy of those would leave of a second third.
    third = OPTIONS.memory // 3
    room = third + (0 if source.lazy else max(third - 8 * source.x.size, 0))
    with progress.bar("Fitting", sum(len(fold_set.folds) for fold_set in fold_sets)) as advance:
        for fits, held_out in _fit(source, fold_sets, job):
            errors += held_out
            if fits.fold_set.has_final:
                final = _final(source, fold_sets, fits)
            stalled |= bool(fits.latent.components.stalled.any())
            room -= (2 + job.keeps_weights) * fits.latent.components.rotations.nbytes
            room -= fits.basis.nbytes if fits.basis else 0
            kept = kept if room >= 0 else None
            if kept is not None and fits.fold_set.n_tested:
                kept.append(_to_keep(fits, job))
            advance(len(fits.fold_set.folds))
    assert final is not None
    return Validation(job, fold_sets, *final, errors, stalled, kept)


def _fit(
    source: Source, fold_sets: Sequence[FoldSet], job: Job, measure: bool = True
) -> Iterator[tuple[FoldModels, Errors]]:
    measure = measure and job.n_responses > 0
    source, fold_sets = from_held(source, fold_sets)
    if job.missing in KEEP_GAPS:
        for fits in gaps.fits_with_gaps(source, fold_sets, job):
            yield fits, errors_of(fits, None) if measure else NO_ERRORS
        return
    for batch in batches(source, fold_sets, job):
        groups = _thread_groups(batch, job)
        # Free the route's matrices before the next batch is made.
        del batch
        while groups:
            yield from chain(*threads.run_each(partial(_solve, job, measure), groups.pop(0)))


def _thread_groups(batch: FoldBatch, job: Job) -> list[list[FoldBatch]]:
    """Split a batch into parts that fit the cache, grouped by those that run at the same time."""
    if batch.source.lazy or job.searches:
        return [[batch]]  # Lazy fits stay together, since they share their reads.
    n, k = len(batch.fold_set.folds), batch.fold_set.treat.width
    models = n * job.versions
    n_threads = threads.how_many(
        min(n, models // FITS_PER_THREAD, models * k // VECTOR_VALUES_PER_THREAD)
    )
    most = max(CACHE_BYTES // job.bytes_per_fit(k), 4 * FITS_PER_THREAD // job.versions, 1)
    parts = batch.split(min(-(-n // n_threads), most))
    return [parts[start : start + n_threads] for start in range(0, len(parts), n_threads)]


def _solve(job: Job, measure: bool, batch: FoldBatch) -> list[tuple[FoldModels, Errors]]:
    standardisation = standardisation_of(batch.training, batch.scaling, job.n_responses)
    cross = cross_products(batch.training, batch.product, standardisation, batch.responses)
    found = job.algorithm(cross, job.n_components)
    models = batch.models(Latent(standardisation, found))
    return [(fits, errors_of(fits, batch.held_out) if measure else NO_ERRORS) for fits in models]


def _to_keep(fits: FoldModels, job: Job) -> FoldModels:
    found = fits.latent.components
    if not job.keeps_weights:
        found = replace(found, weights=found.weights[..., :0].copy())
    return replace(fits, latent=replace(fits.latent, components=found))[: fits.fold_set.n_tested]


def _final(
    source: Source, fold_sets: Sequence[FoldSet], fits: FoldModels
) -> tuple[FoldModels, FoldModels]:
    """The final model in bands and as it was fitted, with the same fixed signs."""
    own, latent = fits.latent[-1:], fits.in_bands(len(fits.fold_set.folds) - 1)
    fold_set = next(fold_set for fold_set in fold_sets if fold_set.has_final)[-1:]
    # A study's many versions are judged by their errors alone, so their signs do not matter.
    if latent.components.score_ss.shape[1] == 1:
        signs = latent.components.signs()
        own, latent = (replace(m, components=m.components.flipped(signs)) for m in (own, latent))
    final = FoldModels(source, fold_set, latent)
    return final, final if source.lazy else FoldModels(fits.source, fits.fold_set[-1:], own)


def sequential_errors(validation: Validation, plan: FoldPlan) -> Errors:
    """The errors of Wold's sequential mode, in the standardisation of the final model (J is 1)."""
    final, job = validation.final, validation.job
    fold_sets = plan.fold_sets(final.fold_set.treat)
    if job.missing in KEEP_GAPS:
        return gaps.sequential_with_gaps(final, fold_sets, job)
    units, size = final.latent.standardisation[0], final.latent.n_components
    scaling = Scaling(
        center=units.x_centre[0],
        weights=units.x_gain[0] * (units.x_ss[0] > 0),
        center_y=units.y_centre[0],
        scale_y=units.y_scale[0],
    )
    whole = final.latent.components[0, 0]
    algorithm = partial(next_components, whole=whole, algorithm=job.algorithm)
    stepwise = replace(job, algorithm=algorithm, scaling=scaling, versions=size, rotatable=False)
    errors = sum((found for _, found in _fit(final.source, fold_sets, stepwise)), NO_ERRORS)
    # Each size was fitted as a version of its own, so take each version with all its components.
    squares, sums = errors.squares[None, :, -1], errors.sums[None, :, -1]
    return Errors(squares, sums, errors.weight[:1], errors.count[:1])
