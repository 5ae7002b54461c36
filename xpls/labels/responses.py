"""The responses as a matrix, and the transforms that may stand between them and the model."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.messages import listing, show
from xpls.labels.axis import axis_of, plain_labels
from xpls.labels.samples import Samples
from xpls.labels.values import is_categorical, numbers

Y_TRANSFORMS = (None, "log", "fourth_root")
CLASSES = " For classes, use fit_da."


@dataclass(frozen=True)
class Responses:
    """The responses' names and descriptions, as plain data."""

    labels: list[Any]
    units: list[str | None]
    long_names: list[str | None]
    variable: str | None = None  # the one variable that held them all, if they came so

    def attrs(self, long_name: str, transform: str | None = None) -> dict[str, str]:
        """The attributes of values in the responses' units, or in those of their transform."""
        if transform:
            title = f"{long_name} ({transform.replace('_', ' ')} of y)"
            return {"long_name": title, "y_transform": transform}
        units = self.units[0] if len(set(self.units)) == 1 else None
        return {"long_name": long_name} | ({"units": units} if units else {})


def read_responses(ys: Sequence[xr.DataArray], samples: Samples) -> tuple[Responses, Floats]:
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
        if is_categorical(y):
            raise ValueError(f"The response {name!r} is categorical.{CLASSES}")
        values = samples.flatten(y, repr(name), *extra)
        columns.append(numbers(values, f"The response {name!r}", samples.name, CLASSES))
    labels = axis_of(ys[0], extra[0]).labels if extra else plain_labels(pd.Index(names), "y")
    values = np.column_stack(columns) if ys else np.empty((len(samples), 0))
    for row, column in np.argwhere(np.isinf(values))[:1]:
        raise ValueError(
            f"{samples.name(row)} has an infinite {show(labels[column])}. Mend it, or make it NaN."
        )

    def told(key: str) -> list[str | None]:
        texts = [str(y.attrs[key]) if y.attrs.get(key) else None for y in ys]
        return texts * len(labels) if extra else texts

    long_names = [None] * len(labels) if extra else told("long_name")
    variable = names[0] if extra else None
    return Responses(labels.tolist(), told("units"), list(long_names), variable), values


def transformed(y: Floats, how: str | None, labels: Sequence[Any], samples: Samples) -> Floats:
    """The responses in the units in which they are modelled."""
    if how is None:
        return y
    for row, column in np.argwhere(y <= 0 if how == "log" else y < 0)[:1]:
        raise ValueError(
            f"{samples.name(row)} has {labels[column]}={show(y[row, column])}, which "
            f"y_transform={how!r} cannot take. Leave it out, shift the response, or "
            f"{'use fourth_root, which takes zeros' if how == 'log' else 'use no transform'}."
        )
    return np.log(y) if how == "log" else y**0.25


def restored(y: Any, how: str | None) -> Any:
    """Modelled values, lazy or not, back in the responses' own units."""
    if how is None:
        return y
    return np.exp(y) if how == "log" else np.maximum(y, 0) ** 4
