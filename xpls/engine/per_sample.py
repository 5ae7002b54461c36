"""Results for each training sample, which together cost one more pass."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from xpls.core.arrays import Floats
from xpls.core.latent import Latent, y_scores
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.crossval import Validation
from xpls.engine.errors import residuals_by_size
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import Fits

# What a fold's model makes of held-out scores, in place of predictions: (B, 1, n, M).
Predict = Callable[[Latent, Floats], Floats]


@dataclass(frozen=True)
class PerSample:
    """NumPy arrays (N, ...), or dask arrays over the sample dimensions; NaN where unused."""

    x_scores: Any
    y_scores: Any
    fitted: Any
    fitted_q: Any
    cv_predictions: Any
    cv_q: Any
    cv_t2: Any


def per_sample(
    validation: Validation,
    size: int,
    visit: Callable[[Fits], object],
    predict: Predict = Latent.predictions,
) -> PerSample:
    """Project every sample on the final model, and on each model that held it out.

    `visit` is shown each batch of folds on the way, since getting them may mean fitting them.
    """
    final, m = validation.as_fitted, validation.job.n_responses
    source, a = final.source, final.latent.n_components
    waiting: list[tuple[FoldSet, Latent]] = []
    done: Any = 0.0
    for fits in validation.folds():
        visit(fits)
        if source.lazy and validation.kept is not None:
            waiting.append((fits.fold_set, fits.latent))
        else:
            work = partial(_held_out, [(fits.fold_set, fits.latent)], size, predict, m)
            done = done + fits.source.collect(work, m + 3)

    width = 2 * a + m + 1
    packed = source.map(
        partial(_both, final.fold_set, final.latent, waiting, size, predict), width + m + 3
    )
    totals = packed[..., width:]
    if np.ndim(done):
        totals = done.reshape(totals.shape)
        totals = (
            da.from_array(totals, (*packed.chunks[:-1], -1), name=False) if source.lazy else totals
        )
    means = totals[..., :-1] / np.where(totals[..., -1:] > 0, totals[..., -1:], np.nan)
    return PerSample(
        x_scores=packed[..., :a],
        y_scores=packed[..., a : 2 * a],
        fitted=packed[..., 2 * a : width - 1],
        fitted_q=packed[..., width - 1],
        cv_predictions=means[..., :m],
        cv_q=means[..., m],
        cv_t2=means[..., m + 1],
    )


def _both(
    fold_set: FoldSet,
    final: Latent,
    folds: Sequence[tuple[FoldSet, Latent]],
    size: int,
    predict: Predict,
    block: Block,
) -> Floats:
    a, m = final.n_components, block.y.shape[1]
    out = np.full((len(block.x), 2 * a + 2 * m + 4), np.nan)
    for at, x in block.pieces(fold_set.treat):
        z = final.standardise(x[None])
        scores = final.scores(z)
        out[at, :a] = scores[0, 0]
        out[at, 2 * a : 2 * a + m] = predict(final, scores[..., :size])[0, 0]
        out[at, 2 * a + m] = final.q(z, scores[..., :size])[0, 0]
    y = (block.y[block.active] - final.standardisation.y_centre[0]) / final.standardisation.y_scale[
        0
    ]
    u = y_scores(y, out[block.active, :a], final.components.y_loadings[0, 0])
    out[block.active, a : 2 * a] = u
    out[:, -m - 3 :] = _held_out(folds, size, predict, m, block)
    return out


def _held_out(
    folds: Iterable[tuple[FoldSet, Latent]], size: int, predict: Predict, m: int, block: Block
) -> Floats:
    """For each row, the sums of its held-out predictions, Q and T2, and their number."""
    out = np.zeros((len(block.x), m + 3))
    for fold_set, latent in folds:
        for fits, at, x in fold_set.held_out(block, rows_in_cache(fold_set.treat.width)):
            part = latent[fits]
            z = part.standardise(x)
            scores = part.scores(z, size)
            out[at, :m] += predict(part, scores)[:, 0]
            out[at, m] += part.q(z, scores)[:, 0]
            out[at, m + 1] += part.t2(scores)[:, 0]
            out[at, m + 2] += 1
    return out


def squared_residuals(validation: Validation, at_size_zero: Floats) -> Floats:
    """Each predicted sample's weighted squared residuals (n, A + 1, M), summed over the rounds."""
    source, job = validation.final.source, validation.job
    shape = job.n_components, job.n_responses
    width, used = int(np.prod(shape)), source.weights > 0
    folds = validation.folds()
    total = sum(
        f.source.collect(partial(_squares, f.fold_set, f.latent, width), width) for f in folds
    )
    by_size = np.reshape(total, (-1, *shape))[used]
    squares: Floats = np.concatenate([at_size_zero[:, None], by_size], axis=1)
    return squares * source.weights[used, None, None]


def _squares(fold_set: FoldSet, latent: Latent, width: int, block: Block) -> Floats:
    out = np.zeros((len(block.x), width))
    for at, residuals in residuals_by_size(fold_set, latent, block):
        out[at] = np.nan_to_num(residuals[:, 0]).reshape(*at.shape, width) ** 2
    return out
