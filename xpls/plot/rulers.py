"""One calibrated axis of a biplot: its line, its ticks, and readings from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.markers import TICKDOWN, TICKUP, MarkerStyle

from xpls.core.arrays import Floats, unit
from xpls.labels.y_transforms import restored
from xpls.plot.canvas import number
from xpls.plot.style import GREY, INK, PURPLE
from xpls.plot.tags import number_tick, tag

# Each calibration's ink, and the shape and length of its ticks.
SCALES: dict[str, tuple[str, Any, float]] = {
    "x": (GREY, "|", 4.5),
    "y": (INK, TICKUP, 2.5),
    "coefficient": (PURPLE, TICKDOWN, 2.5),
}
LEFT, RIGHT = 90, -90


@dataclass(frozen=True, eq=False)
class Ruler:
    """The axis of a variable, in block "x", or of a response, in block "y"."""

    name: str
    block: str
    geometry: xr.Dataset  # this axis's part
    origin: float  # the modelled value at the centre of the plot
    y_transform: str | None = None

    @property
    def direction(self) -> Floats:
        """The change in the modelled value for a unit step in the plane."""
        return self.geometry[f"{self.block}_directions"].to_numpy()

    @property
    def angle(self) -> float:
        """Where the high end points, in degrees."""
        return float(np.degrees(np.arctan2(self.direction[1], self.direction[0])))

    def ticks(self, scale: str) -> tuple[Floats, Floats]:
        """The values (n,) and the places (n, 2) of one calibration."""
        values = self.geometry[f"{scale}_ticks"].to_numpy()
        known = ~np.isnan(values)
        return values[known], self.geometry[f"{scale}_tick_points"].to_numpy()[known]

    def value(self, point: Floats) -> float:
        """What a sample's point reads."""
        return float(restored(self.origin + point @ self.direction, self.y_transform))

    def coefficient(self, point: Floats) -> float:
        """What a coefficient point reads."""
        values, places = self.ticks("coefficient")
        return float(np.interp(point @ self.direction, places @ self.direction, values))


def draw_axis(ax: Axes, ruler: Ruler, radius: float, readings: list[str]) -> None:
    """Draw the line, and name it at its high end, above any readings."""
    end = radius * unit(ruler.direction)
    if ruler.block == "y":
        ink, width, weight, label = INK, 1.0, "bold", "responses"
    else:
        ink, width, weight, label = GREY, 0.6, "normal", "variables"
    ax.plot(*np.transpose([-end, end]), color=ink, linewidth=width, label=label, zorder=1)
    name = "\n".join([ruler.name, *readings])
    tag(ax, name, end, ruler.angle, color=ink, fontsize="small", fontweight=weight)


def draw_ticks(ax: Axes, ruler: Ruler, scale: str, radius: float, among: list[Ruler]) -> None:
    """Mark and number one calibration, as far as the line goes."""
    (ink, shape, length), (values, places) = SCALES[scale], ruler.ticks(scale)
    inside = np.hypot(*places.T) <= radius
    stroke = MarkerStyle(shape).rotated(deg=ruler.angle)
    ax.plot(*places[inside].T, ls="none", marker=stroke, ms=length, mew=0.8, color=ink, zorder=1)
    # A response's two calibrations keep to a side each, so that they differ by more than colour.
    sides = {"x": _open_sides(ruler, among), "y": (LEFT, LEFT), "coefficient": (RIGHT, RIGHT)}
    (high, low), slant = sides[scale], "italic" if scale == "coefficient" else "normal"
    for value, place in zip(values[inside], places[inside], strict=True):
        side = ruler.angle + (high if place @ ruler.direction >= 0 else low)
        number_tick(ax, number(value, 10), place, side, color=ink, fontstyle=slant)


def _open_sides(ruler: Ruler, among: list[Ruler]) -> tuple[int, int]:
    """The sides of an axis's high and low halves that face away from the nearest other axis."""
    turns = [(other.angle - ruler.angle + 90) % 180 - 90 for other in among if other is not ruler]
    return (RIGHT, LEFT) if min(turns, key=abs, default=0) > 0 else (LEFT, RIGHT)


def draw_perpendicular(ax: Axes, ruler: Ruler, point: Floats, ink: str) -> None:
    """Join a point to its foot on the axis."""
    along = unit(ruler.direction)
    ends = np.transpose([point, (point @ along) * along])
    # In the background, so that the numbers near its foot do not give way to it.
    style: dict[str, Any] = {"linestyle": ":", "linewidth": 0.9, "zorder": 0.9}
    ax.plot(*ends, color=ink, marker="o", markersize=3, markevery=[1], gid="perpendicular", **style)
