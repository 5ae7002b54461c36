"""Steps that change which bands there are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.messages import show
from xpls.engine.treatment import Stage
from xpls.labels.axis import ROUNDING, Axis
from xpls.preprocessing.step import Step

Range: TypeAlias = Sequence[float | None]


@dataclass(frozen=True, init=False, repr=False)
class Selection(Step):
    """A choice of bands by ranges in axis units."""

    ranges: tuple[tuple[float | None, float | None], ...]

    def __init__(self, *ranges: Range) -> None:
        pairs = [np.asarray(pair, object).tolist() for pair in ranges]
        if not pairs or not all(map(_is_range, pairs)):
            raise ValueError(
                f"{type(self).__name__} takes one or more (low, high) pairs, as in "
                f"{type(self).__name__}((900, 950), (980, None)), not {ranges}."
            )
        ends = ([None if e is None or np.isinf(e) else float(e) for e in pair] for pair in pairs)
        self._settle(ranges=tuple(map(tuple, ends)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.ranges))})"

    def _keeps(self, axis: Axis) -> Bools:
        at = axis.positions(repr(self), ordered=False)
        inside = np.zeros(len(at), bool)
        for low, high in self.ranges:
            low, high = sorted([-np.inf if low is None else low, np.inf if high is None else high])
            here = (at >= low - ROUNDING * abs(low)) & (at <= high + ROUNDING * abs(high))
            if not here.any():
                raise ValueError(
                    f"The range {show((low, high))} of {type(self).__name__} is empty: {axis.dim} "
                    f"has no band there, and runs from {axis.span()}. Give it in the axis's units."
                )
            inside |= here
        if isinstance(self, Exclude) and inside.all():
            raise ValueError(f"{self} leaves no bands of {axis.span()}. Exclude less.")
        return ~inside if isinstance(self, Exclude) else inside

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        keep = self._keeps(axis)
        take = partial(np.take, indices=np.flatnonzero(keep), axis=1)
        return self._stage(take, axis.select(keep, cut=True), linear=True, passes_gaps=True)


def _is_range(pair: Any) -> bool:
    ends = pair if isinstance(pair, list) else []
    return len(ends) == 2 and all(e is None or (isinstance(e, Real) and e == e) for e in ends)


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

    def __post_init__(self) -> None:
        grid = np.asarray(self.grid)
        if grid.ndim != 1 or not grid.size or grid.dtype.kind not in "iuf":
            raise ValueError(f"Resample needs a sequence of positions, not {self.grid!r}.")
        steps = np.diff(grid.astype(float))
        if not np.isfinite(grid).all() or not (np.all(steps > 0) or np.all(steps < 0)):
            raise ValueError("Resample's grid must be finite, and only rise or only fall.")
        self._settle(grid=tuple(grid.astype(float).tolist()))

    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        old, grid = axis.positions("Resample", ordered=False), np.array(self.grid)
        order, exact = np.argsort(old), axis.locate(grid)
        above = np.searchsorted(old[order], grid)
        left, right = (
            np.where(exact < 0, order[side.clip(0, len(old) - 1)], exact)
            for side in (above - 1, above)
        )
        for point in grid[(exact < 0) & (left == right)][:1]:
            raise ValueError(
                f"Resample's grid reaches {show(point)}, outside the {axis.dim} axis, which runs "
                f"from {axis.span()}. Keep the grid within it."
            )
        stretch = np.zeros(len(old), int) if axis.stretch is None else axis.stretch
        for point in grid[stretch[left] != stretch[right]][:1]:
            raise ValueError(
                f"Resample's grid has {show(point)}, in a range that was cut out. Resample first."
            )
        share = (grid - old[left]) / np.where(left == right, np.inf, old[right] - old[left])
        new = replace(axis, labels=grid, stretch=stretch[left], origin=None)
        return self._stage(partial(_interpolate, left, right, share), new, linear=True)


def _interpolate(left: Ints, right: Ints, share: Floats, x: Floats) -> Floats:
    low = x.take(left, axis=1)
    return low + share * (x.take(right, axis=1) - low)
