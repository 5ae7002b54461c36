"""Earlier values as predictors, for process data."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import check_count, listing, suggestion
from xpls.labels import tables
from xpls.labels.samples import lookup


def lag(
    data: xr.Dataset | pd.DataFrame,
    lags: Mapping[Hashable, int | Iterable[int]],
    dim: Hashable = None,
    *,
    step: Any = None,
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
        or the one that holds dates. Without a numeric or date coordinate, rows are the steps.
    step : number, str or Timedelta, optional
        The length of one step, such as ``"1h"``. By default the shortest between two times.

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
    clock = _clock(ds, list(variables.values()), dim)
    along, ticks = clock.dims[0], pd.Index(_ticks(clock, step))
    added = {}
    for name, variable in variables.items():
        if along not in variable.dims:
            raise ValueError(f"{name!r} does not lie along {along!r}, so it has no earlier values.")
        wanted = lags[name]
        for steps in wanted if isinstance(wanted, Iterable) else [wanted]:
            check_count(f"A lag of {name!r}", steps, least=0)
            if (new := f"{name}_lag{steps}") in ds.variables:
                raise ValueError(f"The data already have {new!r}. Drop or rename it first.")
            earlier = ticks.get_indexer(ticks - steps)
            added[new] = _taken(variable.variable, along, earlier)
            title = f"{variable.attrs.get('long_name', name)}, lag {steps}"
            added[new].attrs = variable.attrs | {"long_name": title}
    return ds.assign(added)


def _taken(variable: xr.Variable, dim: Hashable, places: np.ndarray) -> xr.Variable:
    if isinstance(variable.dtype, pd.CategoricalDtype):
        return xr.Variable(dim, pd.Categorical(variable.data).take(places, allow_fill=True))
    if variable.dtype.kind in "SU":
        variable = variable.astype(object)
    taken: xr.Variable = variable.isel({dim: places}).where(xr.Variable(dim, places >= 0))
    return taken


def _clock(ds: xr.Dataset, variables: list[xr.DataArray], dim: Hashable) -> xr.DataArray:
    if dim is None:
        shared = [d for d in variables[0].dims if all(d in v.dims for v in variables)]
        found = shared if len(shared) == 1 else [d for d in shared if ds[d].dtype.kind in "Mm"]
        if len(found) != 1:
            raise ValueError(f"Cannot tell which is time. Pass dim=. {suggestion('time', ds.dims)}")
        dim = found[0]
    clock = lookup(ds, dim, "dim")
    if clock.ndim != 1:
        raise ValueError(f"dim={dim!r} must be a dimension, or a coordinate along just one.")
    return clock


def _ticks(clock: xr.DataArray, step: Any) -> np.ndarray:
    """Each time as a whole number of steps since the first."""
    times = pd.Index(clock.to_numpy()).infer_objects()
    dated = isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex)
    if not dated and not pd.api.types.is_numeric_dtype(times):
        if step is not None:
            raise ValueError(f"step= needs numbers or dates in {clock.name!r}. Convert it first.")
        return np.arange(len(times))
    if times.hasnans or not times.is_unique:
        odd = listing(times[times.duplicated() | times.isna()].unique())
        raise ValueError(f"{clock.name!r} has repeated or missing times: {odd}. Keep one row each.")
    unit = pd.Timedelta(1, "s") if dated else 1.0
    since = np.asarray((times - times.min()) / unit, float)
    if step is None and isinstance(times, pd.DatetimeIndex) and _monthly(times):
        since = np.asarray(12 * (times.year - times.min().year) + times.month - times.min().month)
    shortest = np.diff(np.sort(since)).min() if len(since) > 1 else 1.0
    if step is not None:
        shortest = (pd.Timedelta(step) if dated else float(step)) / unit  # type: ignore[operator]
        if not shortest > 0:
            raise ValueError(f"step must be a positive length of time, not {step!r}.")
    ticks = np.round(since / shortest)
    off = np.abs(since / shortest - ticks) > 0.05
    if off.any() or len(np.unique(ticks)) < len(ticks):
        raise ValueError(
            f"{clock.name!r} is not on a regular grid of steps, as at {listing(times[off], 3)}. "
            "Round or resample the times, or pass a step= that divides them."
        )
    return np.asarray(ticks, np.int64)


def _monthly(times: pd.DatetimeIndex) -> bool:
    """Months differ in length, so they are counted by the calendar."""
    same_day = times.day.nunique() == 1 or bool(times.is_month_end.all())
    return same_day and len(set(zip(times.year, times.month, strict=True))) == len(times)
