"""xpls as a scikit-learn estimator."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from xpls.core.arrays import Floats
from xpls.core.messages import listing, require
from xpls.core.scaling import Spread
from xpls.core.selection import Rule, RuleName
from xpls.fitting.spec import Steps
from xpls.labels.axis import Axis
from xpls.labels.folds import Validator
from xpls.labels.headers import find_bands
from xpls.methods.names import MethodLike, as_method
from xpls.model.unpack import unpack
from xpls.verbs.fit import fit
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

    Where X has labelled columns, as a table or a DataArray, new X is matched to them by label.
    Columns named by text must come in the same order, as scikit-learn demands.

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
        (n_features,) or (n_targets, n_features), for pretreated X in raw units, and zero for
        bands that the steps leave out. Steps that make new bands, such as `Resample`, give one
        for each of those.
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
        self._columns = _column_labels(X)
        self._flat = targets.ndim == 1
        options = self.get_params(deep=False) | ({} if self.n_components is None else {"cv": None})
        self._score_factor = 1.0
        if sample_weight is not None:
            weights = check_array(sample_weight, ensure_2d=False, input_name="sample_weight")
            options["sample_weights"] = xr.DataArray(weights, dims="sample")
            self._score_factor = _as_if_repeated(weights, self.scale)
        responses = xr.DataArray(targets.reshape(len(x), -1), dims=("sample", "response"))
        self.model_ = fit(self._labelled(x), y=responses, **options)
        self.n_components_ = self._n_features_out = int(self.model_.n_components)
        self.coef_ = self._on_all_columns(self._shaped(self.model_.coefficients)).T
        self.intercept_ = self._shaped(self.model_.intercept)[()]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Predict (n_samples,) or (n_samples, n_targets)."""
        new = self._new(X)
        return self._shaped(predict(self.model_, new))

    def transform(self, X: ArrayLike) -> Floats:
        """The scores (n_samples, n_components_)."""
        new = self._new(X)
        return np.asarray(self._score_factor * transform(self.model_, new))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        with suppress(ValueError):  # An unknown method is for `fit` to refuse.
            tags.target_tags.multi_output = as_method(self.method).several_responses
        return tags

    def _new(self, X: ArrayLike) -> xr.DataArray:
        check_is_fitted(self)
        return self._labelled(validate_data(self, self._in_fitted_order(X), reset=False))

    def _in_fitted_order(self, X: Any) -> Any:
        """X's columns matched by label, in the cases that scikit-learn does not check."""
        ours, theirs = self._columns, _column_labels(X)
        named = isinstance(X, pd.DataFrame) and all(isinstance(name, str) for name in X.columns)
        if ours is None or theirs is None or np.array_equal(ours, theirs):
            return X
        if named and hasattr(self, "feature_names_in_"):
            return X
        places = Axis("feature", theirs).locate(ours)
        if (places >= 0).all():
            return X.iloc[:, places] if isinstance(X, pd.DataFrame) else X[:, places]
        if any(np.array_equal(labels, np.arange(len(labels))) for labels in (ours, theirs)):
            return X  # Columns that are merely numbered stand for any.
        raise ValueError(
            f"X lacks the columns {listing(ours[places < 0], 5)}, which the estimator was fitted "
            f"with: it has {listing(theirs, 5)}. Bring it onto the same axis first."
        )

    def _on_all_columns(self, coefficients: Floats) -> Floats:
        """Selectors such as RFE need one coefficient for each column of X."""
        origin = unpack(self.model_).axis.origin
        if origin is None:
            return coefficients
        spread = np.zeros((self.n_features_in_, *coefficients.shape[1:]))
        spread[origin] = coefficients
        return spread

    def _labelled(self, x: Any) -> xr.DataArray:
        return xr.DataArray(x, {"feature": self._axis}, ("sample", "feature"))

    def _shaped(self, values: xr.DataArray) -> Floats:
        return values.to_numpy()[..., 0] if self._flat else values.to_numpy()


def _column_labels(X: object) -> np.ndarray | None:
    """The labels of X's columns, if it has any; as numbers where they all spell bands."""
    if isinstance(X, pd.DataFrame):
        labels = X.columns
    elif isinstance(X, xr.DataArray) and X.ndim == 2 and X.dims[1] in X.indexes:
        labels = X.indexes[X.dims[1]]
    else:
        return None
    bands = find_bands(list(labels))
    return bands.axis if bands and len(bands.columns) == len(labels) else labels.to_numpy()


def _as_if_repeated(weights: Floats, scale: Spread) -> float:
    """The factor that gives scaled scores the size they would have for repeated samples.

    In scikit-learn a whole weight counts repeats, so a variance divides by their sum less one.
    In xpls weights are relative, and it divides by the number of samples less one.
    """
    samples, repeats = np.count_nonzero(weights), weights.sum()
    if not scale or samples < 2 or np.any(weights % 1):
        return 1.0
    variance_ratio = (1 - 1 / repeats) / (1 - 1 / samples)
    return float(variance_ratio ** (0.25 if scale == "pareto" else 0.5))
