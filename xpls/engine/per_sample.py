"""Results for each training sample, which together cost one more pass."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from operator import add
from typing import Any

import dask.array as da
import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.latent import Latent, y_scores
from xpls.core.single_model import SingleModel
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.columns import Columns
from xpls.engine.crossval import Validation
from xpls.engine.errors import baseline_squares, residuals_by_size
from xpls.engine.fold_sets import FoldPlan, FoldSet
from xpls.engine.job import FoldModels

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
    visit: Callable[[FoldModels], object],
    predict: Predict = Latent.predictions,
) -> PerSample:
    """Project every sample on the final model, and on each model that held it out.

    `visit` is shown each batch of folds on the way, since getting them may mean fitting them.
    """
    final, m = validation.as_fitted, validation.job.n_responses
    source, a = final.source, final.latent.n_components
    held_out = Columns(predictions=m, q=None, t2=None, count=None)
    sum_held_out = partial(_sum_held_out, held_out, size, predict)

    # Lazy spectra meet the folds that were kept in the same pass as the final model, and later.
    postponed: list[tuple[FoldSet, Latent]] = []
    summed: Any = None
    for fits in validation.folds():
        visit(fits)
        folds = [(fits.fold_set, fits.latent)]
        if fits.source.lazy and validation.kept is not None:
            postponed += folds
        else:
            found = fits.source.collect(partial(sum_held_out, folds), held_out.width)
            summed = found if summed is None else summed + found

    columns = Columns(x_scores=a, y_scores=a, fitted=m, fitted_q=None, held_out=held_out.width)
    work = partial(
        _project,
        columns,
        final.fold_set,
        SingleModel(final.latent),
        size,
        predict,
        partial(sum_held_out, postponed),
    )
    results = columns.split(source.map(work, columns.width))
    sums = results.pop("held_out")
    if summed is not None:
        summed = summed.reshape(sums.shape)
        sums = da.from_array(summed, sums.chunks, name=False) if source.lazy else summed
    count = held_out.split(sums)["count"][..., None]
    means = held_out.split(sums / np.where(count > 0, count, np.nan))
    return PerSample(
        **results, cv_predictions=means["predictions"], cv_q=means["q"], cv_t2=means["t2"]
    )


def _project(
    columns: Columns,
    fold_set: FoldSet,
    model: SingleModel,
    size: int,
    predict: Predict,
    sum_held_out: Callable[[Block], Floats],
    block: Block,
) -> Floats:
    """A block's results under the final model, beside its sums under any postponed folds."""
    packed = np.full((len(block.x), columns.width), np.nan)
    out, final = columns.split(packed), model.latent
    for at, x in block.pieces(fold_set.treat):
        z = final.standardise(x[None])
        scores = final.scores(z)
        out["x_scores"][at] = scores[0, 0]
        out["fitted"][at] = predict(final, scores[..., :size])[0, 0]
        out["fitted_q"][at] = final.q(z, scores[..., :size])[0, 0]
    active, units = block.active, model.standardisation
    y = (block.y[active] - units.y_centre) / units.y_scale
    out["y_scores"][active] = y_scores(y, out["x_scores"][active], model.components.y_loadings)
    out["held_out"][:] = sum_held_out(block)
    return packed


def _sum_held_out(
    columns: Columns,
    size: int,
    predict: Predict,
    folds: Iterable[tuple[FoldSet, Latent]],
    block: Block,
) -> Floats:
    """For each row, the sums of its held-out predictions, Q and T2, and their number."""
    packed = np.zeros((len(block.x), columns.width))
    out = columns.split(packed)
    for fold_set, latent in folds:
        for fits, at, x in fold_set.held_out(block, rows_in_cache(fold_set.treat.width)):
            part = latent[fits]
            z = part.standardise(x)
            scores = part.scores(z, size)
            out["predictions"][at] += predict(part, scores)[:, 0]
            out["q"][at] += part.q(z, scores)[:, 0]
            out["t2"][at] += part.t2(scores)[:, 0]
            out["count"][at] += 1
    return packed


def excess_squares(
    validation: Validation, plan: FoldPlan, best: int, response_weights: Floats
) -> Floats:
    """By how much each used sample's squared residual exceeds that of the size `best`.

    Gives (n, best), for the sizes from 0: weighted, and summed over the responses and the rounds.
    """
    source = validation.final.source
    used = source.weights > 0
    # One number for each sample and size is a lot for an archive, and a test needs few digits.
    excess = np.zeros((len(used), best), np.float32)
    excess[:, 0] = baseline_squares(source, plan) @ response_weights
    for fits in validation.folds():
        work = partial(_excess_squares, fits.fold_set, fits.latent.first(best), response_weights)
        for rows, values in fits.source.reduce(work, add):
            excess[rows] += values
    excess *= source.weights[:, None]
    return excess if used.all() else excess[used]


def _excess_squares(
    fold_set: FoldSet, latent: Latent, response_weights: Floats, block: Block
) -> list[tuple[Ints, Floats]]:
    found = []
    for at, residuals in residuals_by_size(fold_set, latent, block):
        squares = np.nan_to_num(residuals[:, 0]) ** 2 @ response_weights
        smaller = np.insert(squares[..., :-1], 0, 0.0, axis=-1)  # The caller adds size 0.
        found.append((block.rows[at], (smaller - squares[..., -1:]).astype(np.float32)))
    return found
