"""Earlier values as predictors, for process data."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import check_count
from xpls.labels import tables
from xpls.labels.lookup import lookup
from xpls.labels.timeline import StepLength, find_timeline


def lag(
    data: xr.Dataset | pd.DataFrame,
    lags: Mapping[Hashable, int | Iterable[int]],
    dim: Hashable = None,
    *,
    step: StepLength = None,
    batch: Hashable = None,
) -> xr.Dataset:
    """Add earlier values of some variables, named like ``flow_lag2``.

    A lag counts steps of time, not rows: whatever the order of the rows, and wherever times are
    skipped, a sample gets the value from exactly that long before, or NaN. Fit the result with
    ``missing="drop"``.

    Parameters
    ----------
    data : Dataset or DataFrame
    lags : mapping
        For each variable, one lag or a list of them.
    dim : str, optional
        The time dimension, or a coordinate along it. By default the variables' one dimension,
        or the one that holds dates. Its labels are numbers, dates, durations, periods or ordered
        categories; rows with no labels, or with plain names, are the steps themselves. Of a
        MultiIndex one level is time, and the others mark batches.
    step : number, str or Timedelta, optional
        The length of one step, such as ``"1h"``. By default one period or category, or else the
        shortest between two times.
    batch : str, optional
        A variable (time) that marks batches or runs. No lag reaches from one into another.

    Returns
    -------
    Dataset
        The data, in their own order, with the new variables (time).

    Examples
    --------
    >>> import xarray as xr, xpls
    >>> ds = xr.Dataset({"flow": ("hour", [5.0, 6.0, 7.0])}, {"hour": [1, 2, 4]})
    >>> ds.pls.lag({"flow": [1, 2]}).flow_lag2.values
    array([nan, nan,  6.])
    """
    ds = tables.to_dataset(data, None) if isinstance(data, pd.DataFrame) else data
    if not isinstance(lags, Mapping) or not lags:
        raise TypeError("lags must map each variable's name to its lags, as {'flow': [1, 2]}.")
    variables = {name: lookup(ds, name, "lags") for name in lags}
    timeline = find_timeline(ds, list(variables.values()), dim, step, batch)
    along, added = timeline.dim, {}
    for name, variable in variables.items():
        if along not in variable.dims:
            raise ValueError(f"{name!r} does not lie along {along!r}, so it has no earlier values.")
        wanted = lags[name]
        for steps in wanted if isinstance(wanted, Iterable) else [wanted]:
            check_count(f"A lag of {name!r}", steps, least=0)
            if (new := f"{name}_lag{steps}") in ds.variables:
                raise ValueError(f"The data already have {new!r}. Drop or rename it first.")
            added[new] = _taken(variable.variable, along, timeline.earlier(steps))
            title = f"{variable.attrs.get('long_name', name)}, lag {steps}"
            added[new].attrs = variable.attrs | {"long_name": title}
    return ds.assign(added)


def _taken(variable: xr.Variable, dim: Hashable, places: np.ndarray) -> xr.Variable:
    """The values at some places along a dimension; missing where a place is -1."""
    if isinstance(variable.dtype, pd.CategoricalDtype):
        return xr.Variable(dim, pd.Categorical(variable.data).take(places, allow_fill=True))
    if variable.dtype.kind in "SU":
        variable = variable.astype(object)
    values: xr.Variable = variable.isel({dim: places}).where(xr.Variable(dim, places >= 0))
    return values
