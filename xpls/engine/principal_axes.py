"""A change of basis that makes X'X diagonal, for rows that will be fitted thousands of times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xpls.core.latent import KEEP_GAPS
from xpls.core.scaling import Frame, Scaling
from xpls.engine.fold_sets import Trial
from xpls.engine.job import Job
from xpls.engine.options import OPTIONS
from xpls.engine.source import Source
from xpls.engine.treatment import untreated

# Directions with less than this share of the largest spread hold only rounding.
ROUNDING = 1e-13


def worth_turning(source: Source, trials: Sequence[Trial], job: Job, times: int) -> bool:
    """Whether the basis may change, and would repay its SVD over so many cross-validations."""
    n, k = int(np.count_nonzero(source.weights)), trials[0].treat.width
    alike = job.isotropic and job.scaling.center is True and job.missing not in KEEP_GAPS
    same_rows = all(trial.treat is trials[0].treat for trial in trials)
    held = not source.lazy and 40 * n * k <= OPTIONS.memory
    vectors = times * job.n_components * sum(len(trial.folds) for trial in trials)
    # With many more rows than bands, each fold's own X'X is cheaper than its rows.
    return alike and same_rows and held and n < 3 * k and vectors > 30 * max(n, k)


def turned(
    source: Source, trials: Sequence[Trial], job: Job, frame: Frame
) -> tuple[Source, list[Trial], Job]:
    """The same fit on the principal axes of the final model's `frame`. There is no way back."""
    used = np.flatnonzero(source.weights)
    rows = source.take(trials[0].treat, used)
    rows -= frame.x_centre[0]
    rows *= frame.x_gain[0] * (frame.x_ss[0] > 0)
    root = np.sqrt(source.weights[used, None])
    _, spread, axes = np.linalg.svd(rows * root, full_matrices=False)
    axes = axes[spread > ROUNDING * spread[0]]

    x, plain = np.zeros((len(source.weights), len(axes))), untreated(len(axes))
    x[used] = rows @ axes.T
    scaling = Scaling(scale_y=job.scaling.scale_y, center_y=job.scaling.center_y)
    return (
        replace(source, x=x, measured=()),
        [replace(trial, treat=plain) for trial in trials],
        replace(job, scaling=scaling, rotatable=False, uncorrelated=True),
    )
