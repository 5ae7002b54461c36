"""Values for each sample, drawn as points, as a density where they are many, or as a map."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from dask.base import compute
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import MaxNLocator

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.messages import listing
from xpls.labels.samples import Samples
from xpls.plot.canvas import colour_bar, finish, name_ticks, titled, words
from xpls.plot.hues import Hue, paint, tally
from xpls.plot.style import SCALE, colour, marker
from xpls.plot.tags import tag

# More samples than this are drawn as a density, on a grid of this many cells a side.
MOST_POINTS, CELLS = 10_000, 150
# So few samples are all named. Among more, only so many of those that stand out; in a density,
# whose single samples barely show, fewer still.
FEW, MOST_NAMED, MOST_NAMED_IN_DENSITY = 25, 10, 3
# Two sample dimensions shorter than this are more likely replicates than an image.
LEAST_SIDE = 8


@dataclass(frozen=True, eq=False)
class Cloud:
    """Some columns of numbers (N,), in memory, and the samples that they belong to."""

    samples: Samples
    columns: list[Floats]
    hue: Hue | None = None
    alone: str = ""  # the label of a sample that was selected by itself, and so has no dimension

    @classmethod
    def of(
        cls, *arrays: xr.DataArray, hue: xr.DataArray | None = None, classes: Sequence[Any] = ()
    ) -> "Cloud":
        """Flatten per-sample arrays. Lazy ones are computed together, in one read."""
        samples = Samples.of(arrays[0], arrays[0].dims)
        lazy_hue = None if hue is None or hue.chunks is None else hue.data
        data = [array.transpose(*samples.dims).data for array in arrays]
        *columns, colours = compute(*data, lazy_hue)
        if hue is not None and lazy_hue is not None:
            hue = hue.copy(data=colours)
        flat = [np.array(column, float).ravel() for column in columns]
        return cls(samples, flat, None if hue is None else Hue.of(hue, samples, classes))

    def label(self, row: int) -> str:
        """A sample's label along each of its dimensions."""
        dims, indexes = self.samples.dims, self.samples.coords.indexes
        if not dims:
            return self.alone
        places = zip(dims, np.unravel_index(row, self.samples.shape), strict=True)
        label = words(tuple(indexes[dim][int(at)] if dim in indexes else at for dim, at in places))
        return f"({label})" if len(dims) > 1 else label

    def find(self, label: Hashable) -> Ints:
        """The rows of the samples that have a label, or a tuple of one for each dimension."""
        dims, found = self.samples.dims, np.ones((), bool)
        labels = label if len(dims) > 1 and isinstance(label, tuple) else (label,)
        if len(labels) != len(dims):
            return np.flatnonzero([not dims and self.alone == words(label)])
        for dim, size, wanted in zip(dims, self.samples.shape, labels, strict=True):
            index = self.samples.coords.indexes.get(dim, pd.RangeIndex(size))
            hits = np.zeros(size, bool)
            with suppress(KeyError):
                hits[index.get_loc(wanted)] = True
            found = np.logical_and.outer(found, hits)
        return np.flatnonzero(found)

    def scatter(
        self, ax: Axes, x: Floats, y: Floats, label: str | None = None, **style: Any
    ) -> list[str]:
        """Draw the samples at (x, y), and give the notes that the legend needs."""
        with np.errstate(all="ignore"):
            seen = np.isfinite(ax.transScale.transform(np.column_stack([x, y]))).all(axis=1)
        if not seen.any():
            raise ValueError("No sample has the values that this plot needs. Check for gaps.")
        if seen.sum() > MOST_POINTS:
            _density(ax, x, y, seen, self.hue)
        else:
            _points(ax, x, y, seen, self.hue, {"label": label} | style)
        notes = [] if self.hue is None else self.hue.notes
        if lacking := int((~seen).sum()):
            notes.append(f"Not drawn, for want of a value: {lacking:,} of {len(x):,} samples")
        return notes

    def name(self, ax: Axes, x: Floats, y: Floats, excess: Floats | None = None) -> list[str]:
        """Name the samples whose `excess` is above 1, the worst first; or else all, if few."""
        if excess is None:
            rows, most = np.flatnonzero(np.isfinite(x + y) & (len(x) <= FEW)), FEW
        else:
            most = MOST_NAMED if len(x) <= MOST_POINTS else MOST_NAMED_IN_DENSITY
            rows = np.flatnonzero(excess > 1)
            rows = rows[np.argsort(-excess[rows], kind="stable")]
        for row in rows[:most]:
            tag(ax, self.label(int(row)), (x[row], y[row]))
        return [f"{len(rows):,} outside; {most} farthest named"] if len(rows) > most else []

    def in_order(self, ax: Axes) -> tuple[Floats, str]:
        """A place along x for each sample, in the data's order, and the title of that axis."""
        n, dims = len(self.samples), ", ".join(map(words, self.samples.dims)) or "sample"
        if n > FEW:
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            return np.arange(n, dtype=float), f"position along {dims}"
        name_ticks(ax, ax.xaxis, [self.label(row) for row in range(n)])
        return np.arange(n, dtype=float), dims

    def map(self, ax: Axes, values: Floats, title: str, signed: bool = False) -> Axes:
        """Draw an image, whose first dimension counts its rows."""
        samples = self.samples
        if len(samples.dims) != 2:
            raise ValueError(
                f"A map needs two sample dimensions, but there are {len(samples.dims)} "
                f"({listing(samples.dims)}). Select one image first."
            )
        (rows, up), (columns, across) = (_along(samples, dim) for dim in samples.dims)
        grid = values.reshape(samples.shape)[np.ix_(np.argsort(rows), np.argsort(columns))]
        top = np.max(np.abs(values), where=np.isfinite(values), initial=0)
        style: dict[str, Any] = {"cmap": "viridis", "shading": "nearest", "rasterized": True}
        if signed:
            style |= {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
        mesh = ax.pcolormesh(np.sort(columns), np.sort(rows), grid, **style)
        # Pixel numbers count from the top, as in a photograph; measured positions rise.
        ax.yaxis.set_inverted(np.array_equal(rows, rows[0] + np.arange(len(rows))))
        # A long strip would be a mere line at equal aspect.
        short, long = sorted([float(np.ptp(rows)), float(np.ptp(columns))])
        ax.set_aspect("equal" if long < 10 * short else "auto")
        colour_bar(ax, mesh, title)
        return finish(ax, across, up)


def is_image(array: xr.DataArray) -> bool:
    """Whether per-sample values lie on two dimensions that are long and numbered."""
    numbered = all(array[dim].dtype.kind in "iuf" for dim in array.dims)
    return array.ndim == 2 and min(array.shape) >= LEAST_SIDE and numbered


def _along(samples: Samples, dim: Hashable) -> tuple[Floats, str]:
    coords, size = samples.coords, samples.shape[samples.dims.index(dim)]
    if dim in coords and coords[dim].dtype.kind in "iuf":
        return coords[dim].to_numpy().astype(float), titled(dim, coords[dim].attrs)
    return np.arange(size, dtype=float), words(dim)


def _points(
    ax: Axes, x: Floats, y: Floats, seen: Bools, hue: Hue | None, plain: dict[str, Any]
) -> None:
    """Scatter the samples that are `seen`, by their hue or else in the `plain` style."""
    size = float(np.interp(np.log10(seen.sum()), [1.5, 4], [32, 4]))
    shared: dict[str, Any] = {
        "s": size,
        "edgecolors": "white",
        "linewidths": size / 80,
        "zorder": 3,
    }

    def draw(rows: Bools, style: dict[str, Any]) -> ScalarMappable:
        return ax.scatter(x[rows], y[rows], gid="samples", **shared | style)

    if hue is None:
        # A second set of samples on the same Axes takes the next style.
        nth = sum(drawn.get_gid() == "samples" for drawn in ax.collections)
        draw(seen, {"color": colour(nth), "marker": marker(nth)} | plain)
        return
    for code, name, rows in hue.groups(seen):
        draw(rows, {"color": colour(code), "marker": marker(code), "label": name})
    if hue.levels is None:
        rows = seen & ~np.isnan(hue.values)
        hue.explain(ax, draw(rows, {"c": hue.values[rows], "cmap": SCALE}))


def _density(ax: Axes, x: Floats, y: Floats, seen: Bools, hue: Hue | None) -> None:
    (x_edges, across), (y_edges, up) = _cells(ax.xaxis, x[seen]), _cells(ax.yaxis, y[seen])
    sums = tally(up * CELLS + across, CELLS**2, hue, seen)
    paint(ax, x_edges, y_edges, sums.reshape(-1, CELLS, CELLS), hue)
    # Leave a margin, as about points: the samples at the edge are the ones to see.
    ax.use_sticky_edges = False


def _cells(axis: Axis, values: Floats) -> tuple[Floats, Ints]:
    """The edges of cells that look equal on an axis, and the cell of each value."""
    scale = axis.get_transform()
    even = scale.transform(values)
    edges = np.histogram_bin_edges(even, CELLS)
    cells = ((even - edges[0]) / (edges[1] - edges[0])).astype(int).clip(max=CELLS - 1)
    return scale.inverted().transform(edges), cells
