"""Products: X'(mask * (X R)) for all folds together, and no matrix larger than the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import add

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.scaling import RawProduct
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import FoldBatch, Job
from xpls.engine.routes.sums import centred, no_sums, sums_of, typical_row, typical_y
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source, add_each

# In memory, batches beyond this size gain nothing and fall out of the cache.
BATCH_BYTES = 2**27


def capacity(source: Source, n_bands: int, job: Job) -> int:
    """How many fits to take at once."""
    room = OPTIONS.memory // 3 // job.bytes_per_fit(n_bands)
    if not source.lazy:
        room = min(room, max(BATCH_BYTES // job.bytes_per_fit(n_bands), 32), 128)
    return max(room, 1)


def batches(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> Iterator[FoldBatch]:
    """Pass over the rows once for each component of each batch."""
    y_shift = typical_y(source)
    for treat, alike in groupby(fold_sets, lambda fold_set: fold_set.treat):
        x_shift = typical_row(source, treat)
        rows, shifted = source.treated_once(treat.shifted(x_shift))
        for fold_set in alike:
            for part in fold_set.split(capacity(source, treat.width, job)):
                shifted_folds = replace(part, treat=shifted)
                sums = training_sums(rows, shifted_folds, y_shift)
                mean = sums[2] / sums[1][:, None]
                product: RawProduct = partial(_product, rows, shifted_folds, mean)
                if rows is not source and len(rows.x) <= rows_in_cache(treat.width):
                    mask = part.training_weights(rows.segments, rows.weights)
                    product = partial(_product_in_one_piece, rows.x, mask, mean)
                yield FoldBatch(source, part, job.scaling, centred(sums, x_shift, y_shift), product)


def training_sums(rows: Source, fold_set: FoldSet, y_shift: Floats) -> list[Floats]:
    """The `sums_of` each fit's training rows."""
    size = 8 * len(fold_set.folds) * fold_set.treat.width * (len(y_shift) + 2)
    return rows.reduce(partial(_sums, fold_set, y_shift), add_each, size)


def _masked(
    fold_set: FoldSet, block: Block, n_vectors: int
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Pieces of x and y, with the weight that each fit gives each row (fits, n)."""
    subsets, k = fold_set.subsets(block.segments), fold_set.treat.width
    n_rows = max(rows_in_cache(k + n_vectors), min(4 * n_vectors, 256))
    for at, x in block.pieces(fold_set.treat, n_rows=n_rows):
        yield x, block.y[at], fold_set.trains(subsets[at]) * block.weights[at]


def _sums(fold_set: FoldSet, y_shift: Floats, block: Block) -> list[Floats]:
    totals = no_sums(len(fold_set.folds), fold_set.treat.width, len(y_shift))
    for x, y, mask in _masked(fold_set, block, len(fold_set.folds) * max(len(y_shift), 1)):
        for total, part in zip(totals, sums_of(x, y - y_shift, mask), strict=True):
            total += part
    return totals


def _product(rows: Source, fold_set: FoldSet, mean: Floats, r: Floats, fits: slice) -> Floats:
    work = partial(_block_product, fold_set[fits], r, r @ mean[fits, :, None])
    return rows.reduce(work, add, r.nbytes)


def _product_in_one_piece(x: Floats, mask: Floats, mean: Floats, r: Floats, fits: slice) -> Floats:
    """The same for a few treated rows, where cutting them up would cost more than the product."""
    return _masked_product(x, mask[fits], r, r @ mean[fits, :, None])


def _block_product(fold_set: FoldSet, r: Floats, mean_score: Floats, block: Block) -> Floats:
    out = np.zeros(r.shape)
    for x, _, mask in _masked(fold_set, block, len(r) * r.shape[1]):
        out += _masked_product(x, mask, r, mean_score)
    return out


def _masked_product(x: Floats, mask: Floats, r: Floats, mean_score: Floats) -> Floats:
    scores = (r.reshape(-1, r.shape[-1]) @ x.T).reshape(*r.shape[:2], -1) - mean_score
    scores *= mask[:, None]
    return np.asarray(scores.reshape(-1, len(x)) @ x).reshape(r.shape)
