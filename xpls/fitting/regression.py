"""The variables that every kind of regression model holds."""

from collections.abc import Callable, Mapping
from functools import partial
from math import prod
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.error_scale import KNOTS, LEVELS, error_scale
from xpls.fitting.cautions import warn_of_correlated_errors, warn_of_gross_errors
from xpls.fitting.problem import Problem
from xpls.labels.y_transforms import restored
from xpls.model.labelling import Values


def rule_of_settings(**chosen: bool) -> str:
    """How a model that has no rule for its size got its settings, by whether each was chosen."""
    names = " and ".join(name for name, was_chosen in chosen.items() if was_chosen)
    return f"the {names} with the least RMSECV" if names else "settings given"


def regression_values(problem: Problem, cv_predictions: Any, fitted: Any = None) -> Values:
    """The variables of `schema.REGRESSION`, for a problem that has had its first read.

    The predictions are in the units that are modelled: (N, M), or lazy and in shape, and NaN
    where there is none.
    """
    how, used = problem.spec.y_transform, problem.used
    y, weights = problem.source.y, problem.source.weights
    shapes = dict.fromkeys(("prediction_sd", "rmsecv_baseline", "n_predictions"), (y.shape[1],))
    values = summarised(_errors, shapes, cv_predictions, y, weights)
    values |= interval_values(problem, cv_predictions) | {
        "n_predictions": values["n_predictions"].astype(int),
        "n_samples": int(used.sum()),
        "used": used,
        "fold": problem.folds.first_fold(used),
        "observed": problem.observed,
        "cv_predictions": restored(cv_predictions, how),
    }
    return values | ({} if fitted is None else {"fitted": restored(fitted, how)})


def _errors(predicted: Floats, y: Floats, weights: Floats) -> Values:
    weights = weights[:, None] * ~np.isnan(predicted - y)
    total, y = weights.sum(axis=0), np.nan_to_num(y)

    def rms(guess: Floats) -> Floats:
        return np.sqrt(
            divide((weights * (np.nan_to_num(guess) - y) ** 2).sum(axis=0), total, np.nan)
        )

    mean_of_others = divide((weights * y).sum(axis=0) - weights * y, total - weights)
    return {
        "prediction_sd": rms(predicted),
        "rmsecv_baseline": rms(mean_of_others),
        "n_predictions": (weights > 0).sum(axis=0),
    }


def interval_values(problem: Problem, cv_predictions: Any, size: int = 0) -> Values:
    """What intervals need of the cross-validated errors of a model with `size` components.

    Where the errors are in memory, the user is also warned of what they show.
    """
    y = problem.source.y
    m = y.shape[1]
    shapes = {
        "error_scale_at": (len(KNOTS), m),
        "error_scale": (len(KNOTS), m),
        "interval_factor": (len(LEVELS), m),
        "y_outlier_factor": (m,),
    }
    values = summarised(_error_scales, shapes, cv_predictions, y, size + 1)
    if not isinstance(cv_predictions, da.Array):
        warn_of_correlated_errors(problem, cv_predictions)
        warn_of_gross_errors(problem, cv_predictions, values)
    return values


def _error_scales(predicted: Floats, y: Floats, n_parameters: int) -> Values:
    # The errors are not weighted: an interval is for any new sample, whatever its weight.
    found = [error_scale(p, own, n_parameters) for p, own in zip(predicted.T, y.T, strict=True)]
    return {
        "error_scale_at": np.column_stack([one.at for one in found]),
        "error_scale": np.column_stack([one.scale for one in found]),
        "interval_factor": np.column_stack([one.factors for one in found]),
        "y_outlier_factor": np.array([one.outlier_factor for one in found]),
    }


def summarised(
    work: Callable[..., Values], shapes: Mapping[str, tuple[int, ...]], values: Any, *others: Any
) -> Values:
    """What `work` makes of all the samples' values (N, width) at once; lazy if they are."""
    if not isinstance(values, da.Array):
        return work(values, *others)
    whole = partial(_on_one_chunk, work, values.shape[-1], others)
    # With a name of its own, dask need not hash arrays as long as the archive to find one.
    how = {"name": f"summary-{uuid4().hex}", "chunks": (1,), "meta": np.empty(0, object)}
    found = values.rechunk(-1).reshape(-1).map_blocks(whole, **how)
    return {
        name: found.map_blocks(_part, name, chunks=(prod(shape),), meta=np.empty(0)).reshape(shape)
        for name, shape in shapes.items()
    }


def _on_one_chunk(work: Callable[..., Values], width: int, others: Any, values: Floats) -> Any:
    return np.array([work(values.reshape(-1, width), *others)])


def _part(found: Any, name: str) -> Floats:
    return np.ravel(found[0][name]).astype(float)
