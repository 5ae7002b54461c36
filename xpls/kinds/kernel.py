"""Kernel PLS: a smooth non-linear model, from the distances between spectra."""

from dataclasses import asdict, replace
from functools import partial
from numbers import Real
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.core.gaussian import Embedding, Expansion
from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import check_count, warn
from xpls.core.scaling import Spread
from xpls.core.stacking import best_overall
from xpls.fitting.assemble import Fitted, assemble
from xpls.fitting.kernel_fit import KernelFit, KernelOptions, solve_kernel
from xpls.fitting.options import (
    ComponentOptions,
    WithBlocks,
    WithSteps,
    WithTransform,
    fitting_verb,
)
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.regression import regression_values, rule_of_settings
from xpls.fitting.run import validated_fit
from xpls.fitting.spec import FitSpec
from xpls.fitting.verdict import only_cautions_on_folds, warn_if_nothing_found
from xpls.kinds.pls import pls_model
from xpls.kinds.projection import as_table
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.model.apply import NewSamples
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.schema import LINEAR, REGRESSION, Entry
from xpls.model.unpack import check_labels

VARIABLES = REGRESSION | {
    "gamma": Entry("", "gamma of the kernel exp(-gamma d2)"),
    "n_components": LINEAR["n_components"],
    "n_landmarks": Entry("", "number of samples that the kernel is measured from"),
    "rmsecv": Entry("response", "RMSECV, allowing for the choice of width and size", "modelled"),
    "grid_rmsecv": Entry("tried_gamma component response", "RMSECV of each setting", "modelled"),
    "x_mean": LINEAR["x_mean"],
    "x_scale": LINEAR["x_scale"],
    "score_rotations": Entry("band score", "from scaled X to PLS scores of unit variance"),
    "landmarks": Entry("landmark band", "training spectrum: pretreated, centred and scaled"),
    "landmark_scores": Entry("landmark score", "training sample's PLS score, at unit variance"),
    "dual_coefficients": Entry("landmark response", "weight of the kernel less 1", "derived"),
    "intercept": LINEAR["intercept"],
}
OF_FOLDS = {"cv_predictions", "fold", "rmsecv_baseline", "n_predictions"}


class KernelFitOptions(ComponentOptions, WithSteps, WithBlocks, WithTransform, total=False):
    """The options of `fit` that bear on kernel PLS."""

    scale_y: Spread


@fitting_verb
def fit_kernel(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    gamma: float | None = None,
    *,
    n_scores: int | None = None,
    n_landmarks: int | None = None,
    **options: Unpack[KernelFitOptions],
) -> xr.Dataset:
    """Fit kernel PLS with the Gaussian kernel exp(-gamma |x - x'|²).

    The width and the size are those of the least RMSECV. Steps, scaling and scores are learned
    again in each fold. The model holds its landmarks, which are training spectra.

    Parameters
    ----------
    data, x, y
        As for `fit`.
    gamma : float, optional
        For distances between pretreated and scaled spectra, or between scores. By default 13
        values are tried, from 1/256 to 16 over the mean squared distance.
    n_scores : int, optional
        Measure distances in so many linear PLS scores, each at unit variance. Small features
        that bear on y then count as much as large ones.
    n_landmarks : int, optional
        How many samples the kernel is measured from: by default all of up to 2,000, and 1,000 of
        more. With fewer than all, drawn at random with a fixed seed, time and memory grow
        linearly (Nyström's method). Only the landmarks, and up to 1,000 samples that find the
        rough width, are held in memory.
    **options
        Those of `fit` for the samples, folds, steps, scaling and size; ``max_components`` is 50
        by default.

    Returns
    -------
    Dataset
        ``gamma`` and ``n_components``; ``grid_rmsecv`` (tried_gamma, component, response);
        ``cv_predictions`` (sample, response) and their ``rmsecv`` (response). Its member
        ``"linear"`` is the PLS model that gives T2 and DModX.

    References
    ----------
    Rosipal and Trejo (2001), Journal of Machine Learning Research 2, 97-123.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> snv, cv = xpls.preprocessing.SNV(), xpls.CV(groups="specimen")
    >>> model = ds.pls.fit_kernel("spectra", "fat", preprocess=[snv], cv=cv)
    >>> bool(model.rmsecv.item() < model.pls.member("linear").rmsecv.min() / 2)
    True
    """
    spec, own = FitSpec(**options), KernelOptions(gamma, n_scores, n_landmarks)
    _check_options(spec, own)
    return kernel_of(first_read(pose(spec.supervised_roles(data, x, y), spec)), own)


