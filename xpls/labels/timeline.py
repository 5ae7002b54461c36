"""Labels read as times, and samples placed on a grid of time steps within their batches."""

import datetime as dt
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import listing, show, suggestion
from xpls.labels.lookup import lookup

Index: TypeAlias = "pd.Index[Any]"
StepLength: TypeAlias = float | str | dt.timedelta | np.timedelta64 | None

DATED = (pd.DatetimeIndex, pd.TimedeltaIndex, pd.PeriodIndex)
# A time may miss its step by this share of one.
JITTER = 0.05
SPELLS_A_TIME = re.compile(r"^\s*\d+\s*$|\d[-/:.]\d|\d{4}-?[QW]\d|\d[- ][A-Z][a-z]{2}[- ]\d")


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each place along a dimension as a batch, and a number of steps since that batch began."""

    dim: Hashable
    places: pd.MultiIndex

    def earlier(self, steps: int) -> Ints:
        """For each place, the one of its batch just so many steps before, or -1."""
        batches, ticks = (self.places.get_level_values(level) for level in (0, 1))
        wanted = pd.MultiIndex.from_arrays([batches, ticks - int(steps)])
        return np.asarray(self.places.get_indexer(wanted))


def find_timeline(
    ds: xr.Dataset,
    variables: Sequence[xr.DataArray],
    dim: Hashable,
    step: StepLength,
    batch: Hashable,
) -> Timeline:
    """The timeline of some variables, by the options of `xpls.lag`."""
    name = _time_dim(ds, variables) if dim is None else dim
    timeline = _timeline(ds, name, step, batch)
    if dim is None and not isinstance(as_times(labels_of(ds, name)), (*DATED, pd.MultiIndex)):
        _refuse_other_clocks(ds, timeline, batch)
    return timeline


def labels_of(data: xr.Dataset | xr.DataArray, name: Hashable) -> Index:
    """The values of a one-dimensional variable, in pandas' own types."""
    stacked = data.indexes.get(data[name].dims[0])
    if isinstance(stacked, pd.MultiIndex) and name in stacked.names:
        return stacked.get_level_values(stacked.names.index(name))
    return data[name].variable.to_index()


def as_times(labels: Index) -> Index:
    """Labels as numbers, dates, durations, periods or ordered categories, wherever they are."""
    if isinstance(labels, pd.MultiIndex):
        return labels
    if isinstance(labels, pd.CategoricalIndex):
        values = as_times(pd.Index(labels.to_numpy(object)))
        counted = pd.api.types.infer_dtype(labels.categories) == "interval" or not _measured(values)
        return labels if counted and pd.Categorical(labels).ordered else values
    labels = labels.infer_objects()
    if isinstance(labels, pd.IntervalIndex):
        return as_times(labels.left)
    if pd.api.types.infer_dtype(labels) in ("date", "datetime"):
        # Dates of several zones or offsets have only UTC in common.
        zoned = all(getattr(label, "tzinfo", None) for label in labels.dropna())
        return pd.DatetimeIndex(pd.to_datetime(labels, utc=zoned))
    return labels


def _measured(times: Index) -> bool:
    return isinstance(times, DATED) or times.dtype.kind in "iuf"


def is_ordered(times: Index) -> bool:
    """Whether the result of `as_times` tells earlier from later."""
    return _measured(times) or isinstance(times, pd.CategoricalIndex)


def is_dated(data: xr.Dataset | xr.DataArray, name: Hashable) -> bool:
    """Whether a one-dimensional variable holds dates, durations or periods."""
    return data[name].dtype.kind not in "biufSU" and isinstance(
        as_times(labels_of(data, name)), DATED
    )


def _time_dim(ds: xr.Dataset, variables: Sequence[xr.DataArray]) -> Hashable:
    shared = [dim for dim in variables[0].dims if all(dim in v.dims for v in variables)]
    found = shared if len(shared) == 1 else [dim for dim in shared if is_dated(ds, dim)]
    if len(found) != 1:
        raise ValueError(f"Cannot tell which is time. Pass dim=. {suggestion('time', ds.dims)}")
    return found[0]


