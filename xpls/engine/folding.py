"""Linear steps folded into a model's coefficients, so that many spectra take one product."""

from functools import partial

import numpy as np

from xpls.core.arrays import Floats
from xpls.engine.blocks import in_pieces, rows_in_cache
from xpls.engine.treatment import Stage, Treatment

# Folding treats as many rows as there are bands, so it needs several times as many to pay.
ROWS_A_BAND = 4


def folding_pays(treat: Treatment, n_rows: int) -> bool:
    """Whether there is a step to save, and there are enough rows to save it on."""
    can_fold = treat.stages and (treat.stages[-1].linear or treat.stages[-1].times)
    return bool(can_fold) and n_rows >= ROWS_A_BAND * len(treat.columns)


def folded(treat: Treatment, centre: Floats, slopes: Floats) -> Treatment:
    """The treatment that gives ``(treat(x) - centre) @ slopes``, for slopes (K, M)."""
    kept = max((i + 1 for i, stage in enumerate(treat.stages) if not stage.linear), default=0)
    head = treat.upto(kept)
    tail = Treatment(np.arange(head.width), treat.stages[kept:])
    matrix = _through(tail, slopes)
    last = head.stages[-1] if kept else None
    if last is not None and last.times is not None and last.bands is None:
        head, apply = treat.upto(kept - 1), partial(_scaled_rows, last, matrix, centre @ slopes)
    else:
        apply = partial(_about_a_typical_row, tail, centre, slopes, matrix)
    return Treatment(head.columns, (*head.stages, Stage(apply, apply, slopes.shape[1])))


def _through(linear: Treatment, slopes: Floats) -> Floats:
    """The slopes on the rows that go into a linear treatment."""
    k = len(linear.columns)
    pieces = in_pieces(np.arange(k), rows_in_cache(k))
    return np.vstack([linear(np.eye(len(rows), k, rows[0])) @ slopes for rows in pieces])


def _scaled_rows(stage: Stage, matrix: Floats, offset: Floats, x: Floats) -> Floats:
    assert stage.times is not None
    return stage.times(x, matrix) - offset


def _about_a_typical_row(
    tail: Treatment, centre: Floats, slopes: Floats, matrix: Floats, x: Floats
) -> Floats:
    # A large offset cancels in the subtraction, before the product can round it into the result.
    typical = np.median(x[:5], axis=0, keepdims=True)
    return np.asarray((x - typical) @ matrix + (tail(typical) - centre) @ slopes)
