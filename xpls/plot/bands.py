"""Values along a model's axis: lines on a spectrum, and bars on named variables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from xpls.core.arrays import Floats, Ints
from xpls.labels.axis import Axis
from xpls.labels.matching import SAME_UNITS
from xpls.plot.canvas import entry, name_ticks, titled
from xpls.plot.style import GUIDE, INK, colour, filling, stroke

# Error bars on more variables than this have no room for caps.
MOST_CAPS = 40


@dataclass(frozen=True, eq=False)
class Track:
    """An axis as it is drawn: its bands from low to high, with a break between its runs."""

    axis: Axis
    order: Ints  # the band at each point of a line, or -1 at a break

    @classmethod
    def of(cls, axis: Axis) -> "Track":
        """Lay out an axis. Named variables keep their order, and have no breaks."""
        if not axis.numeric:
            return cls(axis, np.arange(len(axis)))
        rising = np.argsort(axis.labels)
        # The record of cut ranges says nothing of neighbours on an axis that was out of order.
        in_order = np.all(np.abs(np.diff(rising)) == 1)
        stretch = axis.stretch[rising] if in_order and axis.stretch is not None else None
        runs = replace(axis, labels=axis.labels[rising], stretch=stretch).runs()
        return cls(axis, np.insert(rising, [run.start for run in runs[1:]], -1))

    @property
    def x(self) -> Floats:
        """Where each point of a line lies."""
        return self.along(self.axis.labels if self.axis.numeric else np.arange(len(self.axis)))

    @property
    def lone(self) -> Ints:
        """The points that have no neighbour to be joined to."""
        broken = np.r_[True, self.order < 0, True]
        return np.flatnonzero(broken[:-2] & broken[2:])

    def along(self, values: Floats | Ints) -> Floats:
        """Values (..., K) as the points of lines, with NaN at the breaks."""
        return np.where(self.order < 0, np.nan, values[..., self.order])

    def dress(self, ax: Axes) -> str:
        """Set up the x axis, and give its title."""
        axis = self.axis
        if not axis.numeric:
            name_ticks(ax, ax.xaxis, axis.labels.tolist())
        else:
            units = re.sub(r"[\s\[\]()$]", "", str(axis.attrs.get("units"))).lower()
            per_cm = re.fullmatch(f"cm-1|{SAME_UNITS['cm-1']}", units)
            ax.xaxis.set_inverted(bool(per_cm) or "wavenumber" in axis.dim.lower())
            ax.set_xmargin(0.01)
        return titled(axis.dim, axis.attrs)


def profile(
    ax: Axes, axis: Axis, series: Mapping[str, Floats], half: Floats | None = None, band: str = ""
) -> str:
    """Draw series (K,) by name, and give the x title. A lone one may have an interval, ± `half`."""
    track = Track.of(axis)
    (_lines if axis.numeric else _bars)(ax, track, series, half, band)
    ax.axhline(0, **GUIDE)
    return track.dress(ax)


def _lines(
    ax: Axes, track: Track, series: Mapping[str, Floats], half: Floats | None, band: str
) -> None:
    # A second plot on the same Axes takes the next style.
    first = sum(line.get_gid() == "series" for line in ax.lines)
    dots = {"marker": ".", "markevery": track.lone.tolist()} if len(track.lone) else {}
    for nth, (name, values) in enumerate(series.items(), first):
        ax.plot(track.x, track.along(values), label=entry(name), gid="series", **stroke(nth) | dots)
        if half is not None:
            low, high = track.along(values - half), track.along(values + half)
            ax.fill_between(track.x, low, high, color=colour(nth), alpha=0.3, lw=0, label=band)


def _bars(
    ax: Axes, track: Track, series: Mapping[str, Floats], half: Floats | None, band: str
) -> None:
    width, caps = 0.8 / len(series), 2.5 if len(track.axis) <= MOST_CAPS else 0
    for nth, (name, values) in enumerate(series.items()):
        x = track.x + (nth + 0.5) * width - 0.4
        ax.bar(x, values, width, label=entry(name), **filling(nth))
        if half is not None:
            ax.errorbar(x, values, half, fmt="none", color=INK, lw=0.9, capsize=caps, label=band)
