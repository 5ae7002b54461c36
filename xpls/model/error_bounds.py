"""How far a model's predictions may miss, from what it keeps of its cross-validated errors."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from scipy.special import ndtri

from xpls.core import limits
from xpls.core.arrays import Floats
from xpls.core.error_scale import SOUND, factor_at
from xpls.model.kind import Model
from xpls.model.recipe import Recipe


@dataclass(frozen=True)
class ErrorBounds:
    """Bounds on the errors (N, M) of some predictions, in the units that are modelled."""

    half_width: Any  # of the prediction interval
    outlier: Any  # beyond which a reference value contradicts the model


def error_bounds(
    model: Model, predictions: Any, leverage: Any, level: float, more_variance: Any = 0.0
) -> ErrorBounds:
    """Bounds for predictions (N, M), which may have `more_variance` than cross-validation saw."""
    linear, line = model.reference, model.line
    n, size = int(linear["n_samples"]), linear.size()
    if "error_scale" in model:
        # The residuals already hold the effect of an ordinary leverage.
        scale = _scale_at(model, line.undo(predictions))
        scale = scale * np.sqrt((1 + leverage) / (1 + size / n))[..., None]
        levels = model.ds.variables["interval_level"].to_numpy()
        factor = np.array([factor_at(level, levels, own) for own in model["interval_factor"].T])
        outlier_factor = model["y_outlier_factor"]
    else:
        # A model of format 1, or one without folds, knows one standard deviation.
        scale = model["prediction_sd"] * np.sqrt(1 + 1 / n + leverage)[..., None]
        dof = limits.residual_dof(n, size)
        factor, outlier_factor = (np.array(limits.t_quantile(dof, p)) for p in (level, SOUND))

    def bound(factor: Floats, level: float) -> Any:
        own = (factor * scale) ** 2 + ndtri((1 + level) / 2) ** 2 * more_variance
        return line.slope * np.sqrt(own + _from_corrections(model.recipe, level))

    return ErrorBounds(bound(factor, level), bound(outlier_factor, SOUND))


def _from_corrections(recipe: Recipe, level: float) -> Any:
    """What transfers and the last adjustment add to the square of a bound."""
    bounds = [
        limits.t_quantile(error.n_standards, level) * np.array(error.added_sd)
        for error in recipe.transfer_errors
    ]
    bounds += [ndtri((1 + level) / 2) * np.array(one.added_sd) for one in recipe.adjustments[-1:]]
    return sum(bound**2 for bound in bounds)


def _scale_at(model: Model, predictions: Any) -> Any:
    work = partial(_interpolated, model["error_scale_at"], model["error_scale"])
    if isinstance(predictions, da.Array):
        return predictions.rechunk({predictions.ndim - 1: -1}).map_blocks(work, dtype=float)
    return work(predictions)


def _interpolated(at: Floats, scale: Floats, predictions: Floats) -> Floats:
    each = [np.interp(predictions[..., m], at[:, m], scale[:, m]) for m in range(at.shape[1])]
    return np.stack(each, axis=-1)
