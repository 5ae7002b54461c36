"""The calibrated biplot, drawn."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.arrays import Floats, unit
from xpls.core.messages import listing
from xpls.labels.axis import Axis
from xpls.labels.matching import NewData
from xpls.model.kind import Model
from xpls.plot.canvas import axes, finish, number, titled, words
from xpls.plot.clouds import Cloud
from xpls.plot.hues import HueLike
from xpls.plot.rulers import Ruler, draw_axis, draw_perpendicular, draw_ticks
from xpls.plot.style import GREY, INK, PURPLE
from xpls.plot.subjects import Subject, opened
from xpls.plot.tags import tag
from xpls.verbs.biplot import Plane

# Unasked, up to so many variables all get an axis. Of more, a few do, at least this far apart.
ALL, SOME, APART = 12, 5, np.radians(4)
# Relative to the farthest sample: the end of an axis, and the edge without and with readings.
END, EDGE, READING_EDGE = 1.08, 1.33, 1.45


def biplot(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    components: Sequence[int] = (1, 2),
    variables: Sequence[Any] | None = None,
    coefficients: bool = True,
    scaled: bool = False,
    sample: Hashable = None,
    coefficient: Hashable = None,
    hue: HueLike = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the calibrated biplot, whose geometry `xpls.biplot` gives.

    Drop a perpendicular from a sample to any axis, and read its value in the variable's own units.
    Drop one from a coefficient point to a response's axis, and read the purple ticks. Each axis
    is named at its high end. Ticks lose their numbers where those would collide: a larger figure,
    or fewer `variables`, brings them back.

    Parameters
    ----------
    model : Dataset
        From `xpls.fit`, `xpls.fit_da` or `xpls.fit_pca`.
    new : Dataset, DataArray or DataFrame, optional
        Samples (..., wavelength) to place among the training samples.
    components : pair of int
    variables : list of labels, optional
        The wavelengths or named variables that get an axis and a coefficient point; a number
        picks the nearest band. By default all, up to 12; of more, up to five that the plane shows
        well and that point different ways.
    coefficients : bool
        Whether to draw the coefficient points and their ticks.
    scaled : bool
        Draw the coefficients of scaled X and Y, rather than the raw ones.
    sample : label, optional
        Drop the perpendiculars from this sample, and write its readings beside the axes' names.
        It is sought in `new` first. For several sample dimensions, a tuple of labels.
    coefficient : label, optional
        The same from this variable's coefficient point, to the responses' axes.
    hue : str or DataArray, optional
        As for `scores`. It colours the training samples, or `new` if the model has none.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.amino_acids().pls.fit(y="DDGTS", scale=True, n_components=2)
    >>> model.pls.plot.biplot(sample="Trp").get_aspect()
    1.0
    """
    parts = opened(model, "biplot")
    plane = Plane.of(parts, components)
    coefficients = coefficients and bool(parts.recipe.responses.labels)
    if coefficient is not None and not coefficients:
        raise ValueError("coefficient= needs a model with a response, and coefficients=True.")
    clouds = _clouds(plane, new, hue)
    reach = plane.reach(*(np.transpose(cloud.columns) for cloud in clouds.values()))
    geometry = plane.calibrated(reach, scaled)
    bands = _telling(geometry) if variables is None else _find(parts.axis, variables, "variables")
    picked = [] if coefficient is None else _find(parts.axis, [coefficient], "coefficient")
    names = {at: _band_name(parts.axis, at) for at in (*bands, *picked)}
    rulers = _response_rulers(parts, geometry) + _band_rulers(parts, geometry, names)
    point = None if sample is None else _sample(list(clouds.values()), sample)
    markers = {at: geometry["coefficient_points"].to_numpy()[at] for at in names if coefficients}

    ax = axes(ax, (7.2, 7.7))
    edge = reach * (EDGE if sample is None and coefficient is None else READING_EDGE)
    ax.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
    ax.set(xticks=[], yticks=[], frame_on=False)
    notes = [_quality(geometry)]
    if sample is not None:
        notes.append(f"Under each name: the reading for sample {words(sample)}")
    notes += [f"b: the coefficient of {names[at]}" for at in picked]
    for ruler in rulers:
        readings = _readings(ax, ruler, point, [markers[at] for at in picked])
        draw_axis(ax, ruler, END * reach, readings)
    notes += _draw_samples(ax, clouds)
    _draw_markers(ax, markers, names, "scaled coefficients" if scaled else "coefficients")
    # Ticks come last, so that their numbers give way to the names.
    for ruler in rulers:
        draw_ticks(ax, ruler, ruler.block, END * reach, rulers)
    for ruler in rulers:
        if markers and ruler.block == "y":
            draw_ticks(ax, ruler, "coefficient", END * reach, rulers)
    return finish(ax, "", "", notes)


def _clouds(plane: Plane, new: "NewData | None", hue: HueLike) -> dict[str, Cloud]:
    """The points of the training samples, if the model has them, and of the new ones."""
    model = plane.model
    subjects = {"samples": Subject(model, None)} if "used" in model else {}
    if new is not None:
        subjects["new samples"] = Subject.of(model, new, "biplot")
    clouds: dict[str, Cloud] = {}
    for label, subject in subjects.items():
        points = plane.place(subject.scores(max(plane.components)))
        both = points.isel(component=0), points.isel(component=1)
        # Only the first cloud is coloured, by `hue` or by its classes.
        clouds[label] = (
            replace(subject.cloud(*both), hue=None) if clouds else subject.cloud(*both, hue=hue)
        )
    return clouds


