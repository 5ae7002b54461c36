"""A validated fit's results, under the names of a linear model's variables."""

import numpy as np

from xpls.core import importance
from xpls.core.arrays import Floats, divide
from xpls.core.latent import Latent
from xpls.core.limits import box_parameters, residual_dof
from xpls.core.scaling import Standardisation
from xpls.core.selection import Choice
from xpls.engine.per_sample import Predict, per_sample
from xpls.engine.standard_errors import Jackknife
from xpls.fitting.assemble import Fitted
from xpls.fitting.block_results import block_values
from xpls.fitting.cautions import warn_of_parted_replicates
from xpls.fitting.regression import interval_values, summarised
from xpls.fitting.run import ValidatedFit, method_of
from xpls.labels.values import label_array
from xpls.labels.variable_blocks import find_blocks
from xpls.labels.y_transforms import restored
from xpls.methods.method import FinalModel
from xpls.model.labelling import Values


def linear_results(
    fit: ValidatedFit, choice: Choice, rule: str, predict: Predict = Latent.predictions
) -> Fitted:
    """Every variable that a fit gives at the size that `rule` chose, unless the user did."""
    problem, size = fit.problem, choice.size
    jackknife = Jackknife(fit.latent, size, problem.spec.jackknife == "all")
    values = {"n_components": size} | _of_x(fit)
    values |= _of_samples(fit, size, jackknife if problem.folds.plan.partitions else None, predict)
    values |= _standard_errors(jackknife)
    if problem.responses.labels:
        values |= _of_y(fit, size) | _of_errors(fit, choice)
    if filler := fit.latent.filler:
        values |= {
            "fill_mean": filler.mean,
            "fill_factors": filler.factors.T,
            "fill_noise": filler.noise,
        }
    if blocks := find_blocks(problem.spec.blocks, fit.axis):
        values |= block_values(fit, blocks)
    final = FinalModel(fit.model, size, values["x_scores"], fit.axis)
    return Fitted(
        values=values | method_of(problem).output_values(final),
        labels={"block": label_array(blocks.names)} if blocks else {},
        treat=fit.validation.final.fold_set.treat,
        axis=fit.axis,
        n_extracted=fit.rank,
        size=size,
        rule=rule if problem.spec.n_components is None else None,
    )


def _variance(units: Standardisation, ss: Floats) -> Floats:
    return np.asarray(ss * units.count / (units.weight * (units.count - 1)))


def _of_x(fit: ValidatedFit) -> Values:
    units, found, left = fit.model.standardisation, fit.model.components, fit.unexplained[0][0]
    correlations = importance.correlation_loadings(found.loadings, found.score_ss, units.x_ss)
    return {
        "n_samples": int(units.count),
        "x_weights": found.weights.T,
        "x_rotations": found.rotations.T,
        "x_loadings": found.loadings.T,
        "x_correlation_loadings": correlations.T,
        "x_mean": units.x_centre.copy(),
        "x_scale": divide(1.0, units.x_gain, np.inf),
        "x_variance": _variance(units, units.x_ss),
        "score_variance": _variance(units, found.score_ss),
        "explained_variance": -np.diff(left) / left[0],
        "r2x": 1 - left[1:] / left[0],
    }


def _of_y(fit: ValidatedFit, size: int) -> Values:
    units, found = fit.model.standardisation, fit.model.components
    coefficients, left = fit.model.coefficients(size).T, fit.unexplained[1][0][1:]
    correlations = importance.correlation_loadings(found.y_loadings, found.score_ss, units.y_ss)
    return {
        "coefficients": coefficients,
        "intercept": units.y_centre - units.x_centre @ coefficients,
        "vip": importance.vip(found.first(size), units.x_ss),
        "selectivity_ratio": importance.selectivity_ratio(found.first(size), units.x_ss),
        "y_loadings": found.y_loadings.T,
        "y_correlation_loadings": correlations.T,
        "inner_coefficients": np.linalg.norm(found.y_loadings, axis=1),
        "y_mean": units.y_centre.copy(),
        "y_scale": units.y_scale.copy(),
        "y_variance": _variance(units, units.y_ss),
        "r2y": 1 - divide(left, fit.variance[0], np.nan),
        "rmsec": np.sqrt(left),
        "observed": fit.problem.observed,
    }


def _of_errors(fit: ValidatedFit, choice: Choice) -> Values:
    problem, size = fit.problem, choice.size
    if not problem.folds.plan.validated:
        n = int(problem.used.sum())
        return {"prediction_sd": np.sqrt(fit.unexplained[1][0][size] * n / residual_dof(n, size))}
    curve = fit.curves[0]
    predicted = problem.folds.first_fold(problem.used) >= 0
    counts = np.count_nonzero(~np.isnan(problem.observed) & predicted[:, None], axis=0)
    values: Values = {
        "press": curve.validated[1:] * counts,
        "rmsecv": np.sqrt(curve.validated[1:]),
        "q2": fit.q2(curve),
        "rmsecv_baseline": np.sqrt(curve.validated[0]),
        "n_predictions": counts,
        "prediction_sd": np.sqrt(fit.validation.errors.mean_square[0][size - 1]),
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
    } | _box("q", found.fitted_q, *[found.cv_q] * validated)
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
    if supervised and validated and problem.classes is None:
        values |= interval_values(problem, found.cv_predictions, size)
    if validated and not problem.source.lazy:
        warn_of_parted_replicates(problem, values["x_scores"])
    return values


def _box(name: str, *versions: Floats) -> Values:
    """Box's parameters for the version of a statistic that runs highest; lazy if they are.

    That is nearly always the held-out one. But under a method that searches, the final model may
    leave more of X than the folds' models do.
    """
    names = f"{name}_scale", f"{name}_dof"
    return summarised(_box_by_name, dict.fromkeys(names, ()), np.stack(versions, axis=-1), names)


def _box_by_name(versions: Floats, names: tuple[str, str]) -> Values:
    each = np.array([box_parameters(version) for version in versions.T])
    return dict(zip(names, each[each.prod(axis=1).argmax()], strict=True))  # The mean is g h.
