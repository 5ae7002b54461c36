"""Axes that need work: bands that repeat, and spectra that do not share their positions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Floats
from xpls.core.messages import listing, show
from xpls.io.contents import Contents, FileAxis, Held, Loader
from xpls.io.read_options import ReadOptions
from xpls.preprocessing import Resample
from xpls.verbs.preprocess import preprocess


def same_positions(a: FileAxis, b: FileAxis) -> bool:
    """Whether two axes agree to the rounding of float32."""
    if a is b:
        return True
    return a.values.shape == b.values.shape and np.allclose(a.values, b.values, rtol=2e-7, atol=0)


def turning_points(positions: Floats) -> list[str]:
    """A note if the positions do not all run one way, as where detectors overlap."""
    moving = np.flatnonzero(np.diff(positions))
    turns = moving[1:][np.diff(np.sign(np.diff(positions)[moving])) != 0]
    return [f"The axis turns back at {show(positions[turns[0]])}."] if turns.size else []


def without_repeats(contents: Contents, options: ReadOptions) -> Contents:
    """Average the bands that share a position if that was asked for, and else refuse them."""
    if contents.axis is None:
        return contents
    groups, positions = pd.factorize(contents.axis.values)
    if len(positions) == len(groups):
        return contents
    if options.repeated_bands is None:
        raise ValueError(
            f"The axis holds {listing(positions[np.bincount(groups) > 1])} more than once. If "
            "these are repeated readings of one spectrum, pass repeated_bands='mean' to average "
            "them. If they belong to different spectra, save each in its own file."
        )
    axis = replace(contents.axis, values=positions)
    return replace(contents, axis=axis, load=partial(_load_means, contents.load, groups))


def _load_means(load: Loader, groups: NDArray[np.intp], start: int, stop: int) -> Floats:
    return np.array(pd.DataFrame(load(start, stop).T).groupby(groups).mean().to_numpy().T)


def on_one_axis(spectra: Sequence[tuple[FileAxis, Floats]], options: ReadOptions) -> Contents:
    """Join the spectra (band) of one file, each of which has its own axis."""
    first = spectra[0][0]
    if any((axis.dim, axis.units) != (first.dim, first.units) for axis, _ in spectra):
        raise ValueError("The spectra's axes are in different units. Save each kind on its own.")
    odd = [i for i, (axis, _) in enumerate(spectra) if not same_positions(axis, first)]
    if not odd:
        return Contents(len(spectra), first, Held(np.array([values for _, values in spectra])))
    if options.grid is None:
        raise ValueError(
            f"The spectra differ in axis: the first has {first}, and number {odd[0] + 1} has "
            f"{spectra[odd[0]][0]}. Pass grid= with the positions to resample them on."
        )
    rows = []
    for axis, values in spectra:
        one = without_repeats(Contents(1, axis, Held(values[None])), options)
        rows.append(on_grid(one.load(0, 1), one.axis or axis, options.grid))
    return Contents(len(rows), replace(first, values=options.grid), Held(np.vstack(rows)))


def on_grid(spectra: Floats, axis: FileAxis, grid: Floats) -> Floats:
    """Put spectra (sample, band) on a grid."""
    ds = xr.Dataset({"spectra": (("sample", axis.dim), spectra)}, {axis.dim: axis.coordinate()})
    return resample(ds, grid)["spectra"].to_numpy()


def resample(ds: xr.Dataset, grid: Floats) -> xr.Dataset:
    """Put the spectra of a Dataset on a grid."""
    sample_dims = list(map(str, ds["spectra"].dims[:-1]))
    return preprocess(ds, [Resample(grid.tolist())], "spectra", sample_dims=sample_dims)