def _sample(clouds: list[Cloud], label: Hashable) -> Floats:
    """The point of the sample with this label, in the last cloud that has it."""
    for cloud in reversed(clouds):
        rows = cloud.find(label)
        if not len(rows):
            continue
        if len(rows) > 1:
            raise ValueError(f"sample={label!r} names {len(rows)} samples. Give it its own label.")
        point = np.array([column[rows[0]] for column in cloud.columns])
        if np.isnan(point).any():
            raise ValueError(f"sample={label!r} has no scores: it was left out, or has gaps.")
        return point
    known = listing(c.label(row) for c in clouds for row in range(min(len(c.samples), 4)))
    remedy = f"Labels are such as {known}." if clouds else "The model has none: pass new data."
    raise ValueError(f"sample={label!r} is not among the samples. {remedy}")


def _telling(geometry: xr.Dataset) -> list[int]:
    """A few variables that the plane shows well, and whose axes point in different ways."""
    directions, shown = geometry["x_directions"].to_numpy(), geometry["x_predictivity"].to_numpy()
    if len(shown) <= ALL:
        return [at for at, direction in enumerate(directions) if direction.any()]
    # A band that barely varies may be shown well, and still be of no interest.
    merit = shown * np.hypot(*directions.T) ** 0.25
    chosen, ways = [int(np.argmax(merit))], unit(directions)
    while len(chosen) < SOME:
        apart = np.arccos(np.abs(ways @ ways[chosen].T).max(axis=1).clip(max=1))
        worth = np.where(apart >= APART, merit * apart, 0)
        if not worth.any():
            break
        chosen.append(int(np.argmax(worth)))
    return sorted(chosen)


def _find(axis: Axis, wanted: Sequence[Any], option: str) -> list[int]:
    """The places of some variables. On a spectrum, a number stands for the band that holds it."""
    labels = list(wanted) if np.ndim(wanted) else [wanted]
    for nth, label in enumerate(labels):
        if axis.numeric and isinstance(label, Real):
            nearest = axis.labels[np.argmin(np.abs(axis.labels - float(label)))]
            step = np.sort(np.abs(axis.labels - float(nearest)))[1]
            labels[nth] = nearest if abs(nearest - float(label)) < 0.6 * step else label
    return [int(at) for at in axis.find(labels, option)]


def _band_name(axis: Axis, at: int) -> str:
    if not axis.numeric:
        return words(axis.labels[at])
    return f"{number(axis.labels[at], 6)} {axis.attrs.get('units') or ''}".strip()


def _response_rulers(model: Model, geometry: xr.Dataset) -> list[Ruler]:
    """The axes of the responses that vary."""
    responses, how = model.recipe.responses, model.recipe.y_transform
    rulers = []
    for at, label in enumerate(responses.labels):
        name = titled(label, {"units": responses.units[at]})
        rulers.append(Ruler(name, "y", geometry.isel(response=at), model["y_mean"][at], how))
    return [ruler for ruler in rulers if ruler.direction.any()]


def _band_rulers(model: Model, geometry: xr.Dataset, names: dict[int, str]) -> list[Ruler]:
    rulers = [
        Ruler(name, "x", geometry.isel({model.axis.dim: at}), model["x_mean"][at])
        for at, name in names.items()
    ]
    if flat := [ruler.name for ruler in rulers if not ruler.direction.any()]:
        raise ValueError(
            f"There is no axis for {listing(flat)}, being constant or without weight in these "
            "components. Choose other variables."
        )
    return rulers


def _quality(geometry: xr.Dataset) -> str:
    first, second = geometry["component"].to_numpy()
    plain, centred = float(geometry["quality"]), float(geometry["centred_quality"])
    uncentred = "" if np.isnan(plain) else f"{plain:.3f} uncentred, "
    return f"Components {first} and {second}; quality {uncentred}{centred:.3f} centred"


def _readings(ax: Axes, ruler: Ruler, sample: Floats | None, markers: list[Floats]) -> list[str]:
    """Drop the perpendiculars to an axis, and give what they read."""
    readings = []
    if sample is not None:
        draw_perpendicular(ax, ruler, sample, GREY)
        readings.append(number(ruler.value(sample)))
    for marker in markers if ruler.block == "y" else []:
        draw_perpendicular(ax, ruler, marker, PURPLE)
        readings.append(f"b = {number(ruler.coefficient(marker))}")
    return readings


def _draw_samples(ax: Axes, clouds: dict[str, Cloud]) -> list[str]:
    notes = []
    for nth, (label, cloud) in enumerate(clouds.items()):
        x, y = cloud.columns
        # New samples must stand out from training samples of any colour.
        style: dict[str, Any] = {"color": INK, "marker": "X"} if nth else {}
        notes += cloud.scatter(ax, x, y, label, **style) + cloud.name(ax, x, y)
    return notes


def _draw_markers(ax: Axes, markers: dict[int, Floats], names: dict[int, str], label: str) -> None:
    if not markers:
        return
    x, y = np.transpose(list(markers.values()))
    ax.scatter(x, y, 22, "white", marker="D", edgecolors=PURPLE, label=label, zorder=4)
    for at, place in markers.items():
        tag(ax, names[at], place, color=PURPLE, fontstyle="italic")
