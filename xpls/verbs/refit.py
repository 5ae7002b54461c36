"""Fit a model's own recipe again, on other or more data."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing, recording
from xpls.engine.progress import showing
from xpls.fitting.local_setting import Distance
from xpls.fitting.options import FitOptions, check_options, spelled_out
from xpls.fitting.record import recorded_options
from xpls.kinds.ensemble import Pretreatments
from xpls.labels import tables
from xpls.labels.families import bands_again
from xpls.labels.matching import find_spectrum
from xpls.labels.responses import Responses
from xpls.labels.roles import Data, Names, ResponseLike, as_list, assign_roles
from xpls.model.kind import KINDS
from xpls.model.recipe import Recipe
from xpls.model.unpack import read_recipe


class Changes(FitOptions, total=False):
    """The options of `fit`, and those that only some kinds of model have."""

    priors: str
    response: ResponseLike
    block_components: int | Mapping[Any, int] | None
    neighbours: int | Sequence[int] | None
    distance: Distance | None
    weighted: bool
    modified: bool
    clip: bool
    min_components: int | None
    global_components: int
    max_cv_samples: int
    gamma: float | None
    n_scores: int | None
    n_landmarks: int | None
    candidates: Pretreatments
    linear: bool


def refit(
    model: xr.Dataset,
    data: Data,
    *,
    x: Names = None,
    y: ResponseLike = None,
    **changes: Unpack[Changes],
) -> xr.Dataset:
    """Fit a model again with the same variables, steps, folds and options, on other data.

    Whatever the fit chose, such as the size, is chosen again. The new model has none of the
    corrections of `adjust` and `transfer`.

    Parameters
    ----------
    model : Dataset
        Of any kind, fresh or loaded.
    data : Dataset, DataArray or DataFrame
        Samples (sample, wavelength) with their responses or classes.
    x, y
        As for `fit`; needed only where the data do not hold them under the model's names.
    **changes
        Options of the model's own verb, to replace the recorded ones. Those that came as values,
        such as an array of weights or a splitter, are not kept, and must be given again.

    Returns
    -------
    Dataset
        A new model of the same kind.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.isel(sample=slice(0, None, 2)).pls.fit("spectra", "fat", n_components=5)
    >>> int(model.pls.refit(ds).n_samples)
    215
    """
    recipe = read_recipe(model)
    if not recipe.whole_call:
        raise ValueError(
            "This model is of format 1, whose record is too thin for refit: it lacks the weights, "
            "the blocks, max_components and the exact folds. Fit the data with its options once; "
            "that model can be refitted."
        )
    fit = KINDS[recipe.kind].fit
    accepted = spelled_out(fit).parameters
    check_options([*changes, *["y"] * (y is not None)], accepted)
    options = {n: v for n, v in recorded_options(recipe, changes).items() if n in accepted}
    x = _x_again(recipe, data) if x is None else x
    data = _with_modes_in_order(recipe, data, x)
    with showing(changes.get("progress")), recording():
        if "y" in accepted:
            options["y"] = _y_again(recipe, data, x, bool(recipe.classes)) if y is None else y
        if "response" in accepted and "response" not in changes and recipe.responses.labels:
            options["response"] = _y_again(recipe, data, x, classes=False)
        return fit(data, x, **options)


def _x_again(recipe: Recipe, data: Data) -> Names:
    """What these data call the model's X variables."""
    fields = recipe.fields
    spectra = [field for field in fields if field.dim is not None]
    if isinstance(data, pd.DataFrame) and len(spectra) == 1:
        axis = spectra[0].axis
        bands = bands_again(data, axis, spectra[0].headers, np.ones(len(axis), bool))
        if len(fields) == 1:
            return data.columns[bands.columns].tolist()
        return [tables.SPECTRA if field.dim else field.name for field in fields]
    if isinstance(data, xr.Dataset) and fields[0].name is None:
        return find_spectrum(data, fields[0]).name
    return None if isinstance(data, xr.DataArray) else [field.name for field in fields]


def _with_modes_in_order(recipe: Recipe, data: Data, x: Names) -> Data:
    """Three-way variables as the model's lay, since the steps work along their last dimension."""
    for field, name in zip(recipe.fields, as_list(x) or [None], strict=False):
        if field.first_mode is None or isinstance(data, pd.DataFrame):
            continue
        array = data if isinstance(data, xr.DataArray) else data[name]
        array = array.transpose(..., *field.dims, missing_dims="ignore")
        data = array if isinstance(data, xr.DataArray) else data.assign({name: array.variable})
    return data


def _y_again(recipe: Recipe, data: Data, x: Names, classes: bool) -> list[xr.DataArray]:
    """The model's classes, or all its responses, in these data."""
    bands = {dim for field in recipe.fields for dim in field.dims}
    dims: Any = None
    if isinstance(data, xr.Dataset | xr.DataArray):
        arrays = [data] if isinstance(data, xr.DataArray) else [data[name] for name in as_list(x)]
        dims = [dim for array in arrays for dim in array.dims if dim not in bands]
    roles = assign_roles(data, x, None, dims)
    if classes and recipe.classes is not None:
        return [recipe.classes.origin.find(roles.data, roles.samples)]
    found = [origin.find(roles.data, roles.samples) for origin in recipe.responses.origins]
    return [_with_own_labels(y, recipe.responses, roles.samples.dims) for y in found]


def _with_own_labels(
    y: xr.DataArray, ours: Responses, sample_dims: tuple[Any, ...]
) -> xr.DataArray:
    """Just the model's responses, of a variable that holds several."""
    along = [dim for dim in y.dims if dim not in sample_dims]
    if not along:
        return y
    if lacking := [label for label in ours.labels if label not in y.get_index(along[0])]:
        raise ValueError(f"The data's {y.name!r} lacks {listing(lacking)}. Add it, or pass y=.")
    return y.isel({along[0]: y.get_index(along[0]).get_indexer(pd.Index(ours.labels))})