def _refuse_other_clocks(ds: xr.Dataset, timeline: Timeline, batch: Hashable) -> None:
    """Rows that are merely numbered or named may hide gaps that a column of dates shows."""
    for name, variable in ds.variables.items():
        if variable.dims != (timeline.dim,) or not is_dated(ds, name):
            continue
        by_dates = timeline
        with suppress(ValueError):  # Dates that repeat or are irregular are no clock.
            by_dates = _timeline(ds, name, None, batch)
        if not np.array_equal(by_dates.earlier(1), timeline.earlier(1)):
            raise ValueError(
                f"{timeline.dim!r} and the dates in {name!r} disagree on which sample comes one "
                f"step before which. Choose with dim={name!r} or dim={timeline.dim!r}."
            )


def _timeline(ds: xr.Dataset, dim: Hashable, step: StepLength, batch: Hashable) -> Timeline:
    clock = lookup(ds, dim, "dim")
    if clock.ndim != 1:
        raise ValueError(f"dim={dim!r} must be a dimension, or a coordinate along just one.")
    along, name = clock.dims[0], clock.name
    keys = [] if batch is None else [lookup(ds, batch, "batch").name]
    if keys and ds[keys[0]].dims != (along,):
        raise ValueError(f"batch={batch!r} must lie along {along!r} only.")
    if isinstance(stacked := ds.indexes.get(along), pd.MultiIndex):
        if name == along:
            name = _time_level(ds, [level for level in stacked.names if level not in keys])
        if name in stacked.names:
            keys += [level for level in stacked.names if level != name]
    batches = _batch_numbers(ds, keys, ds.sizes[along])
    labels = labels_of(ds, name) if name in ds else clock.variable.to_index()
    ticks = _ticks(as_times(labels), batches, bool(keys), step, name)
    return Timeline(along, pd.MultiIndex.from_arrays([batches, ticks]))


def _time_level(ds: xr.Dataset, levels: list[Hashable]) -> Hashable:
    ordered = [level for level in levels if is_ordered(as_times(labels_of(ds, level)))]
    if len(ordered) == 1 or (ordered and is_dated(ds, levels[-1])):
        return ordered[-1]
    raise ValueError(
        f"Cannot tell which of the levels {listing(ordered or levels)} is time. Name it with dim=; "
        "the others then mark batches."
    )


def _batch_numbers(ds: xr.Dataset, keys: list[Hashable], size: int) -> Ints:
    codes = [np.zeros(size, int)]
    for key in keys:
        codes.append(labels_of(ds, key).factorize()[0])
        if (codes[-1] < 0).any():
            raise ValueError(f"Some samples have no {key!r}. Give each its batch, or drop them.")
    return np.asarray(pd.MultiIndex.from_arrays(codes).factorize()[0])


def _ticks(times: Index, batches: Ints, batched: bool, step: StepLength, name: Hashable) -> Ints:
    """Each time as a whole number of steps since the first of its batch."""
    if not is_ordered(times):
        _check_plain_names(times, step, name)
        if not times.is_unique and not batched:
            raise ValueError(
                f"{name!r} repeats {listing(times[times.duplicated()].unique())}. If these are "
                f"batches, pass batch={name!r}; if the rows are one series, drop the labels."
            )
        return pd.Series(batches).groupby(batches).cumcount().to_numpy()
    odd = pd.MultiIndex.from_arrays([batches, times]).duplicated() | times.isna()
    if odd.any():
        raise ValueError(
            f"{name!r} has repeated or missing times: {listing(times[odd].unique())}. Keep one "
            "row each, or name the batches with batch=."
        )
    readings = [_in_steps(*reading, batches) for reading in _readings(times, step, name)]
    misses = [_misses(steps, batches) for steps in readings]
    best = int(np.argmin([miss.max(initial=0).round(6) for miss in misses]))
    if (off := misses[best] > JITTER).any():
        raise ValueError(
            f"{name!r} is not on a regular grid of steps, as at {listing(times[off], 3)}. "
            "Round or resample the times, or pass a step= that divides them."
        )
    return np.asarray(np.round(readings[best]), np.int64)


