"""Values along a model's axis: lines on spectra, bars on named variables, and maps on a grid."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from xpls.core.arrays import Floats, Ints, divide
from xpls.labels.axis import Axis, Grid
from xpls.labels.matching import SAME_UNITS
from xpls.plot.canvas import colour_bar, entry, finish, literal, name_ticks, titled
from xpls.plot.style import GUIDE, INK, PALE, colour, filling, stroke

# Error bars on more variables than this have no room for caps.
MOST_CAPS = 40
# Where variables stand side by side, a single one is this wide beside a spectrum's width of 1.
SINGLE = 0.12


@dataclass(frozen=True, eq=False)
class Track:
    """An axis as it is drawn: its bands from low to high, with a break between its runs."""

    axis: Axis
    order: Ints  # the band at each point of a line, or -1 at a break
    places: Floats  # where each band lies

    @classmethod
    def of(cls, axis: Axis) -> "Track":
        """Lay out an axis. Named variables keep their order, and have no breaks."""
        if is_named(axis):
            return cls(axis, np.arange(len(axis)), np.arange(len(axis), dtype=float))
        if axis.grid is not None:
            row_ends = np.cumsum(axis.grid.filled.sum(axis=1))
            cells = np.arange(len(axis))
            return cls(axis, np.insert(cells, row_ends, -1), cells.astype(float))
        if axis.joined:
            return cls._side_by_side(axis)
        rising = np.argsort(axis.labels)
        # The record of cut ranges says nothing of neighbours on an axis that was out of order.
        in_order = np.all(np.abs(np.diff(rising)) == 1)
        stretch = axis.stretch[rising] if in_order and axis.stretch is not None else None
        runs = replace(axis, labels=axis.labels[rising], stretch=stretch).runs()
        return cls(axis, np.insert(rising, [run.start for run in runs[1:]], -1), axis.labels)

    @classmethod
    def _side_by_side(cls, axis: Axis) -> "Track":
        """Each variable in a stretch of its own: spectra as lines, and the others as dots."""
        order, places = list[int](), np.zeros(len(axis))
        for bands, own, start, width in _stretches(axis):
            at = own.labels if own.numeric else np.arange(len(own))
            share = divide(at - at.min(), np.ptp(at), 0.5)
            places[bands] = start + width * (0.04 + 0.92 * share)
            dots = np.insert(np.arange(len(own)), range(1, len(own)), -1)
            inner = cls.of(own).order if own.numeric or own.grid else dots
            order += [*np.where(inner < 0, -1, inner + bands.start), -1]
        return cls(axis, np.array(order), places)

    @property
    def x(self) -> Floats:
        """Where each point of a line lies."""
        return self.along(self.places)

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
        if is_named(axis):
            name_ticks(ax, ax.xaxis, axis.labels.tolist())
        elif axis.joined:
            _name_stretches(ax, axis)
        else:
            units = re.sub(r"[\s\[\]()$]", "", str(axis.attrs.get("units"))).lower()
            per_cm = re.fullmatch(f"cm-1|{SAME_UNITS['cm-1']}", units)
            ax.xaxis.set_inverted(bool(per_cm) or "wavenumber" in axis.dim.lower())
            ax.set_xmargin(0.01)
        return titled(axis.dim, axis.attrs)


def is_named(axis: Axis) -> bool:
    """Whether an axis holds only named variables, and no spectrum or grid."""
    has_lines = any(own.numeric or own.grid for own in (axis, *axis.own_axes.values()))
    return not has_lines or (axis.variables is not None and "" in axis.variables)


def _stretches(axis: Axis) -> Iterator[tuple[slice, Axis, float, float]]:
    """Each joined variable's bands and own axis, and the start and width of its stretch."""
    start = 0.0
    for name in axis.variable_names:
        own = axis.own_axis(name)
        width = min(SINGLE * len(own), 1.0)
        yield axis.bands_of(name), own, start, width
        start += width


def _name_stretches(ax: Axes, axis: Axis) -> None:
    _, owns, starts, widths = zip(*_stretches(axis), strict=True)
    names = [
        f"{name}\n{own.span()}" if own.numeric else name
        for name, own in zip(axis.variable_names, owns, strict=True)
    ]
    ticks = ax.xaxis.set_ticks(np.add(starts, np.divide(widths, 2)), names, fontsize="small")
    for tick, start, width in zip(ticks, starts, widths, strict=True):
        literal(tick.label1)
        tick.label1.set_rotation(0 if width == 1 else 90)
        ax.axvline(start, **GUIDE)
    ax.set_xlim(0, sum(widths))


def cell_map(ax: Axes, grid: Grid, values: Floats, title: str) -> Axes:
    """Draw values (K,) on the two modes of three-way data. Empty cells stay grey."""
    across, up = Track.of(grid.last), Track.of(grid.first)
    rows, columns = np.argsort(up.places), np.argsort(across.places)
    cells = grid.fold(values, 0)[np.ix_(rows, columns)]
    top = np.nanmax(np.abs(values))
    signed: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
    colours = signed if np.nanmin(values) < 0 else {"cmap": "viridis", "vmin": 0}
    x, y = across.places[columns], up.places[rows]
    mesh = ax.pcolormesh(x, y, cells, shading="nearest", rasterized=True, **colours)
    ax.set_facecolor(PALE)
    colour_bar(ax, mesh, title)
    if is_named(grid.first):
        name_ticks(ax, ax.yaxis, grid.first.labels.tolist())
    return finish(ax, across.dress(ax), titled(grid.first.dim, grid.first.attrs))


def profile(
    ax: Axes, axis: Axis, series: Mapping[str, Floats], half: Floats | None = None, band: str = ""
) -> str:
    """Draw series (K,) by name, and give the x title. A lone one may have an interval, ± `half`."""
    track = Track.of(axis)
    (_bars if is_named(axis) else _lines)(ax, track, series, half, band)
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
            if len(lone := track.lone):
                ax.vlines(track.x[lone], low[lone], high[lone], color=colour(nth), alpha=0.5)


def _bars(
    ax: Axes, track: Track, series: Mapping[str, Floats], half: Floats | None, band: str
) -> None:
    width, caps = 0.8 / len(series), 2.5 if len(track.axis) <= MOST_CAPS else 0
    for nth, (name, values) in enumerate(series.items()):
        x = track.x + (nth + 0.5) * width - 0.4
        ax.bar(x, values, width, label=entry(name), **filling(nth))
        if half is not None:
            ax.errorbar(x, values, half, fmt="none", color=INK, lw=0.9, capsize=caps, label=band)