def _check_options(spec: FitSpec, own: KernelOptions) -> None:
    gamma = own.gamma
    if gamma is not None and not (isinstance(gamma, Real) and 0 < float(gamma) < np.inf):
        raise ValueError(f"gamma must be a positive number, or None to choose it, not {gamma!r}.")
    if own.n_scores is not None:
        check_count("n_scores", own.n_scores)
    if own.n_landmarks is not None:
        check_count("n_landmarks", own.n_landmarks, least=2)
    if spec.cv is None and None in (gamma, spec.n_components):
        raise ValueError(
            "With cv=None there are no errors to choose by: pass both gamma= and n_components=."
        )
    if spec.missing in KEEP_GAPS:
        raise ValueError(
            f"Kernel PLS needs whole spectra for its distances, so missing={spec.missing!r} does "
            "not apply. Fill the gaps first, or use missing='drop'."
        )
    if getattr(spec.cv, "mode", None) == "sequential":
        raise ValueError("Kernel PLS refits the whole model in each fold: use mode='total'.")


def kernel_of(problem: Problem, own: KernelOptions) -> xr.Dataset:
    """The model of a problem that has had its first read."""
    spec = problem.spec
    size = spec.n_components if spec.cv is None else None
    plain = replace(spec, n_components=size, max_components=None)
    linear = validated_fit(replace(problem, spec=plain))
    with only_cautions_on_folds():
        reference = pls_model(linear)
    problem = replace(linear.problem, spec=spec)  # The steps may have dropped samples.

    fit = solve_kernel(problem, own)
    if fit.size < (spec.n_components or 0):
        warn(f"{spec.n_components} components were asked for, but the data carry {fit.size}.")
    fitted = Fitted(
        values=_own_values(fit) | _errors(problem, fit),
        options=asdict(own),
        labels={} if fit.errors is None else {"tried_gamma": np.array(fit.errors.gammas)},
        treat=fit.treat,
        axis=linear.axis,
        rule=rule_of_settings(gamma=own.gamma is None, size=spec.n_components is None),
        members={"linear": reference},
        reference=0,
    )
    return assemble(problem, KERNEL, fitted)


def _errors(problem: Problem, fit: KernelFit) -> Values:
    if fit.errors is None:
        values = regression_values(problem, fit.fitted, fit.fitted)
        return {name: values[name] for name in values.keys() - OF_FOLDS}
    warn_if_nothing_found(problem, fit.errors.rmsecv, "Kernel PLS")
    values = regression_values(problem, fit.errors.predictions, fit.fitted)
    return values | {"rmsecv": fit.errors.rmsecv, "grid_rmsecv": fit.errors.grid}


def _own_values(fit: KernelFit) -> Values:
    predict, embed = fit.predict, fit.predict.embed
    values = {
        "gamma": float(predict.gamma),
        "n_components": fit.size,
        "n_landmarks": len(predict.landmarks),
        "x_mean": embed.centre,
        "x_scale": divide(1.0, embed.gain, np.inf),
        "dual_coefficients": predict.coefficients,
        "intercept": predict.intercept,
    }
    if embed.rotations is None:
        return values | {"landmarks": predict.landmarks}
    return values | {"score_rotations": embed.rotations, "landmark_scores": predict.landmarks}


def expansion_of(model: Model) -> Expansion:
    """The function from pretreated rows to predictions."""
    on_scores = model.recipe.options["n_scores"] is not None
    rotations = model["score_rotations"] if on_scores else None
    return Expansion(
        Embedding(model["x_mean"], 1 / model["x_scale"], rotations),
        model["landmark_scores" if on_scores else "landmarks"],
        float(model["gamma"]),
        model["dual_coefficients"],
        model["intercept"],
    )


def _predict(model: Model, new: NewSamples, n_components: int | None) -> Any:
    model.size(n_components)  # It refuses any other.
    widths = {"predictions": len(model.recipe.responses.labels)}
    return model.map(new, partial(_predictions, expansion_of(model)), widths)["predictions"]


def _predictions(expansion: Expansion, x: Floats) -> Values:
    return {"predictions": expansion(x)}


def _summary(model: Model) -> pd.DataFrame:
    """Each width that was tried, at its best size."""
    gamma, size = float(model["gamma"]), int(model["n_components"])
    if "grid_rmsecv" not in model:
        return pd.DataFrame({"n_components": size, "chosen": True}, pd.Index([gamma], name="gamma"))
    gammas, grid = model.ds["tried_gamma"].to_numpy(), model["grid_rmsecv"]
    is_given = model.recipe.options["n_components"] is not None
    sizes = np.where(is_given | (gammas == gamma), size, best_overall(grid) + 1)
    columns = {
        "n_components": ("gamma", sizes),
        "rmsecv": (("gamma", "response"), grid[np.arange(len(grid)), sizes - 1]),
        "chosen": ("gamma", gammas == gamma),
    }
    table = xr.Dataset(columns, {"gamma": gammas, "response": model.ds.get_index("response")})
    return as_table(table, "gamma")


def _check(model: Model) -> None:
    check_labels(model.ds, "landmark", list(range(1, int(model["n_landmarks"]) + 1)))


KERNEL = register(
    Kind(
        name="kernel",
        title="a kernel PLS",
        advice="it has no coefficients or loadings, but its member('linear') has",
        variables=VARIABLES,
        fit=fit_kernel,
        summary=_summary,
        regress=True,
        predict=_predict,
        check=_check,
    )
)
