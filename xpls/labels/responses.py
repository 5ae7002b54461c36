"""The responses as a matrix: those of training data, and the same ones of new data."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.messages import listing, show, warn
from xpls.labels.axis import Axis, axis_of, plain_labels
from xpls.labels.origins import NotFound, Origin
from xpls.labels.roles import ResponseLike, targets
from xpls.labels.samples import Samples
from xpls.labels.values import categories_of, numbers

CLASSES = " For classes, use fit_da."


@dataclass(frozen=True)
class Responses:
    """The responses' names and descriptions, as plain data."""

    labels: list[Any]
    units: list[str | None]
    long_names: list[str | None]
    variable: str | None = None  # the one variable that held them all, if they came so
    origins: list[Origin] = field(default_factory=list)  # one for each variable

    def only(self, place: int) -> "Responses":
        """One of the responses."""
        one = slice(place, place + 1)
        origins = self.origins if self.variable else self.origins[one]
        return Responses(
            self.labels[one], self.units[one], self.long_names[one], self.variable, origins
        )

    def attrs(self, long_name: str, transform: str | None = None) -> dict[str, str]:
        """The attributes of values in the responses' units, or in those of their transform."""
        if transform:
            title = f"{long_name} ({transform.replace('_', ' ')} of y)"
            return {"long_name": title, "y_transform": transform}
        units = self.units[0] if len(set(self.units)) == 1 else None
        return {"long_name": long_name} | ({"units": units} if units else {})


def read_responses(
    ys: Sequence[xr.DataArray], data: xr.Dataset, samples: Samples
) -> tuple[Responses, Floats]:
    """Describe the responses and copy their values (N, M)."""
    extra: list[Hashable] = [dim for y in ys for dim in y.dims if dim not in samples.dims]
    if len(extra) > 1 or (extra and len(ys) > 1):
        raise ValueError(
            f"y lies along {listing(dict.fromkeys(extra))} as well as the samples. Pass one "
            "variable with one such dimension, or a list of per-sample variables."
        )
    names = ["y" if y.name is None else str(y.name) for y in ys]
    columns = []
    for y, name in zip(ys, names, strict=True):
        if categories_of(y) is not None:
            raise ValueError(f"The response {name!r} is categorical.{CLASSES}")
        values = samples.flatten(y, repr(name), *extra)
        columns.append(numbers(values, f"The response {name!r}", samples.name, CLASSES))
    labels = axis_of(ys[0], extra[0]).labels if extra else plain_labels(pd.Index(names), "y")
    values = np.column_stack(columns) if ys else np.empty((len(samples), 0))
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            f"{samples.name(row)} has an infinite {show(labels[column])}. Mend it, or make it NaN."
        )

    def told(key: str) -> list[str | None]:
        texts = [str(y.attrs[key]) if y.attrs.get(key) else None for y in ys]
        return texts * len(labels) if extra else texts

    long_names = [None] * len(labels) if extra else told("long_name")
    origins = [Origin.of(y, v, data, samples) for y, v in zip(ys, columns, strict=True)]
    variable = names[0] if extra else None
    return Responses(labels.tolist(), told("units"), list(long_names), variable, origins), values


def responses_again(ours: Responses, data: xr.Dataset, samples: Samples, y: ResponseLike) -> Floats:
    """New samples' values (N, M) of a model's responses: `y`, or else found as at the fit."""
    ys = _found(ours, data, samples) if y is None else targets(data, y)
    theirs, values = read_responses(ys, xr.Dataset(), samples)
    along = [dim for dim in ys[0].dims if dim not in samples.dims]
    labelled = any(dim in ys[0].coords for dim in along)
    if len(ours.labels) == len(theirs.labels) == 1 and not labelled:
        _check_selection(ours, ys[0], chosen=y is not None)
        places = np.zeros(1, int)
    else:
        places = Axis("response", np.array(theirs.labels)).locate(_labels_along(ours, along))
    if (places < 0).all():
        raise NotFound(f"y has {listing(theirs.labels)}, but the model has {listing(ours.labels)}.")
    for label, units, at in zip(ours.labels, ours.units, places, strict=True):
        if at >= 0 and units and theirs.units[at] not in (None, units):
            warn(
                f"The model's {show(label)} is in {units!r}, but the new data's is in "
                f"{theirs.units[at]!r}. Convert it, and set its units attribute."
            )
    return np.where(places >= 0, values[:, places], np.nan)


def _found(ours: Responses, data: xr.Dataset, samples: Samples) -> list[xr.DataArray]:
    """Those of the responses that new data hold; at least one."""
    found, reasons = [], []
    for origin in ours.origins:
        try:
            found.append(origin.find(data, samples))
        except NotFound as reason:
            reasons.append(reason)
    if not found:
        raise reasons[0]
    return found


def _labels_along(ours: Responses, along: Sequence[Hashable]) -> list[Any]:
    """The model's responses, as a dimension of new data would label them."""
    if along and len(ours.labels) == 1 and along[0] in ours.origins[0].selection:
        return [ours.origins[0].selection[str(along[0])]]
    return ours.labels


def _check_selection(ours: Responses, y: xr.DataArray, chosen: bool) -> None:
    """Refuse one label of the variable that held the responses, if it is not the model's."""
    labels = [v.to_numpy()[()] for v in y.coords.variables.values() if not v.ndim]
    text = [label for label in labels if isinstance(label, str)]
    if ours.variable and not chosen and text and ours.labels[0] not in labels:
        raise NotFound(
            f"The new data's {y.name!r} is that of {listing(text)}, but the model's is that of "
            f"{listing(ours.labels)}. Select that one, or pass y=."
        )
