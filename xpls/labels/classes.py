"""Class labels as codes, and codes as labels of the original type again."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd

from xpls.core.arrays import Bools, Ints
from xpls.core.messages import listing, show
from xpls.labels.roles import Roles
from xpls.labels.values import holds_numbers, is_categorical, label_array, levels_of


@dataclass(frozen=True, eq=False)
class Classes:
    """Each sample's class."""

    name: str
    labels: list[Any]
    codes: Ints  # -1 for a sample without a label

    @classmethod
    def of(cls, roles: Roles) -> "Classes":
        """Read the first of the y variables as class labels."""
        variable = roles.y[0]
        name = "y" if variable.name is None else str(variable.name)
        values = roles.samples.flatten(variable, repr(name))
        labels = levels_of(values)
        if isinstance(variable.dtype, pd.CategoricalDtype):
            labels.sort(key=variable.dtype.categories.tolist().index)
        measured = holds_numbers(values) and not is_categorical(variable)
        if measured and any(label != np.round(label) for label in labels):
            raise ValueError(
                f"{name!r} holds measurements such as {listing(labels, 3)}, not classes. Use fit, "
                "or turn it into labels first."
            )
        if not all(isinstance(label, str | int | float) for label in labels):
            raise ValueError(f"The classes in {name!r} must be text, booleans or whole numbers.")
        codes = pd.Index(labels, dtype=object).get_indexer(pd.Index(values, dtype=object))
        return cls(name, labels, codes)

    def check_sizes(self, used: Bools, least: int, purpose: str) -> None:
        """Refuse a class with too few usable samples."""
        sizes = np.bincount(self.codes[used & (self.codes >= 0)], minlength=len(self.labels))
        for code in np.flatnonzero(sizes < least)[:1]:
            raise ValueError(
                f"The class {show(self.labels[code])} of {self.name!r} has {sizes[code]} usable "
                f"samples, and needs {least} {purpose}. Add samples, merge it, or leave it out."
            )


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
