"""Plots of how far samples lie within a model, by T2, and from it, by DModX."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from xpls.core.arrays import Floats, divide
from xpls.core.messages import listing
from xpls.labels.matching import NewData
from xpls.labels.values import holds_numbers
from xpls.plot.canvas import axes, finish, percent, titled
from xpls.plot.clouds import MOST_POINTS, Cloud, is_image
from xpls.plot.hues import HueLike, as_dates
from xpls.plot.style import BOUND, LIMIT, colour, marker, stroke
from xpls.plot.subjects import Subject, opened
from xpls.verbs.diagnose import diagnose

TITLES = {"t2": "T²", "dmodx": "DModX"}
# A control chart marks each sample up to this many; too many to draw are summed up in stretches.
MOST_MARKED, STRETCHES = 100, 500


def dmodx(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    hue: HueLike = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot each sample's distance to the model in X, and name those beyond the limit.

    An image without a `hue` is drawn as a map, relative to the limit.

    Parameters
    ----------
    model : Dataset
    new : Dataset, DataArray or DataFrame, optional
        Samples to draw (..., wavelength). By default the training samples, as in `xpls.diagnose`.
    hue : str or DataArray, optional
        As for `scores`.
    level : float
        The share of ordinary samples that the limit should pass.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.dmodx().get_ylabel()
    'distance to the model, DModX'
    """
    subject, report = _diagnosed(model, new, level, "dmodx")
    cloud, ax = subject.cloud(report["dmodx"], hue=hue), axes(ax)
    distance, limit = cloud.columns[0], float(report["dmodx_limit"])
    if hue is None and is_image(report["dmodx"]):
        return cloud.map(ax, divide(distance, limit), f"DModX over its {percent(level)} limit")
    x, across = cloud.in_order(ax)
    notes = cloud.scatter(ax, x, distance) + cloud.name(ax, x, distance, divide(distance, limit))
    ax.axhline(limit, label=f"{percent(level)} limit", **LIMIT)
    ax.set_ylim(bottom=0)
    return finish(ax, across, "distance to the model, DModX", notes)


def influence(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    hue: HueLike = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot DModX against T2, with their limits, and name the outliers.

    Dashed limits hold `level` for each statistic alone. The dotted ones hold it for both
    together, and beyond those lie the outliers of `xpls.diagnose`: the farthest are named.

    Parameters
    ----------
    model, new, hue, level, ax
        As for `dmodx`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.influence().get_xlabel()
    "Hotelling's T²"
    """
    subject, report = _diagnosed(model, new, level, "influence")
    cloud, ax = subject.cloud(report["t2"], report["dmodx"], hue=hue), axes(ax)
    t2, distance = cloud.columns
    joint = [float(report[f"{name}_joint_limit"]) for name in TITLES]
    excess = np.maximum(divide(t2, joint[0]), divide(distance, joint[1]))
    notes = cloud.scatter(ax, t2, distance) + cloud.name(ax, t2, distance, excess)
    for line, name, strict in zip((ax.axvline, ax.axhline), TITLES, joint, strict=True):
        line(float(report[f"{name}_limit"]), label=f"{percent(level)} limits", **LIMIT)
        line(strict, label="joint limits", **BOUND)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    return finish(ax, "Hotelling's T²", "distance to the model, DModX", notes)


def control(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    order_by: Hashable = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Chart T2 and DModX in time order, each relative to its limit.

    Beyond 10,000 samples, each stretch of time shows its median and its range.

    Parameters
    ----------
    model, new, level, ax
        As for `dmodx`.
    order_by : str, optional
        The samples' time (sample), in dates or numbers. By default their one coordinate of
        dates, or else their dimension's numbers, or else their order.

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
    subject, report = _diagnosed(model, new, level, "control")
    cloud = Cloud.of(report["t2"], report["dmodx"])
    clock = _clock(report["t2"]) if order_by is None else subject.variable(order_by, "order_by")
    ax = axes(ax)
    time, across = cloud.in_order(ax) if clock is None else _times(ax, cloud, clock)
    order = np.argsort(time, kind="stable")
    ratios = [
        divide(values, float(report[f"{name}_limit"]))
        for name, values in zip(TITLES, cloud.columns, strict=True)
    ]
    for nth, (title, ratio) in enumerate(zip(TITLES.values(), ratios, strict=True)):
        _trace(ax, time[order], ratio[order], nth, title)
    ax.axhline(1, label=f"{percent(level)} limit", **LIMIT)
    ax.set_ylim(bottom=0)
    notes = ["Median and range of each stretch"] if len(time) > MOST_POINTS else []
    return finish(ax, across, "statistic over its limit", notes)


def _diagnosed(
    model: xr.Dataset, new: "NewData | None", level: float, plot: str
) -> tuple[Subject, xr.Dataset]:
    subject = Subject.of(opened(model, plot), new, plot)
    return subject, diagnose(model, subject.new, level, missing=subject.gaps)


def _clock(values: xr.DataArray) -> xr.DataArray | None:
    """The coordinate that tells the samples' time, if one plainly does."""
    dated = [name for name, c in values.coords.items() if c.ndim and c.dtype.kind == "M"]
    dated = [name for name in dated if name in values.dims] or dated
    if len(dated) > 1:
        raise ValueError(f"{listing(dated)} all hold dates. Choose one with order_by=.")
    if dated:
        return values[dated[0]]
    own = values.coords.get(values.dims[0]) if values.ndim == 1 else None
    return own if own is not None and own.dtype.kind in "iufm" else None


def _times(ax: Axes, cloud: Cloud, clock: xr.DataArray) -> tuple[Floats, str]:
    """Each sample's place along x, and the title of that axis."""
    values, attrs = cloud.samples.flatten(clock, f"order_by={clock.name!r}"), clock.attrs
    if values.dtype.kind == "m":
        values, attrs = values / np.timedelta64(1, "h"), attrs | {"units": "h"}
    dates = as_dates(values)
    if pd.isna(values).any() or (dates is None and not holds_numbers(values)):
        raise ValueError(
            f"{clock.name!r} must hold a date or a number for every sample, to put them in order. "
            "Mend it, or name another variable with order_by=."
        )
    if dates is not None:
        ax.xaxis_date()
        ax.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return values.astype(float) if dates is None else dates, titled(clock.name, attrs)


def _trace(ax: Axes, time: Floats, ratio: Floats, nth: int, label: str) -> None:
    style: dict[str, Any] = stroke(nth, width=1.0) | {"label": label}
    if len(time) <= MOST_POINTS:
        # A sample between two gaps has no line to show it.
        absent = np.r_[True, np.isnan(ratio), True]
        marked = (absent[:-2] & absent[2:]) | (len(time) <= MOST_MARKED)
        ax.plot(time, ratio, marker=marker(nth), markersize=3, markevery=marked, **style)
        return
    stretch = np.arange(len(time)) * STRETCHES // len(time)
    groups = pd.DataFrame({"time": time, "ratio": ratio}).groupby(stretch)
    middle, low, high = groups.median(), groups.min()["ratio"], groups.max()["ratio"]
    ax.fill_between(middle["time"], low, high, color=colour(nth), alpha=0.25, linewidth=0)
    ax.plot(middle["time"], middle["ratio"], **style)
