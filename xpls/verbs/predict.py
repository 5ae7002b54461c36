"""Put a model to work on new samples."""

from typing import Any, overload

import pandas as pd
import xarray as xr

from xpls.core.messages import listing
from xpls.kinds.projection import project
from xpls.labels.matching import NewData
from xpls.labels.tables import to_table
from xpls.labels.y_transforms import restored
from xpls.model.apply import Gaps
from xpls.model.reuse import unpack_again
from xpls.model.schema import LINEAR, Entry
from xpls.model.unpack import unpack

PREDICTED = {"prediction": Entry("sample response", "predicted", "own")}


@overload
def predict(  # type: ignore[overload-overlap]
    model: xr.Dataset, new: pd.DataFrame, n_components: int | None = None, *, missing: Gaps = None
) -> pd.DataFrame: ...
@overload
def predict(
    model: xr.Dataset, new: NewData, n_components: int | None = None, *, missing: Gaps = None
) -> xr.DataArray: ...
def predict(
    model: xr.Dataset, new: NewData, n_components: int | None = None, *, missing: Gaps = None
) -> Any:
    """Predict the responses of new samples.

    Parameters
    ----------
    model : Dataset
        Any model that has a response.
    new : Dataset, DataArray or DataFrame
        Raw spectra (..., wavelength), or the model's named variables. They are matched by
        label, so the axis may be reordered or wider.
    n_components : int, optional
        Another size than the model's chosen one.
    missing : {"raise", "drop"}, optional
        Refuse spectra with gaps, or give NaN for them; by default, as the model was fitted.
        A sample with no spectrum at all always gives NaN.

    Returns
    -------
    DataArray or DataFrame
        (..., response), in the responses' own units. Lazy for lazy data; a table for a table.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit("spectra", "fat").pls.predict(ds.isel(sample=[0, 1])).sizes
    Frozen({'sample': 2, 'response': 1})
    """
    parts = unpack_again(model).require("predict", "predict")
    samples = parts.match(new, missing)
    values = restored(parts.predict(samples, n_components), parts.recipe.y_transform)
    result = parts.label({"prediction": values}, PREDICTED, samples.samples)["prediction"]
    return to_table(result, new) if isinstance(new, pd.DataFrame) else result


def transform(
    model: xr.Dataset, new: NewData, n_components: int | None = None, *, missing: Gaps = None
) -> xr.DataArray:
    """Project new samples on the model's components.

    Parameters
    ----------
    model, new, n_components, missing
        As for `predict`.

    Returns
    -------
    DataArray
        The scores (..., component), up to the chosen size. Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit("spectra", "fat", n_components=3).pls.transform(ds).shape
    (215, 3)
    """
    parts = unpack(model).require("transform", "project")
    samples = parts.match(new, missing)
    scores = project(parts, samples, parts.size(n_components), "scores")["scores"]
    return parts.label({"x_scores": scores}, LINEAR, samples.samples)["x_scores"]


def inverse_transform(model: xr.Dataset, scores: xr.DataArray) -> xr.DataArray:
    """Rebuild spectra from their scores.

    Parameters
    ----------
    model : Dataset
    scores : DataArray
        (..., component), for any of the model's components.

    Returns
    -------
    DataArray
        (..., wavelength): pretreated spectra, with the centring and scaling undone.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat", n_components=3)
    >>> model.pls.inverse_transform(model.x_scores).dims
    ('sample', 'wavelength')
    """
    parts = unpack(model).require("inverse_transform", "project")
    if not isinstance(scores, xr.DataArray) or "component" not in scores.coords:
        raise ValueError("scores must be a DataArray with a component coordinate: see transform.")
    scores = scores if "component" in scores.dims else scores.expand_dims("component")
    wanted = scores.get_index("component")
    if len(unknown := wanted[~wanted.isin(model.get_index("component")) | wanted.duplicated()]):
        raise ValueError(
            f"scores has component {listing(unknown)}, but the model has 1 to "
            f"{parts.recipe.n_extracted}, once each. Select those."
        )
    # A band of zero weight has an infinite scale, and nothing to rebuild it from.
    scale = model.x_scale.where(model.x_scale < float("inf"), 0.0)
    loadings = model.x_loadings.sel(component=wanted) * scale
    rebuilt: xr.DataArray = xr.dot(scores, loadings, dim="component") + model.x_mean
    rebuilt.name, rebuilt.attrs = "spectra", {"long_name": "rebuilt from scores"}
    return rebuilt


def coefficients(
    model: xr.Dataset, n_components: int | None = None, scaled: bool = False
) -> xr.DataArray:
    """Give the regression coefficients at any size.

    Parameters
    ----------
    model : Dataset
    n_components : int, optional
        Another size than the model's chosen one.
    scaled : bool
        In the units of scaled X and Y, where they can be compared, rather than in raw units.

    Returns
    -------
    DataArray
        (wavelength, response). Before any `adjust`, the intercept in raw units is
        ``y_mean - x_mean @ coefficients``.

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.coefficients(2).shape
    (100, 1)
    """
    parts = unpack(model).require("coefficients", "project", "predict")
    size, fold = parts.size(n_components), parts.axis.fold
    like = model["coefficients"].transpose(*parts.axis.dims, ...)
    if not scaled:
        return like.copy(data=fold(parts.single.coefficients(size).T * parts.line.slope))
    slopes = parts["x_rotations"][:, :size] @ parts["y_loadings"][:, :size].T
    result = like.copy(data=fold(slopes * parts.line.slope))
    result.attrs = {"long_name": "regression coefficient of scaled variables"}
    return result
