"""A calibration's results, under the names of the model's variables."""

from collections.abc import Mapping
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from xpls.core import importance
from xpls.core.arrays import Floats, divide
from xpls.core.latent import Latent
from xpls.core.limits import box_parameters, residual_dof
from xpls.core.selection import Choice
from xpls.engine.per_sample import Predict, per_sample
from xpls.engine.standard_errors import Jackknife
from xpls.fitting.run import ValidatedFit, method_of
from xpls.labels.responses import restored
from xpls.methods.method import FinalModel
from xpls.methods.names import to_plain as method_to_plain
from xpls.model.recipe import Recipe
from xpls.model.schema import band_coords, pack
from xpls.preprocessing.learned import learned_variables
from xpls.preprocessing.pipeline import needed_bands

Values = dict[str, Any]


def model_values(
    fit: ValidatedFit, choice: Choice, predict: Predict = Latent.predictions
) -> Values:
    """Every variable that this calibration gives, at the chosen size."""
    problem, size = fit.problem, choice.size
    values = problem.left_out | {"n_components": size} | _of_x(fit)
    jackknife = Jackknife(fit.latent, size, problem.spec.jackknife == "all")
    spreads = problem.folds.plan.partitions
    values |= _of_samples(fit, size, jackknife if spreads else None, predict)
    values |= _standard_errors(jackknife)
    if problem.responses.labels:
        values |= _of_y(fit, size) | _of_errors(fit, choice)
    if filler := fit.latent.filler:
        values |= {
            "fill_mean": filler.mean,
            "fill_factors": filler.factors.T,
            "fill_noise": filler.noise,
        }
    final = FinalModel(fit.model, size, values["x_scores"], fit.axis)
    return values | method_of(problem).output_values(final)


def _variance(latent: Latent, ss: Floats) -> Floats:
    n, weight = latent.standardisation.count[0], latent.standardisation.weight[0]
    return np.asarray(ss * n / (weight * (n - 1)))


def _of_x(fit: ValidatedFit) -> Values:
    standardisation, one, left = (
        fit.latent.standardisation[0],
        fit.latent.components[0, 0],
        fit.unexplained[0][0],
    )
    correlations = importance.correlation_loadings(
        one.loadings, one.score_ss, standardisation.x_ss[0]
    )
    return {
        "n_samples": int(standardisation.count),
        "x_weights": one.weights.T,
        "x_rotations": one.rotations.T,
        "x_loadings": one.loadings.T,
        "x_correlation_loadings": correlations.T,
        "x_mean": standardisation.x_centre[0].copy(),
        "x_scale": divide(1.0, standardisation.x_gain[0], np.inf),
        "x_variance": _variance(fit.latent, standardisation.x_ss[0]),
        "score_variance": _variance(fit.latent, one.score_ss),
        "explained_variance": -np.diff(left) / left[0],
        "r2x": 1 - left[1:] / left[0],
    }


def _of_y(fit: ValidatedFit, size: int) -> Values:
    standardisation, one = fit.latent.standardisation[0], fit.latent.components[0, 0]
    coefficients, left = fit.latent.coefficients(size)[0, 0].T, fit.unexplained[1][0, 1:]
    correlations = importance.correlation_loadings(
        one.y_loadings, one.score_ss, standardisation.y_ss[0]
    )
    return {
        "coefficients": coefficients,
        "intercept": standardisation.y_centre[0] - standardisation.x_centre[0] @ coefficients,
        "vip": importance.vip(one.first(size), standardisation.x_ss[0]),
        "selectivity_ratio": importance.selectivity_ratio(one.first(size), standardisation.x_ss[0]),
        "y_loadings": one.y_loadings.T,
        "y_correlation_loadings": correlations.T,
        "inner_coefficients": np.linalg.norm(one.y_loadings, axis=1),
        "y_mean": standardisation.y_centre[0].copy(),
        "y_scale": standardisation.y_scale[0].copy(),
        "y_variance": _variance(fit.latent, standardisation.y_ss[0]),
        "r2y": 1 - divide(left, fit.variance[0], np.nan),
        "rmsec": np.sqrt(left),
        "observed": fit.problem.observed,
    }


