"""One block's results, on the block's own axis."""

from collections.abc import Hashable
from typing import Any, TypeVar, overload

import numpy as np
import xarray as xr

from xpls.core.arrays import Ints
from xpls.core.messages import suggestion
from xpls.fitting.record import recorded_option
from xpls.labels.axis import Axis
from xpls.labels.variable_blocks import find_blocks
from xpls.model.kind import Model
from xpls.model.labelling import band_coords
from xpls.model.unpack import unpack

Result = TypeVar("Result", xr.Dataset, xr.DataArray)


@overload
def block(model: xr.Dataset, label: Hashable, result: None = None) -> xr.Dataset: ...
@overload
def block(model: xr.Dataset, label: Hashable, result: Result) -> Result: ...
def block(
    model: xr.Dataset, label: Hashable, result: xr.Dataset | xr.DataArray | None = None
) -> xr.Dataset | xr.DataArray:
    """Give one block's part of a model's results, on the block's own axis.

    Parameters
    ----------
    model : Dataset
        Fitted on several variables, or with ``blocks=``.
    label : str
        A variable of x, or the name of a block.
    result : Dataset or DataArray, optional
        What a verb gave along the model's (feature), as `contributions` and `jackknife` do. By
        default, the model's own variables.

    Returns
    -------
    Dataset or DataArray
        ``coefficients`` (wavelength, response), ``vip`` (wavelength) and all else that lies along
        the bands. A block of several variables stays along (feature). Lazy if `result` is.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit(["spectra", "protein"], "fat", blocks=True)
    >>> model.pls.block("spectra").coefficients.dims
    ('wavelength', 'response')
    """
    parts = unpack(model)
    if parts.recipe.band_dim is None or parts.axis.grid is not None:
        raise ValueError(
            "block needs a model whose variables lie along one dimension of features. Those of "
            "a three-way model are on their own axes already, as are those of a member(label)."
        )
    dim, (places, own) = parts.axis.dim, bands_of_block(parts, label)
    whole = model.drop_attrs(deep=False) if result is None else result
    if dim not in whole.indexes:
        raise ValueError(f"result must lie along the model's {dim!r}, not {tuple(whole.dims)}.")
    part = whole.sel({dim: parts.axis.labels[places]})
    if isinstance(part, xr.DataArray):
        return _on_own_axis(part, dim, own)
    along = {name: _on_own_axis(v, dim, own) for name, v in part.items() if dim in v.dims}
    return xr.Dataset(along, attrs=part.attrs)


def _on_own_axis(array: xr.DataArray, dim: str, own: Axis) -> xr.DataArray:
    """An array with the block's own dimensions and labels in place of `dim`."""
    at, others = array.dims.index(dim), array.coords.to_dataset().drop_dims(dim)
    for mode in own.modes:
        if mode.dim in others.coords:
            raise ValueError(f"The result has a coordinate {mode.dim!r} of its own. Drop it first.")
        others = others.assign_coords(band_coords(mode, xr.Dataset()))
    dims = (*array.dims[:at], *own.dims, *array.dims[at + 1 :])
    return xr.DataArray(own.fold(array.data, at), others.coords, dims, array.name, array.attrs)


def bands_of_block(model: Model, label: Hashable) -> tuple[Ints, Axis]:
    """The places of a block's bands on the model's axis, and the axis that is their own."""
    axis, blocks = model.axis, find_blocks(recorded_option(model.recipe, "blocks"), model.axis)
    inside: dict[Any, Any] = {n: axis.variables == n for n in axis.variable_names if axis.joined}
    inside |= dict(zip(blocks.names, blocks.inside, strict=True)) if blocks else {}
    if label not in inside:
        known = suggestion(label, inside) if inside else "It was fitted on one variable."
        raise ValueError(f"The model has no block {label!r}. {known}")
    places, part = np.flatnonzero(inside[label]), axis.select(inside[label], cut=True)
    names = part.variable_names
    if len(names) == 1 and names[0] in part.own_axes and len(part.own_axes[names[0]]) == len(part):
        return places, part.own_axes[names[0]]
    return places, part
