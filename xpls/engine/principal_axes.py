"""A change of basis that makes X'X diagonal, for rows that will be fitted thousands of times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xpls.core.latent import KEEP_GAPS
from xpls.core.scaling import Scaling, Standardisation
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import Job
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source
from xpls.engine.treatment import untreated

# Directions with less than this share of the largest spread hold only rounding.
ROUNDING = 1e-13


def principal_axes_pay_off(
    source: Source, fold_sets: Sequence[FoldSet], job: Job, times: int
) -> bool:
    """Whether the basis may change, and so many cross-validations would be worth the SVD."""
    n, k = int(np.count_nonzero(source.weights)), fold_sets[0].treat.width
    allowed = job.may_rotate and job.scaling.center is True and job.missing not in KEEP_GAPS
    same_rows = all(fold_set.treat is fold_sets[0].treat for fold_set in fold_sets)
    fits_budget = not source.lazy and 40 * n * k <= OPTIONS.memory
    vectors = times * job.n_components * sum(len(fold_set.folds) for fold_set in fold_sets)
    # With many more rows than bands, each fold's own X'X is cheaper than its rows.
    return allowed and same_rows and fits_budget and n < 3 * k and vectors > 30 * max(n, k)


def on_principal_axes(
    source: Source, fold_sets: Sequence[FoldSet], job: Job, standardisation: Standardisation
) -> tuple[Source, list[FoldSet], Job]:
    """The same fit on the principal axes of the standardised rows; use only its errors."""
    used = np.flatnonzero(source.weights)
    rows = source.take(fold_sets[0].treat, used)
    rows -= standardisation.x_centre
    rows *= standardisation.varying_gain
    root = np.sqrt(source.weights[used, None])
    _, spread, axes = np.linalg.svd(rows * root, full_matrices=False)
    axes = axes[spread > ROUNDING * spread[0]]

    x, plain = np.zeros((len(source.weights), len(axes))), untreated(len(axes))
    x[used] = rows @ axes.T
    scaling = Scaling(scale_y=job.scaling.scale_y, center_y=job.scaling.center_y)
    return (
        replace(source, x=x, measured=(), held=None),
        [replace(fold_set, treat=plain) for fold_set in fold_sets],
        replace(job, scaling=scaling, rotatable=False, uncorrelated=True),
    )
