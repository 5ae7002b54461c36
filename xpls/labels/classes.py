"""Class labels as codes, and codes as labels of the original type again."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import listing, show
from xpls.labels.origins import Origin
from xpls.labels.responses import Responses
from xpls.labels.samples import Samples
from xpls.labels.values import (
    categories_of,
    check_storable,
    codes_of,
    holds_numbers,
    label_array,
    levels_of,
    spells_measurements,
)


@dataclass(frozen=True)
class Classes:
    """The classes that a model tells apart, as plain data."""

    name: str
    labels: list[Any]
    origin: Origin

    def as_responses(self, codes: Ints) -> tuple[Responses, Floats]:
        """One dummy response for each class, and their values (N, classes)."""
        blank: list[str | None] = [None] * len(self.labels)
        dummies = np.where(codes[:, None] < 0, np.nan, np.eye(len(self.labels))[codes])
        return Responses(self.labels, blank, blank, self.name), dummies

    def check_sizes(self, codes: Ints, least: int, purpose: str) -> None:
        """Refuse a class that has too few of these samples."""
        sizes = np.bincount(codes[codes >= 0], minlength=len(self.labels))
        if (small := sizes < least).any():
            code = int(np.argmax(small))
            raise ValueError(
                f"The class {show(self.labels[code])} of {self.name!r} has {sizes[code]} usable "
                f"samples, and needs {least} {purpose}. Add samples, merge it, or leave it out."
            )


def holds_classes(y: xr.DataArray) -> bool:
    """Whether a variable can only be class labels: categories, or text that is not numbers."""
    if categories_of(y) is not None:
        return True
    if y.dtype.kind not in "OSUT":
        return False
    values = np.asarray(y).ravel()
    return not holds_numbers(values) and not spells_measurements(values)


def read_classes(y: xr.DataArray, data: xr.Dataset, samples: Samples) -> tuple[Classes, Ints]:
    """Describe the classes, and give each sample's code; -1 for a sample without a label."""
    name, declared = "y" if y.name is None else str(y.name), categories_of(y)
    values = samples.flatten(y, repr(name))
    labels = levels_of(values, declared)
    fractions = holds_numbers(values) and any(label != np.round(label) for label in labels)
    if declared is None and fractions:
        raise ValueError(
            f"{name!r} holds measurements such as {listing(labels, 3)}, not classes. Use fit, "
            "or turn it into labels first."
        )
    check_storable(labels, f"The classes in {name!r}")
    return Classes(name, labels, Origin.of(y, values, data, samples)), codes_of(values, labels)


def decode(codes: Any, labels: list[Any]) -> Any:
    """Labels for codes, lazy or not. Where a code is -1, the label is missing."""
    table = label_array(labels)
    if isinstance(codes, da.Array):
        # The type cannot wait for the values, so it has room for a missing label.
        meta = np.empty((0,) * codes.ndim, _with_missing(table).dtype)
        return codes.map_blocks(partial(np.take, _with_missing(table)), meta=meta)
    return (_with_missing(table) if np.any(codes < 0) else table)[codes]


def _with_missing(table: np.ndarray) -> np.ndarray:
    return np.append(table if table.dtype.kind in "iuf" else table.astype(object), np.nan)
