"""The one schema of a model Dataset: each variable's dimensions and meaning."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xpls.labels.axis import Axis
from xpls.labels.samples import Samples, refuse_clashes
from xpls.labels.values import label_array
from xpls.methods.names import OUTPUTS
from xpls.model.recipe import Recipe

FORMAT = 2
VERSION, RECIPE = "xpls_format", "xpls_recipe"
CLASS = "class_label"

# One letter a dimension: s for the samples' and b for the bands', whatever the user calls them.
DIMS = {
    "a": "component",
    "r": "response",
    "o": "orthogonal_component",
    "f": "fill_component",
    "p": "predicted_class",
}

VARIABLES = {
    "n_components": ("", "number of components chosen"),
    "n_samples": ("", "number of samples used"),
    "n_without_response": ("", "samples left out for having no response"),
    "n_without_spectrum": ("", "samples left out for having no spectrum"),
    "n_dropped": ("", "samples left out for their gaps, or because a step cannot treat them"),
    "n_zero_weight": ("", "samples left out by a weight of zero"),
    "n_empty_bands": ("", "bands left out for being empty throughout"),
    "coefficients": ("br", "regression coefficient"),
    "intercept": ("r", "intercept"),
    "coefficient_se": ("br", "jack-knife standard error of the coefficient"),
    "vip": ("b", "variable importance in projection"),
    "selectivity_ratio": ("br", "selectivity ratio"),
    "x_weights": ("ba", "X weight, W"),
    "x_rotations": ("ba", "X rotation, W*"),
    "x_loadings": ("ba", "X loading, P"),
    "y_loadings": ("ra", "Y loading, C"),
    "inner_coefficients": ("a", "slope of the inner relation"),
    "x_weights_se": ("ba", "jack-knife standard error of the X weight"),
    "x_loadings_se": ("ba", "jack-knife standard error of the X loading"),
    "y_loadings_se": ("ra", "jack-knife standard error of the Y loading"),
    "jackknife_dof": ("", "degrees of freedom of the jack-knife"),
    "x_correlation_loadings": ("ba", "correlation of the variable with the score"),
    "y_correlation_loadings": ("ra", "correlation of the response with the score"),
    "x_mean": ("b", "centre of X"),
    "x_scale": ("b", "scale of X"),
    "y_mean": ("r", "centre of Y"),
    "y_scale": ("r", "scale of Y"),
    "x_variance": ("b", "variance of scaled X about its centre"),
    "y_variance": ("r", "variance of scaled Y about its centre"),
    "score_variance": ("a", "variance of the score"),
    "explained_variance": ("a", "share of the variance of X that the component explains"),
    "r2x": ("a", "cumulative R2 of X"),
    "r2y": ("ar", "cumulative R2 of Y"),
    "rmsec": ("ar", "RMSEC"),
    "press": ("ar", "PRESS"),
    "rmsecv": ("ar", "RMSECV"),
    "q2": ("ar", "cumulative Q2"),
    "rmsecv_baseline": ("r", "RMSECV of predicting the mean"),
    "n_predictions": ("r", "number of samples predicted in cross-validation"),
    "pooled_rmsecv": ("a", "RMSECV relative to each standard deviation, pooled"),
    "acceptance_bound": ("", "largest RMSECV that the chi-squared rule accepts"),
    "prediction_sd": ("r", "residual standard deviation behind prediction intervals"),
    "q_scale": ("", "scale g of Box's distribution for Q"),
    "q_dof": ("", "degrees of freedom h of Box's distribution for Q"),
    "t2_scale": ("", "scale g of Box's distribution for T2"),
    "t2_dof": ("", "degrees of freedom h of Box's distribution for T2"),
    "fill_mean": ("b", "mean of the scaled spectra, for filling gaps"),
    "fill_factors": ("bf", "factor of the scaled spectra, for filling gaps"),
    "fill_noise": ("", "noise variance of the scaled spectra, for filling gaps"),
    "x_scores": ("sa", "X score, T"),
    "y_scores": ("sa", "Y score, U"),
    "used": ("s", "whether the sample was used"),
    "fold": ("s", "fold that held the sample out, or -1"),
    "observed": ("sr", "observed"),
    "fitted": ("sr", "fitted"),
    "cv_predictions": ("sr", "cross-validated prediction"),
    "fitted_q": ("s", "residual sum of squares in X, fitted"),
    "cv_q": ("s", "residual sum of squares in X, cross-validated"),
    "discriminant_slopes": ("ar", "slope of the class's log odds on the score"),
    "discriminant_offsets": ("r", "offset of the class's log odds"),
    "cv_error_rate": ("a", "cross-validated error rate, weighted by the priors"),
    "confusion": ("rp", "cross-validated count of each true class, by predicted class"),
    "sensitivity": ("r", "cross-validated sensitivity"),
    "specificity": ("r", "cross-validated specificity"),
}
_LETTERS = {dim: letter for letter, dim in DIMS.items()} | {"sample": "s", "band": "b"}
VARIABLES |= {
    name: ("".join(_LETTERS[dim] for dim in dims), long_name) for name, dims, long_name in OUTPUTS
}

IN_Y_UNITS = ("intercept", "y_mean", "rmsec", "rmsecv", "rmsecv_baseline", "prediction_sd")
PER_Y_UNIT = ("coefficients", "coefficient_se", "press")
IN_OWN_UNITS = ("observed", "fitted", "cv_predictions")


def check_names(samples: Samples, data: xr.Dataset, raw: Axis, *also: str) -> None:
    """Refuse the user's dimensions and coordinates whose names a model needs."""
    along_bands = [name for name, v in data.coords.variables.items() if v.dims == (raw.dim,)]
    ours = [*VARIABLES, *DIMS.values(), *also]
    refuse_clashes([*samples.dims, *samples.coords.coords], [*ours, raw.dim])
    refuse_clashes([raw.dim, *along_bands], ours)


