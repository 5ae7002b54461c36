"""Names beside points, which find room for themselves each time the figure is drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation, Text

from xpls.core.arrays import Floats
from xpls.plot.canvas import GREY, INK, literal

# In points: how far a tag may stand from its place, beyond which a line leads back to it.
GAPS, NEAR = (4.0, 11.0, 20.0, 32.0, 46.0), 8.0
# In degrees from the side that it prefers, the best first.
TURNS = (0, 30, -30, 60, -60, 90, -90, 120, -120, 150, -150, 180)
# In points: the space kept about a tag, and the radius of a marker.
PAD, MARKER = 1.0, 3.0


@dataclass(frozen=True)
class _Tag:
    text: Annotation
    side: float  # in degrees
    optional: bool


class Tags(Artist):
    """The tags of one Axes. Those added first get the best places."""

    zorder = -1  # before the texts, which it moves

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._tags: list[_Tag] = []
        self._markers = np.empty((0, 2))
        self.set_in_layout(False)

    @classmethod
    def on(cls, ax: Axes) -> "Tags":
        """The tags that the Axes have already, or new ones."""
        for artist in ax.artists:
            if isinstance(artist, cls):
                return artist
        tags = cls(ax)
        ax.add_artist(tags)
        return tags

    def avoid(self, x: Any, y: Any) -> None:
        """Keep the tags off these points, where there is room."""
        self._markers = np.vstack([self._markers, np.column_stack([x, y])])

    def add(
        self, name: str, place: Any, side: float = 30.0, optional: bool = False, **style: Any
    ) -> None:
        """Name a place. An `optional` tag keeps to its `side`, or is hidden if that is taken."""
        text = self._ax.annotate(
            name,
            (place[0], place[1]),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0, "shrinkB": 2},
            zorder=5,
            in_layout=False,
            **{"fontsize": "x-small", "color": INK} | style,
        )
        literal(text)
        self._tags.append(_Tag(text, side, optional))

    def draw(self, renderer: RendererBase) -> None:
        """Move each tag to the nearest free place."""
        point, to_pixels = self._ax.figure.dpi / 72, self._ax.transData.transform
        markers = to_pixels(self._markers) / point
        dots = np.hstack([markers - MARKER, markers + MARKER])
        frame, taken = self._ax.bbox.extents[None] / point, np.empty((0, 4))
        for tag in self._tags:
            tag.text.set_visible(True)
            half = Text.get_window_extent(tag.text, renderer).size / point / 2 + PAD
            offsets, gaps = _places(tag, half)
            centres = to_pixels(tag.text.xy) / point + offsets
            boxes = np.hstack([centres - half, centres + half])
            outside = (4 * half.prod() - _overlap(boxes, frame)).round(6)
            clashes, covered = _overlap(boxes, taken) + outside, _overlap(boxes, dots)
            best = int(np.argmin(1e3 * clashes + covered.clip(max=60) + gaps))
            tag.text.xyann = tuple(offsets[best])
            assert tag.text.arrow_patch is not None
            tag.text.arrow_patch.set_visible(bool(gaps[best] > NEAR))
            if tag.optional and (clashes[best] or covered[best] > MARKER**2):
                tag.text.set_visible(False)
            else:
                taken = np.vstack([taken, boxes[best]])


def _places(tag: _Tag, half: Floats) -> tuple[Floats, Floats]:
    """The offsets (n, 2) that a tag's centre may take, and the gap that each leaves."""
    gaps, turns = np.meshgrid(*((GAPS[:1], TURNS[:1]) if tag.optional else (GAPS, TURNS)))
    angles = np.radians(tag.side + turns.ravel())
    towards = np.column_stack([np.cos(angles), np.sin(angles)])
    # Far enough along for the box's own edge, rather than its centre, to keep the gap.
    edge = 1 / np.max(np.abs(towards) / half, axis=1)
    return towards * (gaps.ravel() + edge - PAD)[:, None], gaps.ravel()


def _overlap(boxes: Floats, others: Floats) -> Floats:
    """The area that each box (left, bottom, right, top) shares with the others."""
    low = np.maximum(boxes[:, None, :2], others[:, :2])
    high = np.minimum(boxes[:, None, 2:], others[:, 2:])
    return np.asarray(np.nansum((high - low).clip(min=0).prod(axis=-1), axis=1))
