"""Text beside points, which finds room for itself each time the figure is drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.text import Annotation, Text

from xpls.core.arrays import Floats, Ints
from xpls.plot.canvas import literal
from xpls.plot.style import GREY, INK

# All lengths here are in printer's points, and all angles in degrees.
# How far a name may stand from its place, and how far round from the side that it prefers.
GAPS = (4.2, 11.0, 20.0, 32.0, 46.0)
TURNS = (0, 30, -30, 60, -60, 90, -90, 120, -120, 150, -150, 180)
# The space kept beside and above a text, a marker's radius, and a number's gap from its axis.
PAD, MARKER, BESIDE = np.array([1.4, 0.5]), 2.5, 2.8
# How much farther a name will go, rather than cover a marker or a line.
MARKER_COST, LINE_COST = 30.0, 20.0
# Lines, and texts already placed, are obstacles made of points this far apart.
GRAIN = 2.0

LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3}


def tag(ax: Axes, name: str, place: Any, side: float = 0.0, **style: Any) -> None:
    """Name a place, from the nearest free spot. Earlier tags get the better spots."""
    gaps, turns = np.meshgrid(GAPS, TURNS)
    text = _annotate(ax, name, place, {"fontsize": "x-small", "color": INK} | style)
    _Placer.on(ax).tags.append(_Tag(text, side + turns.ravel(), gaps.ravel(), optional=False))


def number_tick(ax: Axes, number: str, place: Any, side: float, **style: Any) -> None:
    """Write along an axis, on one side of it; or not at all, if that spot is taken."""
    text = _annotate(ax, number, place, {"fontsize": 6.5, "rotation": side % 180 - 90} | style)
    _Placer.on(ax).tags.append(_Tag(text, np.array([side]), np.array([BESIDE]), optional=True))


def _annotate(ax: Axes, words: str, place: Any, style: dict[str, Any]) -> Annotation:
    style |= {"ha": "center", "va": "center", "bbox": BACKING, "zorder": 5, "in_layout": False}
    text = ax.annotate(
        words, tuple(place), (0, 0), textcoords="offset points", arrowprops=LEADER, **style
    )
    literal(text)
    return text


@dataclass(frozen=True, eq=False)
class _Tag:
    """A text, and the spots that it may take: the direction and the gap of each."""

    text: Annotation
    sides: Floats
    gaps: Floats
    optional: bool

    def half_size(self, renderer: RendererBase) -> Floats:
        """Half the text's width and height, along its own baseline."""
        rotation = self.text.get_rotation()
        self.text.set(visible=True, rotation=0)
        pixels = np.asarray(Text.get_window_extent(self.text, renderer).size)
        self.text.set(rotation=rotation)
        return np.asarray(pixels / renderer.points_to_pixels(2) + PAD)

    @property
    def turn(self) -> Floats:
        """The matrix that takes offsets (n, 2) into the text's own frame."""
        cos, sin = _towards(self.text.get_rotation())
        return np.array([[cos, -sin], [sin, cos]])

    def offsets(self, half: Floats) -> Floats:
        """Where the text's centre goes (n, 2), for its edge to keep each gap."""
        towards = _towards(self.sides)
        clear = half - PAD + self.gaps[:, None]
        return np.asarray(towards / np.max(np.abs(towards @ self.turn) / clear, 1, keepdims=True))

    def footprint(self, half: Floats) -> Floats:
        """Offsets (n, 2) from the text's centre, in a grid that covers it."""
        along, up = (np.linspace(-end, end, int(2 * end / GRAIN) + 2) for end in half)
        return np.asarray(np.stack(np.meshgrid(along, up), axis=-1).reshape(-1, 2) @ self.turn.T)

    def covers(self, centres: Floats, half: Floats, points: Floats) -> Ints:
        """How many of the points lie under the text, at each of its spots."""
        reach = np.hypot(*half)
        near = (points > centres.min(axis=0) - reach) & (points < centres.max(axis=0) + reach)
        apart = (points[near[:, 0] & near[:, 1]] @ self.turn) - (centres @ self.turn)[:, None]
        return np.asarray(np.all(np.abs(apart) < half, axis=-1).sum(axis=1))


class _Placer(Artist):
    """Moves the tags of one Axes when it is drawn: only then is the size of things known."""

    zorder = -1  # before the texts

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.tags: list[_Tag] = []
        self.set_in_layout(False)

    @classmethod
    def on(cls, ax: Axes) -> "_Placer":
        """The one that the Axes have already, or a new one."""
        for artist in ax.artists:
            if isinstance(artist, cls):
                return artist
        ax.add_artist(placer := cls(ax))
        return placer

    def draw(self, renderer: RendererBase) -> None:
        """Move each tag to its best spot."""
        ax, pixels = self.ax, self.ax.figure.dpi / 72
        markers, lines = _markers(ax) / pixels, _lines(ax, GRAIN * pixels) / pixels
        low, high = np.asarray(ax.bbox) / pixels
        taken = np.empty((0, 2))
        for one in self.tags:
            half = one.half_size(renderer)
            offsets, footprint = one.offsets(half), one.footprint(half)
            centres = ax.transData.transform(one.text.xy) / pixels + offsets
            spots = centres[:, None] + footprint
            outside = np.any((spots < low) | (spots > high), axis=-1).sum(axis=1)
            # Text on text, or off the plot, is far worse than text on data.
            cost = 1e3 * (one.covers(centres, half, taken) + outside)
            cost += MARKER_COST * one.covers(centres, half + MARKER, markers).clip(max=2)
            cost += LINE_COST * one.covers(centres, half, lines).clip(max=1)
            best = int(np.argmin(cost + one.gaps))
            one.text.xyann = tuple(offsets[best])
            assert one.text.arrow_patch is not None
            one.text.arrow_patch.set_visible(bool(one.gaps[best] > GAPS[0]))
            if one.optional and cost[best] > 0:
                one.text.set_visible(False)
            else:
                taken = np.vstack([taken, spots[best]])


def _towards(degrees: Floats | float) -> Floats:
    return np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=-1)


def _markers(ax: Axes) -> Floats:
    """The pixels (n, 2) of all scattered points."""
    places = [drawn.get_offsets() for drawn in ax.collections if isinstance(drawn, PathCollection)]
    return np.asarray(ax.transData.transform(np.vstack([np.empty((0, 2)), *places])))


def _lines(ax: Axes, step: float) -> Floats:
    """Pixels (n, 2) a step apart along all lines, but for the faint ones in the background."""
    dots = [np.empty((0, 2))]
    for line in ax.lines:
        corners = line.get_transform().transform(line.get_xydata())
        corners = corners[np.isfinite(corners).all(axis=1)]
        if line.get_linestyle() == "None" or line.get_zorder() < 1 or len(corners) < 2:
            continue
        run = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
        # Under a deep zoom, a line is far longer than the screen.
        along = np.linspace(0, run[-1], min(int(run[-1] / step) + 2, 2000))
        dots.append(np.column_stack([np.interp(along, run, column) for column in corners.T]))
    return np.vstack(dots)
