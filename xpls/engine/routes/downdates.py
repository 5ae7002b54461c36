"""Downdates: one X'X of all the rows, from which each fold subtracts its held-out rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import add

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.scaling import FLAT
from xpls.core.weighted_moments import Moments
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet, runs_of
from xpls.engine.job import FoldBatch, Job
from xpls.engine.routes import moments, products
from xpls.engine.routes.sums import centred, no_sums, sums_of
from xpls.engine.source import Source, add_each

# A fold that leaves less than this share of a column's variation would lose too many digits.
FRAGILE = 1e-3


def batches(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> Iterator[FoldBatch]:
    """Take a block of folds at a time through one matrix product a component."""
    for treat, group in groupby(fold_sets, lambda fold_set: fold_set.treat):
        alike = list(group)
        whole = moments.total(source, alike[0])
        xx = whole.x_ss[0] if job.uncorrelated else whole.xx.whole(0)
        for fold_set in alike:
            for part in fold_set.split(products.capacity(source, treat.width, job)):
                yield from _downdated(source, part, whole, xx, job)


def _downdated(
    source: Source, fold_set: FoldSet, whole: Moments, xx: Floats, job: Job
) -> Iterator[FoldBatch]:
    x_mean, y_mean = whole.x_mean[0], whole.y_mean[0]
    tested = fold_set.tested(source.segments, source.weights)
    # In the order of their folds, the rows need not be gathered again for each product.
    tested = tested[np.argsort(source.segments[tested, fold_set.round], kind="stable")]
    rows, shifted = source.treated_once(fold_set.treat.shifted(x_mean), tested)
    shifted_folds = replace(fold_set, treat=shifted)
    size = 8 * len(fold_set.folds) * len(x_mean) * (len(y_mean) + 2)
    out = rows.reduce(partial(_sums, shifted_folds, y_mean), add_each, size)
    totals = whole.count, whole.weight, 0.0, 0.0, whole.x_ss, whole.y_ss, whole.xy
    left = [total - part for total, part in zip(totals, out, strict=True)]
    training = centred(left, x_mean, y_mean)

    before, after = np.c_[whole.x_ss, whole.y_ss], np.c_[training.x_ss, training.y_ss]
    varies = before > whole.weight * (FLAT * np.r_[x_mean, y_mean]) ** 2
    fragile = (varies & (after < FRAGILE * before)).any(axis=1)
    fragile |= training.weight < FRAGILE * whole.weight
    for refit, fits in runs_of(fragile):
        if refit:
            yield from products.batches(source, [fold_set[fits]], job)
        else:
            mean_shift = left[2][fits] / np.sqrt(left[1][fits, None])
            product = partial(_product, rows, shifted_folds[fits], xx, mean_shift)
            yield FoldBatch(source, fold_set[fits], job.scaling, training[fits], product)


def _sums(fold_set: FoldSet, y_shift: Floats, block: Block) -> list[Floats]:
    totals = no_sums(len(fold_set.folds), fold_set.treat.width, len(y_shift))
    for fits, at, x in fold_set.held_out(block, rows_in_cache(fold_set.treat.width)):
        sums = sums_of(x, block.y[at] - y_shift, block.weights[at][:, None])
        for total, part in zip(totals, sums, strict=True):
            total[fits] += part[:, 0]
    return totals


def _product(
    rows: Source, fold_set: FoldSet, xx: Floats, mean_shift: Floats, r: Floats, fits: slice
) -> Floats:
    out = r * xx if xx.ndim == 1 else (r.reshape(-1, len(xx)) @ xx).reshape(r.shape)
    out -= rows.reduce(partial(_held_out_product, fold_set[fits], r), add, r.nbytes)
    # X'X is about the mean of all rows: move it to the mean of the fold's training rows.
    out -= (r @ mean_shift[fits, :, None]) * mean_shift[fits, None]
    return out


def _held_out_product(fold_set: FoldSet, r: Floats, block: Block) -> Floats:
    out = np.zeros(r.shape)
    for fits, at, x in fold_set.held_out(block, rows_in_cache(fold_set.treat.width)):
        scores = (r[fits] @ x.mT) * block.weights[at][:, None]
        # Stacks of outer products are slow as matrix products.
        out[fits] += scores * x if at.shape[1] == 1 else scores @ x
    return out
