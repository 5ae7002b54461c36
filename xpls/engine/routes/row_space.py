"""Row space: N long rows span only N dimensions, so rotate once and cross-validate there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.row_basis import rotate
from xpls.core.scaling import Scaling, Standardisation, standardisation_of
from xpls.engine import threads
from xpls.engine.blocks import Block
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import FoldBatch, Job
from xpls.engine.routes.sums import centred, sums_of, typical_row
from xpls.engine.source import Source, add_each
from xpls.engine.treatment import Treatment, untreated

Route = Callable[[Source, Sequence[FoldSet], Job], Iterator[FoldBatch]]


def batches(
    source: Source, fold_sets: Sequence[FoldSet], job: Job, inner: Route
) -> Iterator[FoldBatch]:
    """Rotate the rows, and prepare the folds by an `inner` route."""
    used, center = np.flatnonzero(source.weights), job.scaling.center
    for treat, alike in groupby(fold_sets, lambda fold_set: fold_set.treat):
        shift = typical_row(source, treat)
        rows, standardisation = _shifted(source, treat, shift, job)
        if center is not True:
            rows += shift - center
        gain = standardisation.varying_gain[0, 0]
        if np.any(gain != 1):
            rows *= gain
        gram = rows @ rows.T
        # SciPy has a BLAS of its own. Limit it, or its idle threads would compete with NumPy's.
        with threads.blas_shared_by(threads.MOST_THREADS):
            coordinates, basis = rotate(rows, gram, standardisation)
        del gram

        rank = coordinates.shape[1]
        x = np.zeros((len(source.weights), rank))
        x[used] = coordinates
        origin = center if isinstance(center, bool) else np.zeros(rank)
        scaling = Scaling(origin, scale_y=job.scaling.scale_y, center_y=job.scaling.center_y)
        as_it_is = untreated(rank)
        rotated = [replace(fold_set, treat=as_it_is) for fold_set in alike]
        for batch in inner(replace(source, x=x), rotated, replace(job, scaling=scaling)):
            yield replace(batch, basis=basis)


def _shifted(
    source: Source, treat: Treatment, shift: Floats, job: Job
) -> tuple[Floats, Standardisation]:
    """The rows about `shift`, and the final model's standardisation."""
    rows = source.only(np.flatnonzero(source.weights), treat.shifted(shift))
    y_shift = np.median(rows.y, axis=0)
    sums = rows.reduce(partial(_sums, y_shift), add_each)
    return rows.x, standardisation_of(centred(sums, shift, y_shift), job.scaling, job.n_responses)


def _sums(y_shift: Floats, block: Block) -> list[Floats]:
    return sums_of(block.x, block.y - y_shift, block.weights[None])