def band_coords(axis: Axis, data: xr.Dataset) -> dict[Hashable, Any]:
    """The treated axis, with the user's other coordinates on it wherever bands kept their place."""
    coords: dict[Hashable, Any] = {axis.dim: (axis.dim, axis.labels, dict(axis.attrs))}
    for name, variable in data.coords.variables.items():
        if variable.dims == (axis.dim,) and name != axis.dim and axis.origin is not None:
            coords[name] = (axis.dim, np.asarray(variable)[axis.origin], dict(variable.attrs))
    return coords


def pack(
    values: Mapping[str, Any], recipe: Recipe, samples: Samples, bands: Mapping[Hashable, Any]
) -> xr.Dataset:
    """Label a model's arrays. `bands` are its coordinates along the bands, the axis first."""
    names = DIMS | {"b": next(iter(bands))}
    variables = {}
    sizes: dict[Hashable, int] = {}
    for name in (name for name in VARIABLES if name in values):
        letters, long_name = VARIABLES[name]
        dims = [names[letter] for letter in letters.removeprefix("s")]
        on_samples = letters.startswith("s")
        variable = (
            samples.wrap(values[name], *dims) if on_samples else xr.Variable(dims, values[name])
        )
        variable.attrs = _attrs(name, long_name, recipe)
        variables[name] = variable
        sizes |= dict(variable.sizes)
    coords = dict(bands)
    for dim in sizes.keys() & set(DIMS.values()):
        counted = str(dim).endswith("component")
        coords[dim] = (
            np.arange(1, sizes[dim] + 1) if counted else label_array(recipe.responses.labels)
        )
    attrs = {VERSION: FORMAT, RECIPE: recipe.dumps()}
    return xr.Dataset(variables, samples.coords.assign_coords(coords).coords, attrs)


def _attrs(name: str, long_name: str, recipe: Recipe) -> dict[str, str]:
    if name in IN_OWN_UNITS:
        return recipe.responses.attrs(long_name)
    if name in IN_Y_UNITS or (recipe.y_transform and name in PER_Y_UNIT):
        return recipe.responses.attrs(long_name, recipe.y_transform)
    return {"long_name": long_name}
