"""What a search tells its user, and what it keeps to itself."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.special import chdtri

from xpls.core.arrays import Floats
from xpls.core.messages import listing, recording, warn
from xpls.core.selection import Rule
from xpls.engine.errors import baseline
from xpls.fitting.cautions import PARTED
from xpls.fitting.problem import Problem


def warn_if_nothing_found(problem: Problem, rmsecv: Floats, verb: str) -> None:
    """Name the responses whose mean does as well as the model, by the chi-squared rule."""
    of_mean = baseline(problem.source, problem.folds.plan).mean_square.ravel()
    n = np.count_nonzero(problem.folds.first_fold(problem.used) >= 0)
    bound = n * rmsecv**2 / chdtri(n, 1 - (Rule("chi2").level or 0.0))
    labels = [y for y, same in zip(problem.responses.labels, of_mean <= bound, strict=True) if same]
    if labels:
        warn(
            f"{verb} found nothing that predicts {listing(labels)} clearly better than the mean, "
            "and would prefer no model at all. Compare rmsecv with rmsecv_baseline."
        )


@contextmanager
def only_cautions_on_folds() -> Iterator[None]:
    """Hold back the warnings of inner models, but for the one that bears on the outer one too."""
    with recording(held_back=True) as said:
        yield
    if PARTED in said:
        warn(PARTED)
