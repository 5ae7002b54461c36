"""Krylov: each fold has a basis of its own, of only the directions that its components need.

Unlike the row space, this serves folds that each scale the bands in their own way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from xpls.core.arrays import Floats, dot
from xpls.core.krylov_basis import KrylovBases, lanczos
from xpls.core.scaling import Scaling, Standardisation, standardisation_of
from xpls.engine import threads
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet, runs_of
from xpls.engine.job import FoldBatch, Job
from xpls.engine.routes import products
from xpls.engine.routes.sums import centred, sums_of, typical_row, typical_y
from xpls.engine.settings import OPTIONS
from xpls.engine.source import VALUES_PER_THREAD, Source
from xpls.engine.treatment import untreated

MOST_FITS = 256
# So many values of X stay in the nearest cache between the two products that need them.
TILE = 2**17


def can_serve(source: Source, job: Job, n: int, k: int) -> bool:
    """Whether the route may be taken, with n samples and k bands."""
    scaling = job.scaling
    allowed = job.rotatable and job.krylov and job.versions == 1
    is_centred = scaling.center is True and scaling.center_y is None
    has_room = not source.lazy and 8 * n * k <= OPTIONS.memory // 2
    return allowed and is_centred and has_room and job.n_components < min(n // 2, k)


def capacity(source: Source, n_bands: int, job: Job) -> int:
    """How many fits to take at once."""
    each = 8 * (12 * n_bands + 6 * (job.n_components + 2) * len(source.weights))
    return min(max(OPTIONS.memory // 4 // each, 1), MOST_FITS)


def batches(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> Iterator[FoldBatch]:
    """Pass over the rows once for each direction of each batch."""
    for treat, alike in groupby(fold_sets, lambda fold_set: fold_set.treat):
        shift = typical_row(source, treat)
        rows = source.only(np.flatnonzero(source.weights), treat.shifted(shift))
        for fold_set in alike:
            for part in fold_set.split(capacity(source, treat.width, job)):
                yield from _in_own_bases(source, rows, shift, part, job)


def _in_own_bases(
    source: Source, rows: Source, shift: Floats, fold_set: FoldSet, job: Job
) -> Iterator[FoldBatch]:
    """Prepare one batch, from the `rows` that take part, treated and less their `shift`."""
    plain, y_shift = replace(fold_set, treat=untreated(len(shift))), typical_y(rows)
    training = centred(products.training_sums(rows, plain, y_shift), shift, y_shift)
    units = standardisation_of(training, job.scaling, job.n_responses)
    weights = plain.training_weights(rows.segments, rows.weights)
    gram_times = partial(_gram_times, rows.x, units.varying_gain[:, 0] ** 2)
    total_ss, size = units.x_ss.sum(axis=(1, 2)), job.n_components + 1
    mixes, scores, sound = lanczos(gram_times, rows.y[:, 0], weights, total_ss, size)

    # One more coordinate holds what the directions leave of a row. No model has any weight on it.
    mixes, scores = (np.pad(values, [(0, 0), (0, 1), (0, 0)]) for values in (mixes, scores))
    bases = KrylovBases(rows.x, mixes, units)
    for is_sound, fits in runs_of(sound):
        if not is_sound:
            yield from products.batches(source, [fold_set[fits]], job)
            continue
        # The final model is applied to other rows than the folds are, so it is a batch by itself.
        for _, part in runs_of(np.arange(fits.start, fits.stop) < fold_set.n_tested):
            own = slice(fits.start + part.start, fits.start + part.stop)
            yield _batch(source, rows, shift, plain[own], bases[own], scores[own].mT, job)


def _gram_times(x: Floats, squared_gains: Floats, mixes: Floats) -> Floats:
    """X D² X' times each fit's mix (B, N), with that fit's own scaling D."""
    width = max(TILE // len(x), 16 * len(mixes))
    tiles = [slice(start, start + width) for start in range(0, x.shape[1], width)]

    def over(tiles: Sequence[slice]) -> Floats:
        out = np.zeros(mixes.shape)
        for bands in tiles:
            directions = mixes @ x[:, bands]
            directions *= squared_gains[:, bands]
            out += directions @ x[:, bands].T
        return out

    n = threads.how_many(min(len(tiles), x.size // VALUES_PER_THREAD))
    return np.asarray(sum(threads.run_each(over, [tiles[i::n] for i in range(n)])))


def _batch(
    source: Source,
    rows: Source,
    shift: Floats,
    fold_set: FoldSet,
    bases: KrylovBases,
    scores: Floats,
    job: Job,
) -> FoldBatch:
    """The same fits on the rows' `scores` (B, N, directions)."""
    weights, y_shift = fold_set.training_weights(rows.segments, rows.weights), typical_y(rows)
    y = np.broadcast_to(rows.y - y_shift, (len(scores), *rows.y.shape))
    sums = [values[:, 0] for values in sums_of(scores, y, weights[:, None])]
    xx = scores.mT @ (weights[..., None] * scores)
    x = np.zeros((len(source.weights), scores.shape[-1]))
    units = replace(bases.standardisation, x_centre=bases.standardisation.x_centre - shift)
    x[source.weights > 0] = _coordinates(rows.block(), fold_set, units, scores)
    return FoldBatch(
        source=replace(source, x=x, measured=()),
        fold_set=replace(fold_set, treat=untreated(x.shape[1])),
        scaling=Scaling(scale_y=job.scaling.scale_y),
        training=centred(sums, np.zeros(x.shape[1]), y_shift),
        product=lambda r, fits: r @ xx[fits],
        basis=bases,
    )


def _coordinates(block: Block, fold_set: FoldSet, units: Standardisation, scores: Floats) -> Floats:
    """Each row in the basis of the fit that is applied to it, with the length of the rest last."""
    out, squares = np.zeros(scores.shape[1:]), np.zeros(len(block.x))
    n_rows = rows_in_cache(fold_set.treat.width)
    every_row = ((slice(1), at[None], x[None]) for at, x in block.pieces(fold_set.treat))
    for fits, at, x in every_row if fold_set.has_final else fold_set.held_out(block, n_rows):
        z = x - units.x_centre[fits]
        z *= units.x_gain[fits]
        out[at], squares[at] = scores[np.arange(len(scores))[fits, None], at], dot(z, z)
    out[:, -1] = np.sqrt((squares - dot(out, out)).clip(min=0))
    return out