def _check_plain_names(labels: Index, step: StepLength, name: Hashable) -> None:
    """Rows that only have names are the steps. Anything else might hide a gap."""
    named = pd.api.types.infer_dtype(labels) == "string"
    if not named or step is not None or all(map(SPELLS_A_TIME.search, labels.dropna())):
        raise ValueError(
            f"Cannot count steps of time in {name!r}, whose {show(labels[0])} is a "
            f"{type(labels[0]).__name__}. Convert it to dates, periods, numbers or an ordered "
            "Categorical."
        )


def _readings(
    times: Index, step: StepLength, name: Hashable
) -> Iterator[tuple[Index, float | None]]:
    """The ways to read times as numbers, the likeliest first, each with any known step."""
    if isinstance(times, pd.PeriodIndex) and not isinstance(step, Real | None):
        times = times.to_timestamp()
    if isinstance(times, pd.CategoricalIndex):
        yield pd.Index(times.codes), _step_number(step, name) or 1
    elif isinstance(times, pd.PeriodIndex):
        yield times.astype(np.int64), (_step_number(step, name) or 1) * times.freq.n  # type: ignore[union-attr]
    elif not isinstance(times, DATED):
        yield times, _step_number(step, name)
    else:
        seconds = _step_seconds(step, name)
        if isinstance(times, pd.DatetimeIndex) and step is None and _is_monthly(times):
            yield 12 * times.year + times.month, None
        yield _seconds(times), seconds
        if isinstance(times, pd.DatetimeIndex) and times.tz is not None:
            # Days and shifts follow the clock on the wall, which summer time moves.
            yield _seconds(times.tz_localize(None)), seconds


def _step_number(step: StepLength, name: Hashable) -> float | None:
    if step is None:
        return None
    with suppress(TypeError, ValueError):
        if (number := float(step)) > 0:  # type: ignore[arg-type]
            return number
    raise ValueError(f"{name!r} is counted in numbers: step must be a positive one, not {step!r}.")


def _step_seconds(step: StepLength, name: Hashable) -> float | None:
    if step is None:
        return None
    with suppress(ValueError):
        bare = isinstance(step, Real) and not isinstance(step, np.timedelta64)
        if not bare and (seconds := pd.Timedelta(step) / pd.Timedelta(1, "s")) > 0:
            return seconds
    raise ValueError(
        f"step must be a positive length of time for {name!r}, such as '1h', not {step!r}."
    )


def _seconds(times: Any) -> Index:
    seconds: Index = (times - times.min()) / pd.Timedelta(1, "s")
    return seconds


def _is_monthly(times: pd.DatetimeIndex) -> bool:
    """Months differ in length, so they are counted by the calendar."""
    return times.day.nunique() == 1 or bool(times.is_month_end.all())


def _in_steps(numbers: Index, step: float | None, batches: Ints) -> Floats:
    """Steps since the batch began. By default a step is the shortest within any batch."""
    since = pd.Series(numbers)
    since = (since - since.groupby(batches).transform("min")).astype(float)
    if step is None:
        spaces = since.sort_values().groupby(pd.Series(batches)).diff()
        step = spaces[spaces > 0].min() if (spaces > 0).any() else 1.0
    return np.asarray(since / step)


def _misses(steps: Floats, batches: Ints) -> Floats:
    """How far each time is from a step that it has to itself."""
    shared = pd.MultiIndex.from_arrays([batches, np.round(steps)]).duplicated()
    return np.where(shared, 1.0, np.abs(steps - np.round(steps)))
