"""How sure each prediction is, and whether a sample is within the model's experience."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from xpls.core import limits
from xpls.core.arrays import Floats, divide
from xpls.core.latent import Latent
from xpls.core.messages import check_choice, check_level, warn
from xpls.labels.matching import NewData
from xpls.labels.responses import restored
from xpls.labels.samples import Samples
from xpls.model.apply import NewSamples, scores_and_q
from xpls.model.distance_limits import DistanceLimits, LimitRule
from xpls.model.unpack import Model, unpack
from xpls.verbs.predict import Gaps
from xpls.verbs.score import known_responses

LONG_NAMES = {
    "prediction": "predicted",
    "lower": "lower end of the prediction interval",
    "upper": "upper end of the prediction interval",
    "y_residuals": "observed minus predicted",
    "dmody": "distance to the model in Y, DModY",
    "x_scores": "X score, T",
    "leverage": "leverage",
    "t2": "Hotelling's T2",
    "dmodx": "distance to the model in X, DModX",
    "outlier": "whether T2 or DModX is beyond its joint limit",
    "t2_limit": "limit of T2",
    "dmodx_limit": "limit of DModX",
    "t2_joint_limit": "limit of T2 when both tests share the level",
    "dmodx_joint_limit": "limit of DModX when both tests share the level",
}


@dataclass(frozen=True)
class _Projected:
    """Samples as the model sees them; arrays are flat, or lazy and in shape."""

    samples: Samples
    scores: Any
    predicted: Any  # in the model's units
    q: Any
    observed: Floats | None


def diagnose(
    model: xr.Dataset,
    new: "NewData | None" = None,
    level: float = 0.95,
    *,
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
    parts = unpack(model).require("diagnose", "pls", "pca", "da")
    validated = parts.recipe.options["cv"] is not None
    if not validated:
        warn(
            "This model was fitted with cv=None, so its intervals and limits come from fitted "
            "residuals, and are too tight. Fit it with cross-validation for levels that hold."
        )
    if new is None:
        # One read gives the per-sample variables and the limits that rest on them.
        parts = unpack(model.compute())
        seen = _training(parts, fitted=rule != "box")
    else:
        seen = _new(parts, NewSamples.of(parts, new, missing))

    distances, wrap = DistanceLimits.of(parts, rule, training=new is None), seen.samples.wrap
    t2, dmodx = distances.t2(seen.scores), distances.dmodx(seen.q)
    # Two nearly independent tests hold a level together if each holds its square root.
    bounds = dict(zip(("t2_limit", "dmodx_limit"), distances.limits(level), strict=True))
    t2_joint, dmodx_joint = distances.limits(level**0.5)
    bounds |= {"t2_joint_limit": t2_joint, "dmodx_joint_limit": dmodx_joint}
    leverage = t2 / (distances.n - 1)

    variables = _intervals(parts, seen, leverage, level) if parts.recipe.kind == "pls" else {}
    variables |= {
        "x_scores": wrap(seen.scores, "component"),
        "leverage": wrap(leverage),
        "t2": wrap(t2),
        "dmodx": wrap(dmodx),
        "outlier": wrap((t2 > t2_joint) | (dmodx > dmodx_joint)),
    }
    variables |= {name: xr.Variable((), bound) for name, bound in bounds.items()}
    for name, variable in variables.items():
        in_units = name in ("prediction", "lower", "upper", "y_residuals")
        plain = {"long_name": LONG_NAMES[name]}
        variable.attrs = parts.recipe.responses.attrs(LONG_NAMES[name]) if in_units else plain
    coords = {"component": model.variables["component"][: parts.size()]}
    coords |= {"response": model.variables["response"]} if "prediction" in variables else {}
    basis = "cross-validated" if validated and rule == "box" else "fitted"
    result = seen.samples.dataset(variables, coords)
    return result.assign_attrs(level=level, rule=rule, residuals=basis)


def _training(model: Model, fitted: bool) -> _Projected:
    samples = model.samples("diagnose without new data")

    def held_out(name: str, otherwise: str) -> Floats:
        # Forward folds never predict their first run.
        values, fallback = (
            model.flat(name if name in model else otherwise, samples),
            model.flat(otherwise, samples),
        )
        return np.where(np.isnan(values), fallback, values)

    scores = model.flat("x_scores", samples)[:, : model.size()]
    q = held_out("fitted_q" if fitted else "cv_q", "fitted_q")
    if model.recipe.kind != "pls":
        return _Projected(samples, scores, None, q, None)
    predicted = _modelled(held_out("cv_predictions", "fitted"), model.recipe.y_transform)
    return _Projected(samples, scores, predicted, q, model.flat("observed", samples))


def _new(model: Model, new: NewSamples) -> _Projected:
    size, m = model.size(), len(model.recipe.responses.labels)
    packed = new.map(partial(scores_and_q, size), size + m + 1)
    observed = known_responses(model, new.matched) if model.recipe.kind == "pls" else None
    if observed is not None and isinstance(packed, da.Array):
        observed = observed.reshape(*new.matched.samples.shape, m)
    parts = packed[..., :size], packed[..., size:-1], packed[..., -1]
    return _Projected(new.matched.samples, *parts, observed)


def _modelled(y: Floats, how: str | None) -> Floats:
    with np.errstate(all="ignore"):
        return y if how is None else np.log(y) if how == "log" else y**0.25


def _intervals(
    model: Model, seen: _Projected, leverage: Any, level: float
) -> dict[str, xr.Variable]:
    n, how = int(model["n_samples"]), model.recipe.y_transform
    width = limits.t_quantile(limits.residual_dof(n, model.size()), level) * model["prediction_sd"]
    half = width * np.sqrt(1 + 1 / n + leverage)[..., None]
    ends = {
        "prediction": seen.predicted,
        "lower": seen.predicted - half,
        "upper": seen.predicted + half,
    }
    values = {name: restored(end, how) for name, end in ends.items()}
    if seen.observed is None:
        return {name: seen.samples.wrap(v, "response") for name, v in values.items()}
    values["y_residuals"] = -(values["prediction"] - seen.observed)
    scaled = (seen.predicted - _modelled(seen.observed, how)) / model["y_scale"]
    variables = {name: seen.samples.wrap(v, "response") for name, v in values.items()}
    known = (~np.isnan(scaled)).sum(axis=-1)
    dmody = np.sqrt(np.nansum(scaled**2, axis=-1) / np.where(known > 0, known, np.nan))
    return variables | {"dmody": seen.samples.wrap(dmody)}


def contributions(model: xr.Dataset, new: NewData, *, missing: Gaps = None) -> xr.Dataset:
    """Show which bands make each sample's T2 and DModX large.

    Parameters
    ----------
    model, new, missing
        As for `predict`.

    Returns
    -------
    Dataset
        Over (..., wavelength): ``t2`` and ``dmodx``, which sum along the bands to the statistics
        of `diagnose`, and the signed ``x_residuals`` of the scaled spectra. A band that pulls a
        sample toward the centre has a negative share of T2. Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit("spectra", "fat").pls.contributions(ds.isel(sample=0)).dmodx.dims
    ('wavelength',)
    """
    parts = unpack(model).require("contributions", "pls", "pca", "da")
    samples, k, dim = NewSamples.of(parts, new, missing), len(parts.axis), parts.axis.dim
    packed = samples.map(partial(_shares, parts.size(), DistanceLimits.spare_bands(parts)), 3 * k)
    titles = "contribution to T2", "contribution to DModX", "residual of the scaled spectrum"
    variables = {}
    for place, (name, title) in enumerate(zip(("t2", "dmodx", "x_residuals"), titles, strict=True)):
        variables[name] = samples.matched.samples.wrap(
            packed[..., place * k : (place + 1) * k], dim
        )
        variables[name].attrs = {"long_name": title}
    return samples.matched.samples.dataset(variables, {dim: model.variables[dim]})


def _shares(size: int, spare: int, latent: Latent, z: Floats) -> Floats:
    one, scores = latent.components[0, 0].first(size), latent.scores(z, size)
    rest = latent.residuals(z, scores)[0, 0]
    z, scores = z[0, 0], scores[0, 0]
    t2 = np.nan_to_num(z) * ((scores / one.score_ss) @ one.rotations)
    # A spectrum with gaps was not scored by the rotations, so its shares need rescaling.
    t2 *= divide(np.sum(scores**2 / one.score_ss, axis=1), t2.sum(axis=1))[:, None]
    dmodx = divide(rest**2, np.sqrt(spare * np.sum(rest**2, axis=1, keepdims=True)))
    return np.hstack([t2, dmodx * (spare > 0), np.where(np.isnan(z), np.nan, rest)])
