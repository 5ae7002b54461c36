"""Values for each sample, drawn as points, as a density where they are many, or as a map."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.ticker import MaxNLocator

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import listing
from xpls.labels.samples import Samples
from xpls.plot.canvas import colour, colour_bar, finish, marker, name_ticks, titled, words
from xpls.plot.hues import Hue, class_colour, paint, tally
from xpls.plot.tags import Tags

# More samples than this are drawn as a density, on a grid of this many cells a side.
MOST_POINTS, CELLS = 10_000, 150
# So few samples are all named; among more, only so many of those that stand out.
FEW, MOST_NAMED = 25, 10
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
        *columns, colours = dask.compute(*data, lazy_hue)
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
        return words(tuple(indexes[dim][at] if dim in indexes else at for dim, at in places))

    def find(self, label: Hashable) -> Ints:
        """The rows of the samples that have a label, or a tuple of one for each dimension."""
        dims, found = self.samples.dims, np.ones((), bool)
        labels = label if len(dims) > 1 and isinstance(label, tuple) else (label,)
        if len(labels) != len(dims):
            return np.flatnonzero([not dims and self.alone == words(label)])
        for dim, size, wanted in zip(dims, self.samples.shape, labels, strict=True):
            index, hits = (
                self.samples.coords.indexes.get(dim, pd.RangeIndex(size)),
                np.zeros(size, bool),
            )
            with suppress(KeyError):
                hits[index.get_loc(wanted)] = True
            found = np.logical_and.outer(found, hits)
        return np.flatnonzero(found)

    def scatter(self, ax: Axes, x: Floats, y: Floats, label: str | None = None) -> list[str]:
        """Draw the samples at (x, y), and give the notes that the legend needs."""
        with np.errstate(all="ignore"):
            seen = np.isfinite(ax.transScale.transform(np.column_stack([x, y]))).all(axis=1)
        if not seen.any():
            raise ValueError("No sample has the values that this plot needs. Check for gaps.")
        notes = [] if self.hue is None else self.hue.notes
        if lacking := int((~seen).sum()):
            notes = [f"Not drawn, for want of a value: {lacking:,} of {len(x):,} samples", *notes]
        if seen.sum() > MOST_POINTS:
            (x_edges, across), (y_edges, up) = _cells(ax.xaxis, x[seen]), _cells(ax.yaxis, y[seen])
            sums = tally(up * CELLS + across, CELLS**2, self.hue, seen)
            paint(ax, x_edges, y_edges, sums.reshape(-1, CELLS, CELLS), self.hue)
            ax.use_sticky_edges = False
            return notes

        Tags.on(ax).avoid(x[seen], y[seen])
        size = float(np.interp(np.log10(seen.sum()), [1.5, 4], [30, 4]))
        style: dict[str, Any] = {"s": size, "edgecolors": "white", "linewidths": size / 80}
        style["zorder"] = 3
        # A second set of samples on the same Axes takes the next style.
        nth = sum(isinstance(drawn, PathCollection) for drawn in ax.collections)
        if self.hue is None:
            ax.scatter(x[seen], y[seen], c=colour(nth), marker=marker(nth), label=label, **style)
            return notes
        for code, name, at in self.hue.groups(seen):
            ax.scatter(x[at], y[at], c=class_colour(code), marker=marker(code), label=name, **style)
        if self.hue.levels is None:
            at = seen & ~np.isnan(self.hue.values)
            self.hue.explain(ax, ax.scatter(x[at], y[at], c=self.hue.values[at], **style))
        return notes

    def name(self, ax: Axes, x: Floats, y: Floats, excess: Floats | None = None) -> list[str]:
        """Name the samples whose `excess` is above 1, the worst first; or else all, if few."""
        if excess is None:
            rows, most = np.flatnonzero(np.isfinite(x + y) & (len(x) <= FEW)), FEW
        else:
            rows, most = np.flatnonzero(excess > 1), MOST_NAMED
            rows = rows[np.argsort(-excess[rows], kind="stable")]
        for row in rows[:most]:
            Tags.on(ax).add(self.label(int(row)), (x[row], y[row]))
        return [f"Named: the {most} farthest of {len(rows):,} outside"] * (len(rows) > most)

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
        colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -top, "vmax": top} if signed else {}
        mesh = ax.pcolormesh(
            np.sort(columns),
            np.sort(rows),
            grid,
            shading="nearest",
            rasterized=True,
            **{"cmap": "viridis"} | colours,
        )
        # Pixel numbers count from the top, as in a photograph; measured positions rise.
        ax.yaxis.set_inverted(np.array_equal(rows, rows[0] + np.arange(len(rows))))
        ax.set_aspect("equal" if 0.1 < np.ptp(rows) / max(np.ptp(columns), 1e-300) < 10 else "auto")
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
    return np.arange(size, dtype=float), f"position along {words(dim)}"


def _cells(axis: Axis, values: Floats) -> tuple[Floats, Ints]:
    """The edges of cells that look equal on an axis, and the cell of each value."""
    scale = axis.get_transform()
    even = scale.transform(values)
    edges = np.histogram_bin_edges(even, CELLS)
    cells = ((even - edges[0]) / (edges[1] - edges[0])).astype(int).clip(max=CELLS - 1)
    return scale.inverted().transform(edges), cells
