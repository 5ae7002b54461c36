"""The calibrated biplot, drawn."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.arrays import Floats, Ints, unit
from xpls.core.messages import listing
from xpls.labels.matching import NewData
from xpls.labels.responses import restored
from xpls.models.biplot import Plane
from xpls.models.model import Model
from xpls.plot.canvas import GREY, INK, axes, finish, titled, words
from xpls.plot.clouds import Cloud
from xpls.plot.hues import HueLike
from xpls.plot.subjects import Subject, opened
from xpls.plot.tags import Tags

WINE = "#882255"
# Unasked, up to so many variables all get an axis. Of more, a few do, at least this far apart.
ALL, SOME, APART = 12, 5, np.radians(4)
# Relative to the farthest sample: the end of an axis, the edge of the plot, and a tick's length.
END, EDGE, TICK = 1.08, 1.36, 0.018


@dataclass(frozen=True)
class _Ruler:
    """One calibrated axis."""

    name: str
    direction: Floats
    origin: float  # the modelled value at the centre of the plot
    how: str | None
    ticks: xr.Dataset  # this axis's part of the geometry
    block: str

    def read(self, point: Floats) -> float:
        return float(restored(self.origin + point @ self.direction, self.how))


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
    is named at its high end. Ticks lose their numbers where those would collide.

    Parameters
    ----------
    model : Dataset
        From `xpls.fit`, `xpls.fit_da` or `xpls.fit_pca`.
    new : Dataset, DataArray or DataFrame, optional
        Samples (..., wavelength) to place among the training samples.
    components : pair of int
    variables : list of labels, optional
        The wavelengths or named variables that get an axis and a coefficient point. By default
        all, up to 12; of more, up to five that the plane shows well and that point different ways.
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
    plane, supervised = Plane.of(parts, components), bool(parts.recipe.responses.labels)
    if coefficient is not None and not (supervised and coefficients):
        raise ValueError(
            "coefficient= needs coefficient points: a response, and coefficients=True."
        )
    clouds = _clouds(plane, new, hue)
    reach = plane.reach(*(np.transpose(cloud.columns) for cloud in clouds.values()))
    geometry = plane.calibrated(reach, scaled)
    bands = _telling(geometry) if variables is None else parts.axis.find(variables, "variables")
    picked = parts.axis.find([] if coefficient is None else [coefficient], "coefficient")
    bands = np.array(list(dict.fromkeys([*bands, *picked])), int)
    rulers = _rulers(parts, geometry, bands)
    point = None if sample is None else _sample(list(clouds.values()), sample)

    ax = axes(ax, (7.2, 7.6))
    ax.set(xlim=(-EDGE * reach, EDGE * reach), ylim=(-EDGE * reach, EDGE * reach), aspect="equal")
    ax.set(xticks=[], yticks=[], frame_on=False)
    notes = [_quality(geometry, plane.components)]
    readings: list[list[str]] = [[] for _ in rulers]
    for ruler, written in zip(rulers, readings, strict=True):
        if point is not None:
            _perpendicular(ax, point, ruler, GREY)
            written.append(f"{ruler.read(point):.3g}")
        for at in picked if ruler.block == "y" else []:
            place = geometry["coefficient_points"].to_numpy()[at]
            _perpendicular(ax, place, ruler, WINE)
            written.append(f"b = {_coefficient(place, ruler):.3g}")
        _line(ax, ruler, reach, written)
    notes += [f"Readings for {words(sample)}"] * (point is not None)
    notes += [f"b: coefficients of {_band_name(parts, at)}" for at in picked]
    if supervised and coefficients and len(bands):
        _coefficient_points(ax, parts, geometry, bands, scaled)
    for label, cloud in clouds.items():
        x, y = cloud.columns
        notes += cloud.scatter(ax, x, y, label) + cloud.name(ax, x, y)
    # Ticks come last, so that their numbers give way to the names.
    for ruler in rulers:
        _ticks(ax, ruler, ruler.block, reach)
    for ruler in rulers if coefficients and len(bands) else []:
        if ruler.block == "y":
            _ticks(ax, ruler, "coefficient", reach)
    return finish(ax, "", "", notes)


def _clouds(plane: Plane, new: "NewData | None", hue: HueLike) -> dict[str, Cloud]:
    """The points of the training samples, if the model has them, and of the new ones."""
    model, clouds = plane.model, {}
    subjects = {"samples": Subject(model, None)} if "used" in model else {}
    subjects |= {} if new is None else {"new samples": Subject.of(model, new, "biplot")}
    for label, subject in subjects.items():
        points = plane.place(subject.scores(max(plane.components)))
        both = points.isel(component=0), points.isel(component=1)
        clouds[label] = subject.cloud(*both, hue=None if clouds else hue)
    if len(clouds) == 2:
        clouds["new samples"] = replace(clouds["new samples"], hue=None)
    return clouds


def _sample(clouds: list[Cloud], label: Hashable) -> Floats:
    """The point of the sample with this label, in the last cloud that has it."""
    for cloud in reversed(clouds):
        if len(rows := cloud.find(label)) > 1:
            raise ValueError(f"sample={label!r} names {len(rows)} samples. Give it its own label.")
        if len(rows) and np.isnan(point := np.transpose(cloud.columns)[rows[0]]).any():
            raise ValueError(f"sample={label!r} has no scores: it was left out, or has gaps.")
        if len(rows):
            return np.asarray(point)
    known = listing(c.label(row) for c in clouds for row in range(min(len(c.samples), 4)))
    remedy = f"Labels are such as {known}." if clouds else "The model has none: pass new data."
    raise ValueError(f"sample={label!r} is not among the samples. {remedy}")


def _telling(geometry: xr.Dataset) -> Ints:
    """A few variables that the plane shows well, and whose axes point in different ways."""
    directions, shown = geometry["x_directions"].to_numpy(), geometry["x_predictivity"].to_numpy()
    if len(shown) <= ALL:
        return np.flatnonzero(directions.any(axis=1))
    # A band that barely varies may be shown well, and still be of no interest.
    merit = shown * np.hypot(*directions.T) ** 0.25
    chosen, ways = [int(np.argmax(merit))], unit(directions)
    while len(chosen) < SOME:
        apart = np.arccos(np.abs(ways @ ways[chosen].T).max(axis=1).clip(max=1))
        worth = np.where(apart >= APART, merit * apart, 0)
        if not worth.any():
            break
        chosen.append(int(np.argmax(worth)))
    return np.sort(chosen)


def _band_name(model: Model, at: int) -> str:
    units = model.axis.attrs.get("units") if model.axis.numeric else None
    return words(model.axis.labels[at]) + (f" {units}" if units else "")


def _rulers(model: Model, geometry: xr.Dataset, bands: Ints) -> list[_Ruler]:
    """The axes of the responses that vary, and of these bands."""
    responses, rulers = model.recipe.responses, []
    for at, label in enumerate(responses.labels):
        name, own = titled(label, {"units": responses.units[at]}), geometry.isel(response=at)
        direction, origin = own["y_directions"].to_numpy(), model["y_mean"][at]
        if direction.any():
            rulers.append(_Ruler(name, direction, origin, model.recipe.y_transform, own, "y"))
    for at in bands:
        own = geometry.isel({model.axis.dim: at})
        if not (direction := own["x_directions"].to_numpy()).any():
            raise ValueError(
                f"{model.axis.name(at)} has no axis, since it is constant or has no weight in "
                "these components. Leave it out of variables."
            )
        rulers.append(_Ruler(_band_name(model, at), direction, model["x_mean"][at], None, own, "x"))
    return rulers


def _quality(geometry: xr.Dataset, pair: list[int]) -> str:
    plain, centred = float(geometry["quality"]), float(geometry["centred_quality"])
    uncentred = "" if np.isnan(plain) else f"{plain:.3f} uncentred, "
    return f"Components {pair[0]} and {pair[1]}; quality {uncentred}{centred:.3f} centred"


def _angle(direction: Floats) -> float:
    return float(np.degrees(np.arctan2(direction[1], direction[0])))


def _line(ax: Axes, ruler: _Ruler, reach: float, readings: list[str]) -> None:
    end = END * reach * unit(ruler.direction)
    ink, width, label = (INK, 1.0, "responses") if ruler.block == "y" else (GREY, 0.6, "variables")
    ax.plot(*np.transpose([-end, end]), color=ink, linewidth=width, label=label, zorder=1)
    name = ruler.name + (f"\n{', '.join(readings)}" if readings else "")
    weight = "bold" if ruler.block == "y" else "normal"
    Tags.on(ax).add(name, end, _angle(end), color=ink, fontsize="small", fontweight=weight)


def _ticks(ax: Axes, ruler: _Ruler, scale: str, reach: float) -> None:
    """Mark one calibration of an axis: values on its left, and coefficients on its right."""
    values, places = (
        ruler.ticks[f"{scale}_{name}"].to_numpy() for name in ("ticks", "tick_points")
    )
    inside = np.hypot(*places.T) <= END * reach
    ink, side = {"x": (GREY, 1), "y": (INK, 1), "coefficient": (WINE, -1)}[scale]
    across = side * TICK * reach * unit(ruler.direction)[::-1] * [-1, 1]
    strokes = places[inside, None] + np.array([[0], [1], [np.nan]]) * across
    ax.plot(*strokes.reshape(-1, 2).T, color=ink, linewidth=0.8, zorder=1)
    for value, place in zip(values[inside], places[inside], strict=True):
        number = f"{value:.10g}".replace("-", "\N{MINUS SIGN}")
        Tags.on(ax).add(number, place, _angle(across), optional=True, color=ink, fontsize=6.5)


def _perpendicular(ax: Axes, point: Floats, ruler: _Ruler, ink: str) -> None:
    along = unit(ruler.direction)
    ends = np.transpose([point, (point @ along) * along])
    ax.plot(*ends, color=ink, ls=":", lw=0.9, marker="o", ms=3, markevery=[1], zorder=2)


def _coefficient(point: Floats, ruler: _Ruler) -> float:
    """Read a coefficient point between a response's coefficient ticks."""
    values = ruler.ticks["coefficient_ticks"].dropna("tick").to_numpy()
    places = ruler.ticks["coefficient_tick_points"].to_numpy()[: len(values)]
    return float(np.interp(point @ ruler.direction, places @ ruler.direction, values))


def _coefficient_points(
    ax: Axes, model: Model, geometry: xr.Dataset, bands: Ints, scaled: bool
) -> None:
    points, tags = geometry["coefficient_points"].to_numpy()[bands], Tags.on(ax)
    label = "scaled coefficients" if scaled else "coefficients"
    ax.plot(*points.T, "D", color=WINE, mfc="white", ms=5, mew=1.2, label=label, zorder=4)
    tags.avoid(*points.T)
    for at, place in zip(bands, points, strict=True):
        tags.add(f"b: {_band_name(model, at)}", place, color=WINE)
