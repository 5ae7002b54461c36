"""Samples set against a model's intervals and limits: the arrays behind `diagnose` and `score`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.latent import KEEP_GAPS
from xpls.kinds.projection import project
from xpls.labels.samples import Samples
from xpls.labels.y_transforms import modelled, restored
from xpls.model.apply import NewSamples
from xpls.model.distance_limits import DistanceLimits, LimitRule
from xpls.model.error_bounds import error_bounds
from xpls.model.kind import Model
from xpls.model.labelling import Values


@dataclass(frozen=True)
class _Projected:
    """Samples as the model sees them; arrays are flat, or lazy and in shape."""

    scores: Any
    q: Any
    predictions: Any = None  # in the units that are modelled
    observed: Floats | None = None
    gap_variance: Any = 0.0
    # What a block's own model leaves of a sample never reaches the model above it.
    block_q: Sequence[tuple[DistanceLimits, Any]] = ()


def diagnose_training(model: Model, samples: Samples, level: float, rule: LimitRule) -> Values:
    """The training samples, each judged by the fold that held it out."""
    model = model.as_fitted
    linear = model.reference

    def held_out(model: Model, name: str, otherwise: str) -> Floats:
        # Forward folds never predict their first run.
        found = [model.flat(n, samples) for n in (name, otherwise) if n in model]
        return np.where(np.isnan(found[0]), found[-1], found[0])

    def q(model: Model) -> Floats:
        return held_out(model, "cv_q" if rule == "box" else "fitted_q", "fitted_q")

    found: Values = {
        "scores": linear.flat("x_scores", samples)[:, : linear.size()],
        "q": q(linear),
        "block_q": [(DistanceLimits.of(one, rule), q(one)) for one in model.lower_level],
    }
    if model.can("regress"):
        predictions = held_out(model, "cv_predictions", "fitted")
        found["predictions"] = modelled(predictions, model.recipe.y_transform)
        found["observed"] = model.flat("observed", samples)
    return _judged(
        model, _Projected(**found), level, DistanceLimits.of(linear, rule, training=True)
    )


def diagnose_new(
    model: Model, new: NewSamples, observed: Floats | None, level: float, rule: LimitRule = "box"
) -> Values:
    """New samples, whose responses (N, M) may be known."""
    linear = model.reference
    in_one_pass = model.can("regress") and linear is model
    found = project(linear, new, linear.size(), "scores", "q", *["predictions"] * in_one_pass)
    if in_one_pass:
        found["predictions"] = model.line(found["predictions"])
    elif model.can("regress"):
        found["predictions"] = model.predict(new)
    found["block_q"] = [
        (DistanceLimits.of(one, rule), project(one, new, one.size(), "q")["q"])
        for one in model.lower_level
    ]
    if observed is not None:
        found["observed"] = new.samples.shaped_like(observed, found["q"])
    # Models of format 1 keep their intervals.
    if model.kind.gap_variance and new.missing in KEEP_GAPS and model.recipe.whole_call:
        found["gap_variance"] = model.kind.gap_variance(model, new)
    return _judged(model, _Projected(**found), level, DistanceLimits.of(linear, rule))


def _judged(model: Model, seen: _Projected, level: float, distances: DistanceLimits) -> Values:
    values = _distances(distances, seen, level)
    if seen.predictions is None:
        return values
    how, predictions = model.recipe.y_transform, seen.predictions
    bounds = error_bounds(model, predictions, values["leverage"], level, seen.gap_variance)
    values["prediction"] = restored(predictions, how)
    values["lower"] = restored(predictions - bounds.half_width, how)
    values["upper"] = restored(predictions + bounds.half_width, how)
    if seen.observed is None:
        return values
    errors = predictions - modelled(seen.observed, how)
    scaled = errors / (model if "y_scale" in model else model.reference)["y_scale"]
    known = (~np.isnan(scaled)).sum(axis=-1)
    return values | {
        "y_residuals": -(values["prediction"] - seen.observed),
        # An exact model's errors are rounding, however they compare with each other.
        "y_outlier": (np.abs(errors) > bounds.outlier) & (np.abs(scaled) > 1e-6),
        "dmody": np.sqrt(np.nansum(scaled**2, axis=-1) / np.where(known > 0, known, np.nan)),
    }


def _distances(distances: DistanceLimits, seen: _Projected, level: float) -> Values:
    t2, dmodx = distances.t2(seen.scores), distances.dmodx(seen.q)
    t2_limit, dmodx_limit = distances.limits(level)
    # n nearly independent tests hold a level together if each holds its n-th root.
    of_each = level ** (1 / (2 + len(seen.block_q)))
    t2_joint, dmodx_joint = distances.limits(of_each)
    values = {
        "x_scores": seen.scores,
        "leverage": t2 / (distances.n - 1),
        "t2": t2,
        "dmodx": dmodx,
        "outlier": (t2 > t2_joint) | (dmodx > dmodx_joint),
        "t2_limit": t2_limit,
        "dmodx_limit": dmodx_limit,
        "t2_joint_limit": t2_joint,
        "dmodx_joint_limit": dmodx_joint,
    }
    if seen.block_q:
        in_blocks = np.stack([own.dmodx(q) for own, q in seen.block_q], axis=-1)
        limits = np.array([own.limits(of_each)[1] for own, _ in seen.block_q])
        values |= {"block_dmodx": in_blocks, "block_dmodx_joint_limit": limits}
        values["outlier"] = values["outlier"] | (in_blocks > limits).any(axis=-1)
    return values
