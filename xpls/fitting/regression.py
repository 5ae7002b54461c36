"""The variables that every kind of regression model holds."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.fitting.problem import Problem
from xpls.labels.y_transforms import restored
from xpls.model.labelling import Values


def regression_values(problem: Problem, cv_predictions: Any, fitted: Any = None) -> Values:
    """The variables of `schema.REGRESSION`, for a problem that has had its first read.

    The predictions are in the units that are modelled: (N, M), or lazy and in shape, and NaN
    where there is none.
    """
    how, used = problem.spec.y_transform, problem.used
    y, weights = problem.source.y, problem.source.weights
    m = y.shape[1]
    errors, baseline, counts = summarised(_errors, (3, m), cv_predictions, y, weights)
    values = {
        "n_samples": int(used.sum()),
        "used": used,
        "fold": problem.folds.first_fold(used),
        "observed": problem.observed,
        "cv_predictions": restored(cv_predictions, how),
        "prediction_sd": errors,
        "rmsecv_baseline": baseline,
        "n_predictions": counts.astype(int),
    }
    return values | ({} if fitted is None else {"fitted": restored(fitted, how)})


def _errors(predicted: Floats, y: Floats, weights: Floats) -> Floats:
    """The RMSECV, that of the mean of the other samples, and how many samples they rest on."""
    weights = weights[:, None] * ~np.isnan(predicted - y)
    total, y = weights.sum(axis=0), np.nan_to_num(y)
    others_mean = divide((weights * y).sum(axis=0) - weights * y, total - weights)
    squares = [
        (weights * (np.nan_to_num(p) - y) ** 2).sum(axis=0) for p in (predicted, others_mean)
    ]
    return np.vstack([np.sqrt(divide(np.array(squares), total, np.nan)), (weights > 0).sum(axis=0)])


def summarised(
    work: Callable[..., Floats], shape: tuple[int, ...], values: Any, *others: Any
) -> Any:
    """What `work` makes of all the samples' values (N, width) at once; lazy if they are."""
    if not isinstance(values, da.Array):
        return work(values, *others)
    whole = partial(_on_one_chunk, work, values.shape[-1], others)
    # With a name of its own, dask need not hash arrays as long as the archive to find one.
    how = {"name": f"summary-{uuid4().hex}", "chunks": (prod(shape),), "meta": np.empty(0)}
    return values.rechunk(-1).reshape(-1).map_blocks(whole, **how).reshape(shape)


def _on_one_chunk(work: Callable[..., Floats], width: int, others: Any, values: Floats) -> Floats:
    return work(values.reshape(-1, width), *others).ravel()
