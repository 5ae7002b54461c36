"""How sure each prediction is, and whether a sample is within the model's experience."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xpls.core import limits
from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, check_level, warn
from xpls.kinds.projection import project
from xpls.labels.matching import NewData
from xpls.labels.origins import NotFound
from xpls.labels.roles import Target
from xpls.labels.samples import Samples
from xpls.labels.y_transforms import modelled, restored
from xpls.model.apply import Gaps, NewSamples
from xpls.model.distance_limits import DistanceLimits, LimitRule
from xpls.model.kind import Model
from xpls.model.labelling import Values
from xpls.model.schema import Entry
from xpls.model.unpack import unpack

DIAGNOSED = {
    "prediction": Entry("sample response", "predicted", "own"),
    "lower": Entry("sample response", "lower end of the prediction interval", "own"),
    "upper": Entry("sample response", "upper end of the prediction interval", "own"),
    "y_residuals": Entry("sample response", "observed minus predicted", "own"),
    "dmody": Entry("sample", "distance to the model in Y, DModY"),
    "x_scores": Entry("sample component", "X score, T"),
    "leverage": Entry("sample", "leverage"),
    "t2": Entry("sample", "Hotelling's T2"),
    "dmodx": Entry("sample", "distance to the model in X, DModX"),
    "outlier": Entry("sample", "whether T2 or DModX is beyond its joint limit"),
    "t2_limit": Entry("", "limit of T2"),
    "dmodx_limit": Entry("", "limit of DModX"),
    "t2_joint_limit": Entry("", "limit of T2 when both tests share the level"),
    "dmodx_joint_limit": Entry("", "limit of DModX when both tests share the level"),
}


@dataclass(frozen=True)
class _Projected:
    """Samples as the model sees them; arrays are flat, or lazy and in shape."""

    samples: Samples
    scores: Any
    q: Any
    predictions: Any = None  # in the units that are modelled
    observed: Floats | None = None


def diagnose(
    model: xr.Dataset,
    new: "NewData | None" = None,
    level: float = 0.95,
    *,
    y: Target = None,
    rule: LimitRule = "box",
    missing: Gaps = None,
) -> xr.Dataset:
    """Predict with intervals, and test each sample against the model's experience.

    Intervals and the limit of DModX take their scale from cross-validated residuals. A model
    fitted with ``cv=None`` falls back on its fitted residuals, and warns.

    Parameters
    ----------
    model : Dataset
    new : Dataset, DataArray or DataFrame, optional
        As for `predict`. By default the training samples, each judged by the fold that held it
        out.
    level : float
        The share of ordinary samples that an interval should cover, and a limit should pass.
    y : str, list of str or DataArray, optional
        As for `score`. Without it, responses that cannot be found are no error.
    rule : {"box", "wold", "f"}
        The limit of DModX: Box's, on cross-validated residuals; Wold's 2.5 times the pooled
        residual standard deviation; or the textbook F test, which flags far too much.
    missing : {"raise", "drop"}, optional
        As for `predict`.

    Returns
    -------
    Dataset
        ``prediction``, ``lower`` and ``upper`` (..., response); ``x_scores`` (..., component);
        ``leverage``, ``t2``, ``dmodx`` and ``outlier`` (...); ``t2_limit`` and ``dmodx_limit``.
        ``outlier`` uses the stricter ``t2_joint_limit`` and ``dmodx_joint_limit``, so that the
        two tests hold `level` together. Where the responses are known, also ``y_residuals`` and
        ``dmody``. Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> report = ds.pls.fit("spectra", "fat").pls.diagnose(ds.isel(sample=[0, 1]))
    >>> bool((report.lower < report.prediction).all())
    True
    """
    check_level("level", level)
    check_choice("rule", rule, ("box", "wold", "f"))
    parts = unpack(model).require("diagnose", "diagnose")
    if y is not None and (new is None or not parts.can("regress")):
        raise ValueError("y gives the measured responses of new data. Leave it out here.")
    validated = parts.recipe.folds is not None
    if not validated:
        warn(
            "This model was fitted with cv=None, so its intervals and limits come from fitted "
            "residuals, and are too tight. Fit it with cross-validation for levels that hold."
        )
    if new is None:
        # One read gives the per-sample variables and the limits that rest on them.
        parts, samples = unpack(model.compute()), None
        seen = _training(parts, fitted=rule != "box")
    else:
        samples = parts.match(new, missing)
        seen = _new(parts, samples, y)

    values = _distances(DistanceLimits.of(parts.reference, rule, training=new is None), seen, level)
    if parts.can("regress"):
        values |= _intervals(parts, seen, values["leverage"], level)
    own = parts.kind.diagnostics(parts, samples) if parts.kind.diagnostics else {}
    entries = DIAGNOSED | {name: parts.kind.variables[name] for name in own}
    basis = "cross-validated" if validated and rule == "box" else "fitted"
    result = parts.label(values | own, entries, seen.samples)
    return result.assign_attrs(level=level, rule=rule, residuals=basis)


def _training(model: Model, fitted: bool) -> _Projected:
    samples, linear = model.samples("diagnose without new data"), model.reference

    def held_out(model: Model, name: str, otherwise: str) -> Floats:
        # Forward folds never predict their first run.
        found = [model.flat(n, samples) for n in (name, otherwise) if n in model]
        return np.where(np.isnan(found[0]), found[-1], found[0])

    scores = linear.flat("x_scores", samples)[:, : linear.size()]
    q = held_out(linear, "fitted_q" if fitted else "cv_q", "fitted_q")
    if not model.can("regress"):
        return _Projected(samples, scores, q)
    predictions = modelled(held_out(model, "cv_predictions", "fitted"), model.recipe.y_transform)
    return _Projected(samples, scores, q, predictions, model.flat("observed", samples))


def _new(model: Model, new: NewSamples, y: Target) -> _Projected:
    linear = model.reference
    in_one_pass = model.can("regress") and linear is model
    found = project(linear, new, linear.size(), "scores", "q", *["predictions"] * in_one_pass)
    if not model.can("regress"):
        return _Projected(new.samples, **found)
    if not in_one_pass:
        found["predictions"] = model.predict(new)
    observed = _observed(model, new, y)
    if observed is not None:
        found["observed"] = new.samples.shaped_like(observed, found["q"])
    return _Projected(new.samples, **found)


def _observed(model: Model, new: NewSamples, y: Target) -> Floats | None:
    """The responses, which are optional unless the user has passed them."""
    try:
        return model.observed(new, y)
    except ValueError as error:
        if y is not None:
            raise
        if not isinstance(error, NotFound):
            warn(f"There are no y_residuals, since the response cannot be used. {error}")
        return None


def _distances(distances: DistanceLimits, seen: _Projected, level: float) -> Values:
    t2, dmodx = distances.t2(seen.scores), distances.dmodx(seen.q)
    t2_limit, dmodx_limit = distances.limits(level)
    # Two nearly independent tests hold a level together if each holds its square root.
    t2_joint, dmodx_joint = distances.limits(level**0.5)
    return {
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


def _intervals(model: Model, seen: _Projected, leverage: Any, level: float) -> Values:
    n, how = int(model["n_samples"].min()), model.recipe.y_transform
    width = limits.t_quantile(limits.residual_dof(n, model.size()), level) * model["prediction_sd"]
    half = width * np.sqrt(1 + 1 / n + leverage)[..., None]
    ends = {
        "prediction": seen.predictions,
        "lower": seen.predictions - half,
        "upper": seen.predictions + half,
    }
    values = {name: restored(end, how) for name, end in ends.items()}
    if seen.observed is None:
        return values
    unit = model["y_scale"] if "y_scale" in model else model.reference["y_scale"]
    scaled = (seen.predictions - modelled(seen.observed, how)) / unit
    known = (~np.isnan(scaled)).sum(axis=-1)
    return values | {
        "y_residuals": -(values["prediction"] - seen.observed),
        "dmody": np.sqrt(np.nansum(scaled**2, axis=-1) / np.where(known > 0, known, np.nan)),
    }
