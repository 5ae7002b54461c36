"""Control charts: the samples' statistics in time order."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from xpls.core.arrays import Floats, divide
from xpls.core.limits import t2_limit
from xpls.core.messages import check_level, listing
from xpls.labels.matching import NewData
from xpls.labels.timeline import as_times, is_ordered, labels_of
from xpls.plot.canvas import axes, finish, name_ticks, percent, titled
from xpls.plot.clouds import MOST_POINTS, Cloud
from xpls.plot.distances import TITLES, diagnosed
from xpls.plot.style import GUIDE, LIMIT, colour, marker, stroke
from xpls.plot.subjects import Subject, opened, score_title
from xpls.verbs.biplot import check_components

# A control chart marks each sample up to this many; too many to draw are summed up in stretches.
MOST_MARKED, STRETCHES = 100, 500


def control(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    component: int | None = None,
    order_by: Hashable = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Chart T2 and DModX in time order, each relative to its limit; or else one score.

    Beyond 10,000 samples, each stretch of time shows its median and its range.

    Parameters
    ----------
    model, new, level, ax
        As for `dmodx`.
    component : int, optional
        Chart this component's score, between the limits that hold `level` of ordinary samples.
    order_by : str, optional
        The samples' time (sample): dates, periods, numbers or ordered categories. By default their
        one coordinate of dates or periods, or else their dimension's labels if these have an
        order, or else their own order. Dates are shown in their own time zone.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.mixtures().assign_coords(hour=("sample", range(200)))
    >>> ds.pls.fit(y="c1").pls.plot.control(order_by="hour").get_xlabel()
    'hour'
    """
    if component is not None:
        return _score_chart(model, new, component, order_by, level, ax)
    subject, report = diagnosed(model, new, level, "control")
    ratios = {
        title: report[name] * divide(np.ones(()), float(report[f"{name}_limit"]))
        for name, title in TITLES.items()
    }
    ax = axes(ax)
    across, notes = _chart(ax, subject, ratios, order_by)
    ax.axhline(1, label=f"{percent(level)} limit", **LIMIT)
    ax.set_ylim(bottom=0)
    return finish(ax, across, "statistic over its limit", notes)


def _score_chart(
    model: xr.Dataset,
    new: "NewData | None",
    component: int,
    order_by: Hashable,
    level: float,
    ax: Axes | None,
) -> Axes:
    check_level("level", level)
    whole = opened(model, "control", "diagnose")
    parts = whole.reference
    (a,) = check_components(parts, component, count=1)
    subject, ax = Subject.of(whole, new, "control"), axes(ax)
    across, notes = _chart(ax, subject, {f"t{a}": subject.scores(a).sel(component=a)}, order_by)
    limit = t2_limit(int(parts["n_samples"]), 1, level, training=new is None)
    radius = np.sqrt(limit * parts["score_variance"][a - 1])
    for end in radius, -radius:
        ax.axhline(end, label=f"{percent(level)} limits", **LIMIT)
    ax.axhline(0, **GUIDE)
    return finish(ax, across, score_title(parts, a), notes)


def _chart(
    ax: Axes, subject: Subject, statistics: dict[str, xr.DataArray], order_by: Hashable
) -> tuple[str, list[str]]:
    """Draw each statistic against time; give the title of that axis, and the legend's notes."""
    cloud, first = Cloud.of(*statistics.values()), next(iter(statistics.values()))
    clock = _clock(first) if order_by is None else subject.variable(order_by, "order_by")
    time, across = cloud.in_order(ax) if clock is None else _time_axis(ax, cloud, clock)
    order = np.argsort(time, kind="stable")
    for nth, (label, values) in enumerate(zip(statistics, cloud.columns, strict=True)):
        _trace(ax, time[order], values[order], nth, label)
    return across, ["Median and range of each stretch"] if len(time) > MOST_POINTS else []


def _times_of(clock: xr.DataArray) -> "pd.Index[Any]":
    """A variable's values as flat times."""
    if clock.ndim != 1:
        return as_times(pd.Index(clock.to_numpy().ravel()))
    is_coordinate = clock.name in clock.coords and clock.variable.equals(clock[clock.name].variable)
    return as_times(labels_of(clock, clock.name) if is_coordinate else clock.variable.to_index())


def _clock(values: xr.DataArray) -> xr.DataArray | None:
    """The coordinate that tells the samples' time, if one plainly does."""
    times = {name: _times_of(values[name]) for name in values.coords if values[name].ndim}
    dated = [name for name in times if isinstance(times[name], pd.DatetimeIndex | pd.PeriodIndex)]
    dated = [name for name in dated if name in values.dims] or dated
    if len(dated) > 1:
        raise ValueError(f"{listing(dated)} all hold dates. Choose one with order_by=.")
    if dated:
        return values[dated[0]]
    own = times.get(values.dims[0]) if values.ndim == 1 else None
    return values[values.dims[0]] if own is not None and is_ordered(own) else None


def _time_axis(ax: Axes, cloud: Cloud, clock: xr.DataArray) -> tuple[Floats, str]:
    """Each sample's place along x, and the title of that axis."""
    times = _times_of(clock)
    refusal = ValueError(
        f"{clock.name!r} must hold a date or a number for every sample, or an ordered category, "
        "to put them in order. Mend it, or name another variable with order_by=."
    )
    if not is_ordered(times) or times.hasnans:
        raise refusal
    places, units = _places(ax, times)
    on_clock = xr.DataArray(places.reshape(clock.shape), clock.coords, clock.dims)
    matched = cloud.samples.flatten(on_clock, f"order_by={clock.name!r}")
    if np.isnan(matched).any():
        raise refusal
    return matched, titled(clock.name, clock.attrs | ({"units": units} if units else {}))


def _places(ax: Axes, times: "pd.Index[Any]") -> tuple[Floats, str | None]:
    """Times as numbers along x, with ticks to suit them, and their units or zone."""
    if isinstance(times, pd.CategoricalIndex):
        name_ticks(ax, ax.xaxis, times.categories.tolist())
        return np.asarray(times.codes, float), None
    if isinstance(times, pd.TimedeltaIndex):
        return np.asarray(times / pd.Timedelta(1, "h")), "h"
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex):
        return times.to_numpy(float), None
    # Places are in UTC, so that the hour which the end of summer time repeats stays in order.
    zone, instants = times.tz, times if times.tz is None else times.tz_convert(None)
    ax.xaxis_date(zone)
    ax.xaxis.set_major_locator(locator := AutoDateLocator(zone))  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, zone))  # type: ignore[no-untyped-call]
    return date2num(instants.to_numpy()), None if zone is None else str(zone)  # type: ignore[no-untyped-call]


def _trace(ax: Axes, time: Floats, values: Floats, nth: int, label: str) -> None:
    style: dict[str, Any] = stroke(nth, width=1.0) | {"label": label}
    if len(time) <= MOST_POINTS:
        # A sample between two gaps has no line to show it.
        absent = np.r_[True, np.isnan(values), True]
        marked = (absent[:-2] & absent[2:]) | (len(time) <= MOST_MARKED)
        ax.plot(time, values, marker=marker(nth), markersize=3, markevery=marked, **style)
        return
    stretch = np.arange(len(time)) * STRETCHES // len(time)
    groups = pd.DataFrame({"time": time, "value": values}).groupby(stretch)
    middle, low, high = groups.median(), groups.min()["value"], groups.max()["value"]
    ax.fill_between(middle["time"], low, high, color=colour(nth), alpha=0.25, linewidth=0)
    ax.plot(middle["time"], middle["value"], **style)