def _of_errors(fit: ValidatedFit, choice: Choice) -> Values:
    problem, size = fit.problem, choice.size
    if not problem.folds.plan.validated:
        n = int(problem.used.sum())
        return {"prediction_sd": np.sqrt(fit.unexplained[1][0, size] * n / residual_dof(n, size))}
    curve = fit.curves[0]
    predicted = problem.folds.first_fold(problem.used) >= 0
    counts = np.count_nonzero(~np.isnan(problem.observed[predicted]), axis=0)
    values: Values = {
        "press": curve.validated[1:] * counts,
        "rmsecv": np.sqrt(curve.validated[1:]),
        "q2": fit.q2(curve),
        "rmsecv_baseline": np.sqrt(curve.validated[0]),
        "n_predictions": counts,
        "prediction_sd": np.sqrt(fit.validation.errors.mean_square[0, size - 1]),
    }
    if len(counts) > 1:
        values["pooled_rmsecv"] = np.sqrt(curve.pooled(curve.validated[1:]))
    return values | ({} if choice.bound is None else {"acceptance_bound": choice.bound})


def _standard_errors(jackknife: Jackknife) -> Values:
    errors = {name: se.T for name, se in jackknife.errors().items() if se.size}
    names = {name: "coefficient_se" if name == "coefficients" else f"{name}_se" for name in errors}
    dof = {"jackknife_dof": jackknife.dof} if errors else {}
    return {names[name]: se for name, se in errors.items()} | dof


def _of_samples(
    fit: ValidatedFit, size: int, jackknife: Jackknife | None, predict: Predict
) -> Values:
    problem, how = fit.problem, fit.problem.spec.y_transform
    found = per_sample(
        fit.validation, size, jackknife.add if jackknife else lambda _: None, predict
    )
    validated, supervised = problem.folds.plan.validated, bool(problem.responses.labels)
    values = {
        "x_scores": found.x_scores[..., : fit.rank],
        "used": problem.used,
        "fitted_q": found.fitted_q,
    } | _box("q", found.cv_q if validated else found.fitted_q)
    if supervised:
        values |= {
            "y_scores": found.y_scores[..., : fit.rank],
            "fitted": restored(found.fitted, how),
        }
    if validated:
        values |= {"fold": problem.folds.first_fold(problem.used), "cv_q": found.cv_q}
        values |= _box("t2", found.cv_t2)
    if supervised and validated:
        values["cv_predictions"] = restored(found.cv_predictions, how)
    return values


def _box(name: str, values: Any) -> Values:
    """Box's parameters for a statistic; lazy if it is."""
    if isinstance(values, da.Array):
        flat = values.rechunk(-1).reshape(-1)
        found = flat.map_blocks(box_parameters, chunks=(2,), meta=np.empty(0))
    else:
        found = box_parameters(values)
    return {f"{name}_scale": found[0], f"{name}_dof": found[1]}


def model_dataset(fit: ValidatedFit, kind: str, values: Values, **options: Any) -> xr.Dataset:
    """The model: these values, labelled, with the recipe and any further `options` on record."""
    problem, spec = fit.problem, fit.problem.spec
    samples, needed = problem.roles.samples, needed_bands(spec.steps, problem.raw)
    chosen = spec.n_components is None
    record = {
        name: "given" if isinstance(value, Mapping) or np.ndim(value) else value
        for name in ("center", "scale", "scale_y")
        for value in [getattr(spec, name)]
    }
    record |= {"method": method_to_plain(spec.method)}
    record |= {"cv": problem.folds.description, "select": vars(spec.rule) if chosen else None}
    learned, shapes = learned_variables(fit.validation.final.fold_set.treat)
    recipe = Recipe(
        kind=kind,
        fields=problem.fields,
        empty_bands=np.flatnonzero(needed & ~problem.present).tolist(),
        steps=spec.steps.to_plain(),
        learned=shapes,
        responses=problem.responses,
        y_transform=spec.y_transform,
        missing=spec.missing,
        sample_dims=[str(dim) for dim in samples.dims],
        n_extracted=fit.rank,
        size=int(values["n_components"]),
        options=record | options,
    )
    model = pack(values, recipe, samples, band_coords(fit.axis, problem.roles.data))
    return model.assign(learned) if learned else model
