"""Plots of how far samples lie within a model, by T2, and from it, by DModX and DModY."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.arrays import divide
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.plot.canvas import axes, finish, percent
from xpls.plot.clouds import Cloud, is_image
from xpls.plot.hues import HueLike
from xpls.plot.sizes import ring
from xpls.plot.style import BOUND, LIMIT
from xpls.plot.subjects import Subject, opened

TITLES = {"t2": "T²", "dmodx": "DModX"}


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
    subject, report = diagnosed(model, new, level, "dmodx")
    cloud, ax = subject.cloud(report["dmodx"], hue=hue), axes(ax)
    distance, limit = cloud.columns[0], float(report["dmodx_limit"])
    if hue is None and is_image(report["dmodx"]):
        return cloud.map(ax, divide(distance, limit), f"DModX over its {percent(level)} limit")
    x, across = cloud.in_order(ax)
    notes = cloud.scatter(ax, x, distance) + cloud.name(ax, x, distance, divide(distance, limit))
    ax.axhline(limit, label=f"{percent(level)} limit", **LIMIT)
    ax.set_ylim(bottom=0)
    return finish(ax, across, "distance to the model, DModX", notes)


def dmody(
    model: xr.Dataset,
    new: "NewData | None" = None,
    y: ResponseLike = None,
    *,
    hue: HueLike = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each sample's distance to the model in Y, and name those that it contradicts.

    The limit follows the error, which may grow with the prediction, so it is not one line: the
    samples with a ``y_outlier`` are ringed.

    Parameters
    ----------
    model, new, hue, ax
        As for `dmodx`.
    y : str, list of str or DataArray, optional
        The responses (..., response) of `new`, if it does not hold them under the model's names.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.dmody().get_ylabel()
    'distance to the model, DModY'
    """
    opened(model, "dmody", "regress")
    subject, report = diagnosed(model, new, 0.95, "dmody", y)
    if "dmody" not in report:
        raise ValueError("The dmody plot needs the new data's responses. Add them, or pass y=.")
    cloud, ax = (
        subject.cloud(report["dmody"], report["y_outlier"].any("response"), hue=hue),
        axes(ax),
    )
    distance, flagged = cloud.columns[0], cloud.columns[1] > 0
    x, across = cloud.in_order(ax)
    notes = cloud.scatter(ax, x, distance) + cloud.name(ax, x, distance, flagged * (1 + distance))
    if flagged.any():
        ring(ax, x[flagged], distance[flagged], "Y outlier")
    ax.set_ylim(bottom=0)
    return finish(ax, across, "distance to the model, DModY", notes)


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
    subject, report = diagnosed(model, new, level, "influence")
    cloud, ax = subject.cloud(report["t2"], report["dmodx"], hue=hue), axes(ax)
    return against_limits(ax, cloud, report)


def against_limits(ax: Axes, cloud: Cloud, report: xr.Dataset) -> Axes:
    """Draw a cloud of T2 and DModX, with the limits of the diagnosis that it comes from."""
    (t2, distance), level = cloud.columns, report.attrs["level"]
    joint = [float(report[f"{name}_joint_limit"]) for name in TITLES]
    excess = np.maximum(divide(t2, joint[0]), divide(distance, joint[1]))
    notes = cloud.scatter(ax, t2, distance) + cloud.name(ax, t2, distance, excess)
    for line, name, strict in zip((ax.axvline, ax.axhline), TITLES, joint, strict=True):
        line(float(report[f"{name}_limit"]), label=f"{percent(level)} limits", **LIMIT)
        line(strict, label="joint limits", **BOUND)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    return finish(ax, "Hotelling's T²", "distance to the model, DModX", notes)


def diagnosed(
    model: xr.Dataset, new: "NewData | None", level: float, plot: str, y: ResponseLike = None
) -> tuple[Subject, xr.Dataset]:
    """The samples to draw, and their distances and limits."""
    subject = Subject.of(opened(model, plot, "diagnose"), new, plot)
    return subject, subject.diagnosis(level, y)
