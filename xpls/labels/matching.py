"""New data, matched to a model's variables and bands by label."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools, Ints
from xpls.core.messages import listing, suggestion
from xpls.labels import inputs, matrices, tables
from xpls.labels.axis import axis_of
from xpls.labels.families import Headers, bands_again
from xpls.labels.inputs import FEATURE, Field
from xpls.labels.lookup import key_of, lookup
from xpls.labels.roles import UNNAMED
from xpls.labels.samples import Samples

NewData: TypeAlias = "xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series[Any]"

SAME_UNITS = {
    "nm": r"nanomet(er|re)s?",
    "um": r"[µμ]m|micromet(er|re)s?|microns?",
    "cm-1": r"1/cm|cm(\^|\*\*)\{?-1\}?|cm⁻¹|wavenumbers?",
}


@dataclass(frozen=True, eq=False)
class Matched:
    """New data as a matrix, and where in it the model's raw bands are."""

    data: xr.Dataset
    samples: Samples
    x: Any
    columns: Ints  # for each band of the raw axis; meaningless for those not needed


def match(new: NewData, fields: Sequence[Field], needed: Bools) -> Matched:
    """Find each band that the model needs, or say which is lacking."""
    wants = inputs.by_field(needed, fields)
    ds = _as_dataset(new, fields, wants)
    if inputs.is_spectrum(fields):
        array = find_spectrum(ds, fields[0])
        along, columns = _cells(array, fields[0], needed)
        samples = Samples.of(array, [d for d in array.dims if d not in along])
        return Matched(ds, samples, matrices.unfolded(array, along, samples), columns)

    used = [(field, want) for field, want in zip(fields, wants, strict=True) if want.any()]
    if lacking := [field.name for field, _ in used if key_of(ds, field.name) is None]:
        raise ValueError(f"The new data lack {listing(lacking)}, which the model needs. Add them.")
    arrays = [lookup(ds, field.name, "x") for field, _ in used]
    dims = (d for a, (f, _) in zip(arrays, used, strict=True) for d in a.dims if d not in f.dims)
    samples, parts = Samples.of(ds, list(dict.fromkeys(dims))), []
    arrays = matrices.chunked_if_large(arrays, samples)
    for array, (field, want) in zip(arrays, used, strict=True):
        if field.dim is None:
            parts.append(inputs.per_sample(array, field, samples, strict=True)[..., want])
        else:
            along, columns = _cells(array, field, want)
            parts.append(matrices.unfolded(array, along, samples)[..., columns[want]])
    return Matched(ds, samples, matrices.side_by_side(parts, samples), np.cumsum(needed) - 1)


def fields_of(
    new: NewData, fields: Sequence[Field], needed: Bools, sample_dims: Sequence[Hashable]
) -> list[Field]:
    """A model's variables as another instrument records them: each spectrum on its own axis."""
    wants = inputs.by_field(needed, fields)
    ds, found = _as_dataset(new, fields, wants), list(fields)
    for place, (field, want) in enumerate(zip(fields, wants, strict=True)):
        if field.dim is None or not want.any():
            continue
        alone = inputs.is_spectrum(fields)
        array = find_spectrum(ds, field) if alone else lookup(ds, field.name, "x")
        along = [dim for own in field.dims for dim in array.dims if str(dim) == own]
        along = along or [dim for dim in array.dims if dim not in sample_dims]
        if len(along) != len(field.dims):
            raise ValueError(
                f"Cannot tell which of {listing(array.dims)} holds the new instrument's bands. "
                f"Give its samples the dimension {listing(sample_dims)}, as the first one's have."
            )
        array = array.transpose(..., *along)
        samples = Samples.of(array, array.dims[: -len(along)])
        name = str(new.name) if isinstance(new, xr.DataArray) and new.name else field.name
        found[place] = inputs.describe(array, name, samples, np.ones(len(samples), bool))
        if isinstance(new, pd.DataFrame):
            bands = bands_again(new, field.axis, field.headers, want)
            found[place] = replace(found[place], headers=Headers.of(new, bands))
    return found


