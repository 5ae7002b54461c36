"""Steps along a spectrum, applied along the last dimension of three-way data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xpls.core.arrays import Floats
from xpls.labels.axis import Axis, Grid, unfolded_axis
from xpls.preprocessing.ranges import Selection
from xpls.preprocessing.step import Operation, Step, is_built_in


def bind_step(step: Step, axis: Axis) -> Operation:
    """Make a step ready for any axis. Each row of a grid counts as a spectrum of its own."""
    grid = axis.grid
    if grid is None or not step.along_spectrum:
        return step.bind(axis)
    on_whole_row = step.bind(grid.last)
    if on_whole_row.learn is not None:
        raise ValueError(
            f"{type(step).__name__} learns from whole spectra, but x is three-way, with a spectrum "
            f"along {grid.last.dim!r} at each {grid.first.dim!r}. Use a step that learns nothing, "
            "such as SNV, which is applied to each of these."
        )
    if isinstance(step, Selection) and is_built_in(type(step)):
        return _selected(axis, grid, on_whole_row.axis)
    return _row_by_row(step, grid, on_whole_row)


def _selected(axis: Axis, grid: Grid, last: Axis) -> Operation:
    """Only the cells that lie on what is kept of the last mode."""
    kept = last.locate(grid.last.labels) >= 0
    keep = kept[np.nonzero(grid.filled)[1]]
    narrowed = replace(axis.select(keep), grid=Grid(grid.first, last, grid.filled[:, kept]))
    return Operation(partial(np.take, indices=np.flatnonzero(keep), axis=1), narrowed)


def _row_by_row(step: Step, grid: Grid, on_whole_row: Operation) -> Operation:
    """The step on the filled cells of each row. It does not reach across empty ones."""
    last, ends = on_whole_row.axis, np.cumsum(grid.filled.sum(axis=1))
    filled, parts = np.zeros((len(grid.first), len(last)), bool), []
    for row in np.flatnonzero(grid.filled.any(axis=1)):
        cells = grid.filled[row]
        try:
            own = on_whole_row if cells.all() else step.bind(grid.last.select(cells, cut=True))
            filled[row, last.find(own.axis.labels, type(step).__name__)] = True
        except ValueError as error:
            raise ValueError(
                f"At {grid.first.name(row)}, which has empty cells: {error}"
            ) from error
        parts.append((slice(ends[row] - cells.sum(), ends[row]), own.apply))
    after = unfolded_axis(grid.first, last).select(filled.ravel())
    return Operation(partial(_apply_each, parts), replace(after, origin=None))


def _apply_each(parts: Sequence[tuple[slice, Callable[..., Floats]]], x: Floats) -> Floats:
    return np.concatenate([apply(x[:, bands]) for bands, apply in parts], axis=1)
