"""Where a model's responses or classes came from, so that new data's are found alike."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.messages import listing, show, warn
from xpls.labels.lookup import key_of, lookup
from xpls.labels.samples import Samples
from xpls.labels.values import PLAIN_LABELS, holds_numbers

# Coordinates with these names place a pixel.
POSITIONS = ("x", "y", "z")


class NotFound(ValueError):
    """New data hold nothing that can be taken for one of a model's responses."""


@dataclass(frozen=True)
class Origin:
    """One variable that was passed as y, as plain data."""

    variable: str | None  # None if the values had no name
    selection: dict[str, Any] = field(default_factory=dict)  # its scalar coordinates
    coordinate: bool = False
    altered: bool = False  # the data had other values under that name
    span: list[float] | None = None  # its range, if the data had nothing to check it against

    @classmethod
    def of(
        cls, y: xr.DataArray, values: NDArray[Any], data: xr.Dataset, samples: Samples
    ) -> "Origin":
        """Record a training variable, whose `values` have been matched to the samples."""
        if y.name is None:
            return cls(None)
        scalars = {str(n): v.to_numpy()[()] for n, v in y.coords.variables.items() if not v.ndim}
        scalars = {n: v.item() if isinstance(v, np.generic) else v for n, v in scalars.items()}
        selection = {n: v for n, v in scalars.items() if isinstance(v, PLAIN_LABELS) and v == v}
        key = key_of(data, y.name)
        own = None if key is None else _like(data[key], y, samples)
        if own is None:
            known = values[~pd.isna(values)]
            measured = len(known) and holds_numbers(known)
            span = [float(known.min()), float(known.max())] if measured else None
            return cls(str(y.name), selection, span=span)
        altered = own.variable is not y.variable and not _same(own, values, samples)
        return cls(str(y.name), selection, key in data.coords, altered)

    def find(self, data: xr.Dataset, samples: Samples) -> xr.DataArray:
        """The same variable of new data."""
        name = self.variable
        if name is None:
            raise NotFound("The model's y had no name, so it cannot be looked up. Pass y=.")
        key = key_of(data, name)
        is_position = key in data.xindexes or (key in data.coords and key in POSITIONS)
        if key not in data.variables or (is_position and not self.coordinate):
            raise NotFound(f"The new data lack the response {name!r}. Add it, or pass y=.")
        if self.altered:
            raise NotFound(
                f"The model was fitted on other values than those that its data called {name!r}, "
                "such as a transform of them. Pass the same for the new samples, with y=."
            )
        found = self._selected(lookup(data, name, "y"), samples)
        self._check_span(found)
        return found

    def _selected(self, found: xr.DataArray, samples: Samples) -> xr.DataArray:
        for dim, label in self.selection.items():
            if dim in found.dims and dim not in samples.dims:
                if label not in found.get_index(dim):
                    raise NotFound(
                        f"The model's {self.variable!r} is that of {dim}={show(label)}, but the "
                        f"new data have {listing(found.get_index(dim))}. Add it, or pass y=."
                    )
                found = found.sel({dim: label})
            elif isinstance(label, str) and (other := _scalar(found, dim, label)) != label:
                warn(
                    f"The model's {self.variable!r} is that of {dim}={show(label)}, and the new "
                    f"data's that of {dim}={show(other)}. If both are the same quantity, say so "
                    f"with y={self.variable!r}."
                )
        return found

    def _check_span(self, found: xr.DataArray) -> None:
        if self.span is None:
            return
        values = np.asarray(found).ravel()
        values = values[~pd.isna(values)]
        if not len(values) or not holds_numbers(values):
            return
        (low, high), middle = self.span, float(np.median(values.astype(float)))
        if abs(middle - (low + high) / 2) > high - low:
            raise NotFound(
                f"The model's {self.variable!r} ran from {show(low)} to {show(high)}, but the new "
                f"data's lies about {show(middle)}. If it was transformed for the fit, pass the "
                f"same with y=; if not, pass y={self.variable!r}."
            )


def _scalar(array: xr.DataArray, name: str, default: object) -> object:
    return array[name].item() if name in array.coords and not array[name].ndim else default


def _like(own: xr.DataArray, y: xr.DataArray, samples: Samples) -> xr.DataArray | None:
    """The part of the data's own variable that y may have been taken from."""
    if own.variable is y.variable:
        return own
    try:
        extra = [dim for dim in own.dims if dim not in samples.dims and dim in y.coords]
        own = own.sel({dim: y[dim].to_numpy() for dim in extra})
    except (KeyError, pd.errors.InvalidIndexError):
        return None
    return (
        own
        if set(own.dims) == set(y.dims) and _beside(own, samples) == _beside(y, samples)
        else None
    )


def _beside(array: xr.DataArray, samples: Samples) -> dict[Any, int]:
    return {dim: size for dim, size in array.sizes.items() if dim not in samples.dims}


def _same(own: xr.DataArray, values: NDArray[Any], samples: Samples) -> bool:
    """Whether the values are the data's own, but for those masked and a few corrected."""
    theirs = samples.flatten(own, repr(own.name), *_beside(own, samples))
    known = ~pd.isna(values) & ~pd.isna(theirs)
    values, theirs = values[known], theirs[known]
    if holds_numbers(values) and holds_numbers(theirs):
        equal = np.isclose(values.astype(float), theirs.astype(float), rtol=1e-6, atol=0)
    else:
        equal = values.astype(object) == theirs.astype(object)
    return bool(np.sum(equal) >= 0.9 * len(equal))
