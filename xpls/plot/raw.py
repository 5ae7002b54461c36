"""The plot of spectra themselves."""

import operator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from xpls.core.arrays import Floats
from xpls.engine.blocks import Block, in_pieces, rows_in_cache
from xpls.engine.source import Source
from xpls.labels.lookup import lookup
from xpls.labels.roles import UNNAMED, Data, Names, assign_roles
from xpls.plot.bands import Track
from xpls.plot.canvas import axes, finish, titled
from xpls.plot.clouds import CELLS
from xpls.plot.hues import Hue, HueLike, paint, tally
from xpls.plot.style import BLUE, SCALE, colour

# More spectra than this are drawn as a density.
MOST_LINES = 2_000


def spectra(
    data: Data,
    x: Names = None,
    *,
    hue: HueLike = None,
    sample_dims: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot spectra, one line each, coloured by a response or a class.

    More than 2,000 are drawn as a density, which reads a lazy archive twice and never holds it.

    Parameters
    ----------
    data : Dataset, DataArray or DataFrame
    x : str or list of str, optional
        The spectra (sample, wavelength) or named variables, as for `xpls.fit`.
    hue : str or DataArray, optional
        A variable or coordinate (sample), or an array matched by label.
    sample_dims : str or list of str, optional
        Needed only where the name of the bands' dimension does not give it away.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.plot.spectra(hue="fat").get_ylabel()
    'absorbance'
    """
    roles = assign_roles(data, x, None, sample_dims, [hue])
    samples, first = roles.samples, roles.x[0]
    if not len(samples):
        raise ValueError("There are no samples to plot. Check what was selected.")
    _, axis, values = roles.matrix(np.ones(len(samples), bool))
    colours = None if hue is None else Hue.of(lookup(roles.data, hue, "hue"), samples)
    ax, track = axes(ax), Track.of(axis)
    if len(samples) > MOST_LINES:
        _density(ax, track, Source.of_spectra(values, samples.name), colours)
    else:
        _lines(ax, track, np.asarray(values, float).reshape(len(samples), -1), colours)
    name = getattr(data, "name", None) if first.name == UNNAMED else first.name
    title = titled(name or "value", first.attrs) if len(roles.x) == 1 else "value"
    return finish(ax, track.dress(ax), title, colours.notes if colours else [])


def _lines(ax: Axes, track: Track, values: Floats, hue: Hue | None) -> None:
    lines = np.stack(np.broadcast_arrays(track.x, track.along(values)), axis=-1)
    # The more lines, the fainter each.
    crowd = np.clip((np.log10(len(lines)) - 1) / 2, 0, 1)
    width, alpha = 1.2 - 0.8 * crowd, 1 - 0.5 * crowd

    def draw(rows: Any, **style: Any) -> LineCollection:
        drawn = LineCollection(list(lines[rows]), linewidths=width, **style)
        ax.add_collection(drawn)
        return drawn

    if hue is None:
        draw(slice(None), colors=BLUE, alpha=alpha)
    else:
        for code, label, rows in hue.groups(np.ones(len(lines), bool)):
            draw(rows, colors=colour(code), alpha=alpha)
            ax.plot([], [], color=colour(code), label=label)
        if hue.levels is None:
            known = ~np.isnan(hue.values)
            hue.explain(ax, draw(known, array=hue.values[known], cmap=SCALE))
    if len(track.lone):
        ax.plot(*lines[:, track.lone].reshape(-1, 2).T, ".", color=BLUE, markersize=2)
    ax.autoscale_view()


def _density(ax: Axes, track: Track, source: Source, hue: Hue | None) -> None:
    extremes: Floats = source.reduce(_extremes, np.fmax)
    low, high = -extremes[0], extremes[1]
    if not low <= high:
        raise ValueError("The spectra hold no finite values to plot.")
    y_edges = np.histogram_bin_edges([low, high], CELLS)
    sums: Floats = source.reduce(partial(_tally, y_edges, hue), operator.add)
    paint(ax, _column_edges(track.x), y_edges, np.nan_to_num(track.along(sums)), hue)


def _column_edges(x: Floats) -> Floats:
    """Edges that give each band a column to itself, and each break an empty one."""
    steps = np.diff(x)
    half = np.fmin(np.r_[np.nan, steps], np.r_[steps, np.nan]) / 2
    half = np.where(np.isnan(half), np.nanmin(np.r_[half, 0.5]), half)
    left, right = np.r_[x - half, np.nan], np.r_[np.nan, x + half]
    return np.asarray(np.where(np.isnan(left), right, left))


def _extremes(block: Block) -> Floats:
    """The negated least and the greatest finite value, so that both merge by their maximum."""
    found = np.full(2, -np.inf)
    for at in in_pieces(np.arange(len(block.x)), rows_in_cache(block.x.shape[1])):
        x = block.x[at]
        if (x := x[np.isfinite(x)]).size:
            found = np.maximum(found, [-float(x.min()), float(x.max())])
    return found


def _tally(edges: Floats, hue: Hue | None, block: Block) -> Floats:
    """One block's sums (layer, height, band)."""
    k, sums = block.x.shape[1], np.zeros(())
    for at in in_pieces(np.arange(len(block.x)), max(rows_in_cache(k), 4 * CELLS)):
        x = block.x[at]
        rows, bands = np.nonzero(finite := np.isfinite(x))
        heights = ((x[finite] - edges[0]) / (edges[1] - edges[0])).astype(int).clip(0, CELLS - 1)
        sums = sums + tally(heights * k + bands, CELLS * k, hue, block.rows[at][rows])
    return sums.reshape(-1, CELLS, k)
