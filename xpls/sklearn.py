"""xpls as a scikit-learn estimator."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from xpls.core.arrays import Floats
from xpls.core.messages import require
from xpls.core.scaling import Spread
from xpls.core.selection import Rule, RuleName
from xpls.fitting.spec import Steps
from xpls.kinds.pls import fit
from xpls.labels.folds import Validator
from xpls.labels.headers import find_bands
from xpls.methods.names import MethodLike, as_method
from xpls.verbs.predict import predict, transform

require("sklearn", "sklearn")

from sklearn import base  # noqa: E402
from sklearn.utils.validation import check_array, check_is_fitted, validate_data  # noqa: E402

__all__ = ["PLSRegressor"]


class PLSRegressor(
    base.ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    base.TransformerMixin,  # type: ignore[misc]
    base.RegressorMixin,  # type: ignore[misc]
    base.BaseEstimator,  # type: ignore[misc]
):
    """Partial least squares for scikit-learn's pipelines and searches.

    Parameters
    ----------
    n_components : int or None
        The model's size. With ``None`` it is chosen by `select` over the folds of `cv`;
        otherwise nothing is cross-validated.
    max_components, method, preprocess, center, scale, scale_y, cv, select
        As for `xpls.fit`. Steps work in the units of a table's wavelength headers, or else in
        column numbers.

    Attributes
    ----------
    model_ : Dataset
        The xpls model.
    n_components_ : int
    coef_ : ndarray
        (n_features,) or (n_targets, n_features), for pretreated X in raw units.
    intercept_ : float or ndarray
        (n_targets,), such that ``X @ coef_.T + intercept_`` is the prediction.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> xpls.sklearn.PLSRegressor(5, method=xpls.Powered()).fit(ds.spectra, ds.fat).coef_.shape
    (100,)
    """

    def __init__(
        self,
        n_components: int | None = 2,
        *,
        max_components: int | None = None,
        method: MethodLike = "pls",
        preprocess: Steps = (),
        center: bool = True,
        scale: Spread = False,
        scale_y: Spread = True,
        cv: Validator = 10,
        select: RuleName | Rule = "chi2",
    ) -> None:
        self.n_components = n_components
        self.max_components = max_components
        self.method = method
        self.preprocess = preprocess
        self.center = center
        self.scale = scale
        self.scale_y = scale_y
        self.cv = cv
        self.select = select

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit to X (n_samples, n_features) and y (n_samples,) or (n_samples, n_targets)."""
        bands = find_bands(list(getattr(X, "columns", [])))
        several = self.__sklearn_tags__().target_tags.multi_output
        x, targets = validate_data(
            self, X, y, multi_output=several, y_numeric=True, ensure_min_samples=2
        )
        labelled = bands is not None and len(bands.columns) == x.shape[1]
        self._axis = bands.axis if bands and labelled else np.arange(x.shape[1])
        self._flat = targets.ndim == 1
        options = self.get_params(deep=False) | ({} if self.n_components is None else {"cv": None})
        if sample_weight is not None:
            weights = check_array(sample_weight, ensure_2d=False, input_name="sample_weight")
            options["sample_weights"] = xr.DataArray(weights, dims="sample")
        responses = xr.DataArray(targets.reshape(len(x), -1), dims=("sample", "response"))
        self.model_ = fit(self._labelled(x), y=responses, **options)
        self.n_components_ = self._n_features_out = int(self.model_.n_components)
        self.coef_ = self._shaped(self.model_.coefficients).T
        self.intercept_ = self._shaped(self.model_.intercept)[()]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Predict (n_samples,) or (n_samples, n_targets)."""
        new = self._new(X)
        return self._shaped(predict(self.model_, new))

    def transform(self, X: ArrayLike) -> Floats:
        """The scores (n_samples, n_components_)."""
        new = self._new(X)
        return transform(self.model_, new).to_numpy()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        with suppress(ValueError):  # An unknown method is for `fit` to refuse.
            tags.target_tags.multi_output = as_method(self.method).several_responses
        return tags

    def _new(self, X: ArrayLike) -> xr.DataArray:
        check_is_fitted(self)
        return self._labelled(validate_data(self, X, reset=False))

    def _labelled(self, x: Any) -> xr.DataArray:
        return xr.DataArray(x, {"feature": self._axis}, ("sample", "feature"))

    def _shaped(self, values: xr.DataArray) -> Floats:
        return values.to_numpy()[..., 0] if self._flat else values.to_numpy()