def _as_dataset(new: NewData, fields: Sequence[Field], wants: Sequence[Bools]) -> xr.Dataset:
    spectrum = inputs.is_spectrum(fields)
    if isinstance(new, pd.Series):
        new = new.to_frame().T.infer_objects()
    if isinstance(new, pd.DataFrame):
        if three_way := [field for field in fields if field.first_mode]:
            raise ValueError(
                f"The model's x lies along {listing(three_way[0].dims)}, which a table's columns "
                "cannot. Pass a Dataset or a DataArray: a long table has to_xarray()."
            )
        along = [(field, want) for field, want in zip(fields, wants, strict=True) if field.dim]
        if len(along) != 1:
            return tables.to_dataset(new, None)
        field, want = along[0]
        bands = bands_again(new, field.axis, field.headers, want)
        return tables.to_dataset(new, bands, UNNAMED if spectrum else str(field.name))
    if isinstance(new, xr.DataArray):
        if not spectrum and FEATURE in new.dims:
            return new.to_dataset(FEATURE)
        return new.to_dataset(name=UNNAMED if spectrum or new.name is None else new.name)
    if not isinstance(new, xr.Dataset):
        raise TypeError(
            f"New data must be a Dataset, DataArray or DataFrame, not {type(new).__name__}: "
            f"bands are matched by label. Wrap the values in an xr.DataArray with coordinates."
        )
    return new


def find_spectrum(ds: xr.Dataset, field: Field) -> xr.DataArray:
    """The variable of new data that holds a model's spectra."""
    for name in (UNNAMED, field.name):
        if name in ds.variables:
            return ds[name]
    along = [name for name, v in ds.data_vars.variables.items() if field.dim in v.dims]
    if field.name is None and len(along) == 1:
        return ds[along[0]]
    raise ValueError(
        f"The new data have no variable {field.name or 'that is clearly x'!r}. Pass the one to "
        f"use, as in new[name]. {suggestion(field.name, along or ds.data_vars)}"
    )


def _cells(array: xr.DataArray, field: Field, needed: Bools) -> tuple[list[Hashable], Ints]:
    """The array's dimensions for a field, and where its bands are once those are unfolded."""
    if field.first_mode is None:
        dim, columns = _bands(array, field, needed)
        return [dim], columns
    first, last = field.modes
    needed = needed.reshape(first.width, last.width)
    down, rows = _bands(array, first, np.asarray(needed.any(axis=1)))
    across, columns = _bands(array, last, np.asarray(needed.any(axis=0)))
    return [down, across], (rows[:, None] * array.sizes[across] + columns).ravel()


def _bands(array: xr.DataArray, field: Field, needed: Bools) -> tuple[Hashable, Ints]:
    ours = field.axis
    dim = next((d for d in array.dims if str(d) == ours.dim), None)
    if dim is None:
        raise ValueError(
            f"The new data have no {ours.dim!r} dimension, only {listing(array.dims) or 'none'}. "
            "If one of these is the same axis in the same units, rename it."
        )
    if dim not in array.coords and (field.dtype is not None or array.sizes[dim] != len(ours)):
        raise ValueError(
            f"The new data have no {ours.dim!r} coordinate, and bands are matched by label. Add "
            f"one with assign_coords: the model has {len(ours)} bands, {ours.span()}."
        )
    theirs = axis_of(array, dim)
    units = theirs.attrs.get("units")
    if units_differ(field.units, units):
        raise ValueError(
            f"The model's {ours.dim} is in {field.units!r}, but the new data's is in {units!r}. "
            "Convert the coordinate, and set its units attribute."
        )
    columns = theirs.locate(ours.labels)
    if (lacking := needed & (columns < 0)).any():
        raise ValueError(
            f"The new data lack {lacking.sum()} of the {needed.sum()} bands that the model needs: "
            f"{ours.dim} {listing(ours.labels[lacking], 5)}. They have {theirs.span()}. Check the "
            "units and range; if only the grid differs, Resample the new data onto the model's, "
            "after fitting again with a Crop if they do not reach its ends."
        )
    return dim, columns


def units_differ(ours: object, theirs: object) -> bool:
    """Whether two axes both state their units, and state different ones."""
    return bool(ours and theirs) and _standard(ours) != _standard(theirs)


def _standard(units: object) -> str:
    text = re.sub(r"[\s\[\]()$]", "", str(units)).lower()
    return next((name for name, other in SAME_UNITS.items() if re.fullmatch(other, text)), text)
