"""The variables that kinds of model share: each one's dimensions and meaning."""

from collections.abc import Hashable, Mapping, Sequence
from importlib.metadata import version
from typing import Literal, NamedTuple, TypeAlias

from xpls.methods.names import OUTPUTS

FORMAT = 2
XPLS_VERSION = version("xpls")
VERSION, RECIPE = "xpls_format", "xpls_recipe"
CLASS = "class_label"
# The training spectra that a model keeps. They may be as large as an archive, and as lazy.
LIBRARY = "library"
# These stand for the user's own dimensions: that of the bands, and each of those of three-way data.
BAND_DIMS = {"band", "first_mode", "last_mode"}


class Entry(NamedTuple):
    """One variable of a model or of a result."""

    dims: str  # "sample" and "band" stand for the user's own dimensions, whatever they are called
    long_name: str
    # In the responses' own units, in those of their transform, or in units derived from those.
    units: Literal["own", "modelled", "derived"] | None = None

    @property
    def is_on_bands(self) -> bool:
        """Whether it lies along the bands, or along a mode of three-way data."""
        return not BAND_DIMS.isdisjoint(self.dims.split())

    def dims_with(self, band_dims: Sequence[Hashable]) -> list[Hashable]:
        """The dimensions, with the user's names for the bands or the two modes."""
        names = {"band": band_dims, "first_mode": band_dims[:1], "last_mode": band_dims[-1:]}
        return [name for dim in self.dims.split() for name in names.get(dim, [dim])]


Entries: TypeAlias = Mapping[str, Entry]

COMMON = {
    "n_samples": Entry("", "number of samples used"),
    "n_without_response": Entry("", "samples left out for having no response"),
    "n_without_spectrum": Entry("", "samples left out for having no spectrum"),
    "n_dropped": Entry("", "samples left out for their gaps, or because a step cannot treat them"),
    "n_zero_weight": Entry("", "samples left out by a weight of zero"),
    "n_empty_bands": Entry("", "bands left out for being empty throughout"),
    "used": Entry("sample", "whether the sample was used"),
    "fold": Entry("sample", "fold that held the sample out, or -1"),
}

REGRESSION = COMMON | {
    "observed": Entry("sample response", "observed", "own"),
    "fitted": Entry("sample response", "fitted", "own"),
    "cv_predictions": Entry("sample response", "cross-validated prediction", "own"),
    "error_scale_at": Entry(
        "scale_knot response", "prediction at which the error scale is given", "modelled"
    ),
    "error_scale": Entry("scale_knot response", "mean absolute cross-validated error", "modelled"),
    "interval_factor": Entry(
        "interval_level response", "half-width of the interval over the error scale"
    ),
    "y_outlier_factor": Entry(
        "response", "limit of a reference value's error over the error scale"
    ),
    "prediction_sd": Entry("response", "residual standard deviation of a prediction", "modelled"),
    "rmsecv_baseline": Entry("response", "RMSECV of predicting the mean", "modelled"),
    "n_predictions": Entry("response", "number of samples predicted in cross-validation"),
}

LINEAR = REGRESSION | {
    "n_components": Entry("", "number of components chosen"),
    "coefficients": Entry("band response", "regression coefficient", "derived"),
    "intercept": Entry("response", "intercept", "modelled"),
    "coefficient_se": Entry(
        "band response", "jack-knife standard error of the coefficient", "derived"
    ),
    "vip": Entry("band", "variable importance in projection"),
    "selectivity_ratio": Entry("band response", "selectivity ratio"),
    "x_weights": Entry("band component", "X weight, W"),
    "x_rotations": Entry("band component", "X rotation, W*"),
    "x_loadings": Entry("band component", "X loading, P"),
    "y_loadings": Entry("response component", "Y loading, C"),
    "inner_coefficients": Entry("component", "slope of the inner relation"),
    "x_weights_se": Entry("band component", "jack-knife standard error of the X weight"),
    "x_loadings_se": Entry("band component", "jack-knife standard error of the X loading"),
    "y_loadings_se": Entry("response component", "jack-knife standard error of the Y loading"),
    "jackknife_dof": Entry("", "degrees of freedom of the jack-knife"),
    "x_correlation_loadings": Entry("band component", "correlation of the variable with the score"),
    "y_correlation_loadings": Entry(
        "response component", "correlation of the response with the score"
    ),
    "x_mean": Entry("band", "centre of X"),
    "x_scale": Entry("band", "scale of X"),
    "y_mean": Entry("response", "centre of Y", "modelled"),
    "y_scale": Entry("response", "scale of Y"),
    "x_variance": Entry("band", "variance of scaled X about its centre"),
    "y_variance": Entry("response", "variance of scaled Y about its centre"),
    "score_variance": Entry("component", "variance of the score"),
    "explained_variance": Entry(
        "component", "share of the variance of X that the component explains"
    ),
    "r2x": Entry("component", "cumulative R2 of X"),
    "r2y": Entry("component response", "cumulative R2 of Y"),
    "rmsec": Entry("component response", "RMSEC", "modelled"),
    "press": Entry("component response", "PRESS", "derived"),
    "rmsecv": Entry("component response", "RMSECV", "modelled"),
    "q2": Entry("component response", "cumulative Q2"),
    "pooled_rmsecv": Entry("component", "RMSECV relative to each standard deviation, pooled"),
    "acceptance_bound": Entry("", "largest RMSECV that the chi-squared rule accepts"),
    "q_scale": Entry("", "scale g of Box's distribution for Q"),
    "q_dof": Entry("", "degrees of freedom h of Box's distribution for Q"),
    "t2_scale": Entry("", "scale g of Box's distribution for T2"),
    "t2_dof": Entry("", "degrees of freedom h of Box's distribution for T2"),
    "fill_mean": Entry("band", "mean of the scaled spectra, for filling gaps"),
    "fill_factors": Entry("band fill_component", "factor of the scaled spectra, for filling gaps"),
    "fill_noise": Entry("", "noise variance of the scaled spectra, for filling gaps"),
    "block_importance": Entry("block component", "share of the squared X weights in the block"),
    "block_scores": Entry("sample block component", "score of the block"),
    "x_scores": Entry("sample component", "X score, T"),
    "y_scores": Entry("sample component", "Y score, U"),
    "fitted_q": Entry("sample", "residual sum of squares in X, fitted"),
    "cv_q": Entry("sample", "residual sum of squares in X, cross-validated"),
}
LINEAR |= {name: Entry(" ".join(dims), long_name) for name, dims, long_name in OUTPUTS}
