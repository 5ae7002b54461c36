"""Colour by a property of the samples: on points, on lines, or on cells that hold many."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from numpy.typing import NDArray

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.labels.samples import Samples
from xpls.labels.values import categories_of, codes_of, holds_numbers, levels_of
from xpls.plot.canvas import colour_bar, entry, titled
from xpls.plot.style import COLOURS, DENSITY, PALE, SCALE, colour

HueLike: TypeAlias = "Hashable | xr.DataArray | pd.Series[Any]"

# Colours and markers together tell this many classes apart.
MOST_CLASSES = 21


@dataclass(frozen=True, eq=False)
class Hue:
    """Each sample's number on a scale, or the code of its class; NaN where it is unknown."""

    title: str
    values: Floats
    levels: list[Any] | None = None
    dates: bool = False

    @classmethod
    def of(cls, array: xr.DataArray, samples: Samples, classes: Sequence[Any] = ()) -> "Hue":
        """Read a variable. Known `classes` come first, so that they keep their colours."""
        name = "hue" if array.name is None else array.name
        values, title = samples.flatten(array, f"hue={name!r}"), titled(name, array.attrs)
        if not classes and categories_of(array) is None:
            if (times := as_dates(values)) is not None:
                return cls(title, times, dates=True)
            # A few whole numbers, such as batches, are classes.
            few = values.dtype.kind in "biu" and len(pd.unique(values)) <= len(COLOURS)
            if holds_numbers(values) and not few:
                return cls(title, np.where(pd.isna(values), np.nan, values).astype(float))
        levels = list(dict.fromkeys([*classes, *levels_of(values, categories_of(array))]))
        if len(levels) > max(MOST_CLASSES, len(classes)):
            raise ValueError(
                f"hue={name!r} has {len(levels)} classes, and a plot can tell {MOST_CLASSES} "
                "apart. Merge some, or colour by a number."
            )
        codes = codes_of(values, levels)
        return cls(title, np.where(codes < 0, np.nan, codes), levels)

    @property
    def notes(self) -> list[str]:
        """What the legend says of classes; a scale has its bar instead."""
        return [] if self.levels is None else [f"Colour: {self.title}"]

    def groups(self, among: Bools) -> Iterator[tuple[int, str, Bools]]:
        """The code, legend entry and members of each class that occurs; the unknown are -1."""
        if (unknown := among & np.isnan(self.values)).any():
            yield -1, "unknown", unknown
        for code, level in enumerate(self.levels or []):
            if (members := among & (self.values == code)).any():
                yield code, entry(level), members

    def explain(self, ax: Axes, painted: ScalarMappable) -> None:
        """Add the bar of a scale."""
        bar = colour_bar(ax, painted, self.title)
        if self.dates:
            bar.locator = locator = AutoDateLocator()  # type: ignore[no-untyped-call]
            bar.formatter = ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]


def as_dates(values: NDArray[Any]) -> Floats | None:
    """Dates as matplotlib counts them, by the clock of their own time zone; None for others."""
    if values.dtype.kind != "M" and pd.api.types.infer_dtype(values) not in ("datetime", "date"):
        return None
    times = pd.DatetimeIndex(values).tz_localize(None).to_numpy()
    return np.asarray(date2num(times))  # type: ignore[no-untyped-call]


def tally(cells: Ints, n_cells: int, hue: Hue | None, rows: Any) -> Floats:
    """Sums (layer, cell) that add up over batches; the samples at `rows` lie in `cells`."""
    counts = np.bincount(cells, minlength=n_cells)
    if hue is None:
        return np.array([counts], float)
    values = hue.values[rows]
    cells, values = cells[~np.isnan(values)], values[~np.isnan(values)]
    if hue.levels is None:
        sums = [np.bincount(cells, weights, n_cells) for weights in (None, values)]
        return np.array([counts, *sums], float)
    by_class = np.bincount(values.astype(int) * n_cells + cells, None, len(hue.levels) * n_cells)
    return np.vstack([counts, by_class.reshape(-1, n_cells)], dtype=float)


def paint(ax: Axes, x_edges: Floats, y_edges: Floats, sums: Floats, hue: Hue | None) -> None:
    """Draw a tally (layer, y, x): each cell's count, its mean hue, or its commonest class."""
    counts = np.ma.masked_equal(sums[0], 0)

    def mesh(values: Any, colours: Colormap, norm: Normalize | None = None) -> ScalarMappable:
        style: dict[str, Any] = {"cmap": colours, "norm": norm, "rasterized": True}
        # Beneath every line but the faint guides.
        return ax.pcolormesh(x_edges, y_edges, values, zorder=0.7, **style)

    if hue is None:
        shades = mesh(counts, DENSITY, LogNorm(1, max(counts.max(), 10)))
        colour_bar(ax, shades, "samples in a cell")
        return
    known = sums[1] if hue.levels is None else sums[1:].sum(axis=0)
    if (unknown := (sums[0] > 0) & (known == 0)).any():
        mesh(np.ma.masked_where(~unknown, known), ListedColormap([PALE]))
    if hue.levels is None:
        hue.explain(ax, mesh(divide(sums[2], known, np.nan), SCALE))
        return
    colours = ListedColormap([colour(code) for code in range(len(hue.levels))])
    commonest = np.ma.masked_where(known == 0, sums[1:].argmax(axis=0))
    mesh(commonest, colours, Normalize(-0.5, len(hue.levels) - 0.5))
    for code, label, _ in hue.groups(np.ones(len(hue.values), bool)):
        ax.plot([], [], "s", color=colour(code), label=label)
