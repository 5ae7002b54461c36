"""Plots of the samples' scores."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.limits import t2_limit
from xpls.core.messages import check_level
from xpls.labels.matching import NewData
from xpls.plot.canvas import axes, finish, number, percent
from xpls.plot.clouds import FEW, is_image
from xpls.plot.hues import HueLike
from xpls.plot.style import GUIDE, LIMIT, TREND
from xpls.plot.subjects import Subject, opened, score_title
from xpls.verbs.biplot import check_components


def scores(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    components: int | Sequence[int] | None = None,
    hue: HueLike = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Plot one score against another, with the ellipse of Hotelling's T2 in that plane.

    Up to 25 samples are all named; among more, the farthest outside the ellipse.

    Parameters
    ----------
    model : Dataset
        With ``x_scores`` (sample, component).
    new : Dataset, DataArray or DataFrame, optional
        Samples to draw instead of the training samples.
    components : int or pair of int, optional
        One component is drawn as a map for an image, and otherwise in the samples' order. By
        default 1 and 2, or 1 for an image without a `hue`.
    hue : str or DataArray, optional
        What colours the samples: one of their coordinates, a response, any variable of `new`, or
        an array (sample) matched by label. For PLS-DA, by default their class.
    level : float
        The share of ordinary samples that the limit should hold.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    >>> model.pls.plot.scores(components=(1, 3), hue="fat").get_xlabel()
    'score t1 (98.7% of X)'
    """
    check_level("level", level)
    subject = Subject.of(opened(model, "scores", "diagnose"), new, "scores")
    parts = subject.model.reference
    given = (1, 2)[: parts.recipe.n_extracted] if components is None else components
    found = subject.scores(max(check_components(parts, given)))
    mapped = hue is None and is_image(found.isel(component=0))
    if components is None:
        components = 1 if mapped else (1, 2)
    wanted = check_components(parts, components, count=1 if np.size(components) == 1 else 2)
    cloud = subject.cloud(*(found.sel(component=a) for a in wanted), hue=hue)
    ax, titles = axes(ax), [score_title(parts, a) for a in wanted]
    if mapped and len(wanted) == 1:
        return cloud.map(ax, cloud.columns[0], titles[0], signed=True)

    limit = t2_limit(int(parts["n_samples"]), len(wanted), level, training=new is None)
    radii = np.sqrt(limit * parts["score_variance"][np.subtract(wanted, 1)])
    label, who = f"{percent(level)} limit of T²", None if new is None else "new samples"
    if len(wanted) == 1:
        (x, across), y = cloud.in_order(ax), cloud.columns[0]
        notes, titles = cloud.scatter(ax, x, y, who), [across, *titles]
        for end in radii[0], -radii[0]:
            ax.axhline(end, label=label, **LIMIT)
    else:
        x, y = cloud.columns
        notes = cloud.scatter(ax, x, y, who)
        around = np.linspace(0, 2 * np.pi, 181)
        ax.plot(radii[0] * np.cos(around), radii[1] * np.sin(around), label=label, **LIMIT)
        ax.axvline(0, **GUIDE)
    ax.axhline(0, **GUIDE)
    excess = np.sum((np.transpose(cloud.columns) / radii) ** 2, axis=1)
    notes += cloud.name(ax, x, y, None if len(x) <= FEW and len(wanted) == 2 else excess)
    return finish(ax, titles[0], titles[1], notes)


def inner(
    model: xr.Dataset, component: int = 1, *, hue: HueLike = None, ax: Axes | None = None
) -> Axes:
    """Plot the inner relation, u against t, whose bends betray a response that is not linear.

    Parameters
    ----------
    model : Dataset
        With ``x_scores`` and ``y_scores`` (sample, component).
    component : int
    hue : str or DataArray, optional
        As for `scores`.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.inner(2).get_ylabel()
    'Y score u2'
    """
    parts = opened(model, "inner", "project", "predict")
    (a,) = check_components(parts, component, count=1)
    subject = Subject.of(parts, None, "inner")
    cloud = subject.cloud(*(model[n].sel(component=a) for n in ("x_scores", "y_scores")), hue=hue)
    ax, (t, u), slope = axes(ax), cloud.columns, float(parts["inner_coefficients"][a - 1])
    notes = cloud.scatter(ax, t, u) + cloud.name(ax, t, u)
    ends = np.array([np.nanmin(t), np.nanmax(t)])
    ax.plot(ends, slope * ends, label=f"u = {number(slope)} t", **TREND)
    return finish(ax, score_title(parts, a), f"Y score u{a}", notes)
