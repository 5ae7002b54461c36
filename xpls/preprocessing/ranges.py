"""Steps that change which bands there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.messages import show
from xpls.labels.axis import ROUNDING, Axis
from xpls.preprocessing.step import Operation, Step

Range: TypeAlias = Sequence[float | None]


@dataclass(frozen=True, init=False, repr=False)
class Selection(Step):
    """A choice of bands by ranges in axis units."""

    ranges: tuple[tuple[float | None, float | None], ...]

    linear = True
    passes_gaps = True

    def __init__(self, *ranges: Range) -> None:
        self._settle(ranges=ranges)
        self.__post_init__()

    def __post_init__(self) -> None:
        if not self.ranges or not all(map(is_range, self.ranges)):
            raise ValueError(
                f"{type(self).__name__} takes one or more (low, high) pairs, as in "
                f"{type(self).__name__}((900, 950), (980, None)), not {self.ranges}."
            )
        self._settle(ranges=tuple(map(as_range, self.ranges)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.ranges))})"

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        inside = np.logical_or.reduce([bands_within(axis, ends, self) for ends in self.ranges])
        keep = ~inside if isinstance(self, Exclude) else inside
        if not keep.any():
            raise ValueError(f"{self} leaves no bands of {axis.span()}. Exclude less.")
        take = partial(np.take, indices=np.flatnonzero(keep), axis=1)
        return Operation(take, axis.select(keep, cut=True))


def is_range(pair: object) -> bool:
    """Whether this is two numbers, either of which may be None."""
    ends = np.asarray(pair, object)
    return ends.shape == (2,) and all(e is None or (isinstance(e, Real) and e == e) for e in ends)


def as_range(pair: Range) -> tuple[float | None, float | None]:
    """A range of plain numbers, with None for an open end."""
    low, high = (None if end is None else float(end) for end in pair)
    if low == np.inf or high == -np.inf:
        # The ends are given from high to low, so an open end beside them changes sides too.
        low, high = high, low
    return None if low == -np.inf else low, None if high == np.inf else high


def bands_within(axis: Axis, ends: Range, step: Step) -> Bools:
    """The bands in one of a step's ranges, ends included. There must be some."""
    at, (low, high) = axis.positions(repr(step), ordered=False), ends
    low, high = sorted([-np.inf if low is None else low, np.inf if high is None else high])
    inside = (at >= low - ROUNDING * abs(low)) & (at <= high + ROUNDING * abs(high))
    if not inside.any():
        raise ValueError(
            f"The range {show((low, high))} of {type(step).__name__} is empty: {axis.dim} "
            f"has no band there, and runs from {axis.span()}. Give it in the axis's units."
        )
    return np.asarray(inside)


class Crop(Selection):
    """Keep only the bands within some ranges.

    Parameters
    ----------
    *ranges : (low, high)
        In axis units, ends included, on a rising or a falling axis. ``None`` is an open end.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.preprocess([xpls.preprocessing.Crop((900, 950))]).sizes["wavelength"]
    26
    """


class Exclude(Selection):
    """Leave out the bands within some ranges. No later step reaches across the gap.

    Parameters
    ----------
    *ranges : (low, high)
        In axis units, ends included, on a rising or a falling axis. ``None`` is an open end.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.preprocess([xpls.preprocessing.Exclude((900, 950))]).sizes["wavelength"]
    74
    """


@dataclass(frozen=True)
class Resample(Step):
    """Interpolate linearly onto another grid.

    Parameters
    ----------
    grid : sequence of float
        The new axis, rising or falling, within the old one.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.preprocess([xpls.preprocessing.Resample(range(855, 1045, 5))]).sizes["wavelength"]
    38
    """

    grid: Sequence[float]

    linear = True

    def __post_init__(self) -> None:
        grid = np.asarray(self.grid)
        if grid.ndim != 1 or not grid.size or grid.dtype.kind not in "iuf":
            raise ValueError(f"Resample needs a sequence of positions, not {self.grid!r}.")
        steps = np.diff(grid.astype(float))
        if not np.isfinite(grid).all() or not (np.all(steps > 0) or np.all(steps < 0)):
            raise ValueError("Resample's grid must be finite, and only rise or only fall.")
        self._settle(grid=tuple(grid.astype(float).tolist()))

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        old, grid = axis.positions("Resample", ordered=False), np.array(self.grid)
        order, exact = np.argsort(old), axis.locate(grid)
        above = np.searchsorted(old[order], grid)
        left, right = (
            np.where(exact < 0, order[side.clip(0, len(old) - 1)], exact)
            for side in (above - 1, above)
        )
        if len(outside := grid[(exact < 0) & (left == right)]):
            raise ValueError(
                f"Resample's grid reaches {show(outside[0])}, outside the {axis.dim} axis, which "
                f"runs from {axis.span()}. Keep the grid within it."
            )
        stretch = np.zeros(len(old), int) if axis.stretch is None else axis.stretch
        if len(cut := grid[stretch[left] != stretch[right]]):
            raise ValueError(
                f"Resample's grid has {show(cut[0])}, in a range that was cut out. Resample first."
            )
        share = (grid - old[left]) / np.where(left == right, np.inf, old[right] - old[left])
        new = Axis(axis.dim, grid, axis.attrs, stretch[left])
        return Operation(partial(_interpolate, left, right, share), new)


def _interpolate(left: Ints, right: Ints, share: Floats, x: Floats) -> Floats:
    low = x.take(left, axis=1)
    return low + share * (x.take(right, axis=1) - low)
