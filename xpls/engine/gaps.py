"""Fits to data with gaps, which have no cross-products: one fold at a time, in memory."""

from collections.abc import Iterator, Sequence

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.incomplete import fit_by_em, fit_by_nipals
from xpls.core.latent import Latent
from xpls.core.scaling import Scaling
from xpls.engine.errors import Errors
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import FoldModels, Job
from xpls.engine.source import Source


def fits_with_gaps(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> Iterator[FoldModels]:
    """Fit each fold to its own training rows, which alone decide what fills their gaps."""
    for single in (single for fold_set in fold_sets for single in fold_set.split(1)):
        rows = np.flatnonzero(
            single.trains(single.subsets(source.segments))[0] & (source.weights > 0)
        )
        x = source.take(single.treat, rows)
        data = x, source.y[rows], source.weights[rows]
        yield FoldModels(source, single, _fit(*data, job.scaling, job.n_components, job))


def _fit(x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int, job: Job) -> Latent:
    if job.missing == "nipals":
        return fit_by_nipals(x, y, weights, scaling, size)
    return fit_by_em(x, y, weights, scaling, size, job.algorithm)


def _residuals(final: FoldModels) -> Iterator[tuple[Floats, Floats]]:
    """What 0, 1, 2, ... components leave of scaled X and of raw Y, with their gaps."""
    block, latent = final.source.block(), final.latent
    z = latent.standardise(block.take(block.active, final.fold_set.treat)[None])
    scores, one = latent.scores(z)[0, 0], latent.components[0, 0]
    x, y = z[0, 0], block.y[block.active] - latent.standardisation.y_centre[0]
    yield x, y
    for t, p, c in zip(scores.T, one.loadings, one.y_loadings, strict=True):
        x, y = x - np.outer(t, p), y - np.outer(t, c * latent.standardisation.y_scale[0, 0])
        yield x, y


def unexplained(final: FoldModels) -> tuple[Floats, Floats]:
    """The mean squares left in scaled X (A + 1,) and in raw Y (A + 1, M), from size 0."""
    weights = final.source.weights[final.source.weights > 0]

    def mean_square(values: Floats) -> Floats:
        return divide(weights @ np.nan_to_num(values) ** 2, weights @ ~np.isnan(values))

    left = [(mean_square(x).sum(), mean_square(y)) for x, y in _residuals(final)]
    return np.array([x for x, _ in left]), np.array([y for _, y in left])


def sequential_with_gaps(final: FoldModels, fold_sets: Sequence[FoldSet], job: Job) -> Errors:
    """Cross-validate one component at a time on the final model's residuals."""
    source, size = final.source, final.latent.n_components
    used = source.weights > 0
    weights, segments = source.weights[used], source.segments[used]
    scaling = Scaling(center=False, scale_y=final.latent.standardisation.y_scale[0, 0])
    parts = []
    for single in (s for fold_set in fold_sets for s in fold_set.split(1) if not s.has_final):
        train, test = single.trains(single.subsets(segments))[0], single.tested(segments, weights)
        errors = np.empty((1, 1, len(test), size, job.n_responses))
        for a, (x, y) in zip(range(size), _residuals(final), strict=False):
            one = _fit(x[train], y[train], weights[train], scaling, 1, job)
            errors[..., a, :] = y[test] - one.predictions(one.scores(x[None, None, test]))
        parts.append(Errors.of(errors, weights[None, test]))
    return sum(parts[1:], parts[0])
