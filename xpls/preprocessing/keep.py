"""A choice of single bands or variables, by label."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing
from xpls.labels.axis import Axis
from xpls.preprocessing.pointwise import as_labels
from xpls.preprocessing.step import Operation, Step


@dataclass(frozen=True, repr=False)
class Keep(Step):
    """Keep only some bands or variables, such as those that `select_bands` has chosen.

    Parameters
    ----------
    labels : sequence, or boolean DataArray or Series
        The labels to keep, as the steps before this one have left them, or a labelled mask.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.amino_acids().pls.preprocess([xpls.preprocessing.Keep(["Vol", "PIE"])])
    >>> ds.descriptor.values.tolist()
    ['PIE', 'Vol']
    """

    labels: "Sequence[Any] | xr.DataArray | pd.Series[Any]"

    linear = True
    passes_gaps = True
    along_spectrum = False

    def __post_init__(self) -> None:
        given: Any = self.labels
        if isinstance(given, xr.DataArray) and given.ndim == 1 and given.dims[0] in given.coords:
            given = given.to_series()
        if isinstance(given, pd.Series) and pd.api.types.is_bool_dtype(given):
            given = given.index[given]
        labels = as_labels(given)
        if not labels or any(isinstance(label, bool | list) for label in labels):
            raise ValueError(
                "Keep needs at least one label, or a mask along one labelled dimension, as in "
                "Keep(study.selected)."
            )
        self._settle(labels=labels)

    def __repr__(self) -> str:
        return f"Keep([{listing(self.labels)}])"

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        keep = np.isin(np.arange(len(axis)), axis.find(self.labels, "Keep"))
        take = partial(np.take, indices=np.flatnonzero(keep), axis=1)
        return Operation(take, axis.select(keep, cut=True))
