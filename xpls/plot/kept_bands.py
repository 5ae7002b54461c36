"""The plot of a selection of bands."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from xpls.core.messages import check_choice
from xpls.labels.axis import axis_of
from xpls.plot.bands import Track
from xpls.plot.canvas import axes, finish, number
from xpls.plot.sizes import ring
from xpls.plot.studies import check_study, one_response
from xpls.plot.style import BLUE, INK, LIMIT, PALE, RED, stroke


def select_bands(
    study: xr.Dataset,
    show: Literal["path", "bands"] = "path",
    *,
    response: Hashable = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the errors of a selection of bands, or where the selected bands lie.

    Parameters
    ----------
    study : Dataset
        From `xpls.select_bands`, with ``rmsecv`` (pruning_round, response).
    show : {"path", "bands"}
        The RMSECV as bands are dropped, beside the honest errors of the outer folds. Or how often
        those folds selected each band, with the mean spectrum behind, on no scale.
    response : label, optional
        By default the first.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds, steps = xpls.datasets.tecator(), [xpls.preprocessing.SNV()]
    >>> study = ds.pls.select_bands("spectra", "fat", preprocess=steps, n_components=2)
    >>> study.pls.plot.select_bands().get_xlabel()
    'number of bands left'
    """
    check_study(study, "select_bands", "selected", "nested_rmsecv", "selection_share")
    check_choice("show", show, ("path", "bands"))
    one, title = one_response(study, response)
    return _path(one, title, axes(ax)) if show == "path" else _bands(one, axes(ax))


def _path(study: xr.Dataset, title: str, ax: Axes) -> Axes:
    counts, errors = study["n_bands"].to_numpy(), study["rmsecv"].to_numpy()
    best = [int(study["best_round"])]
    ax.plot(counts, errors, marker="o", ms=3.5, label="along the path (flatters)", **stroke(0))
    ring(ax, counts[best], errors[best], f"selected: {counts[best].item()}")
    nested, full = float(study["nested_rmsecv"]), float(study["full_rmsecv"])
    ax.axhline(nested, label=f"selection, outer folds: {number(nested)}", color=RED, linewidth=1.4)
    ax.axhline(full, label=f"all bands, outer folds: {number(full)}", **LIMIT)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if counts[0] < 200 else (1, 3)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlim(counts[0] * 1.2, counts[-1] / 1.2)
    ax.set_ylim(0, 1.08 * max(*errors, nested, full))
    notes = [] if study["helps"] else ["Selection does not help"]
    return finish(ax, "number of bands left", title, notes)


def _bands(study: xr.Dataset, ax: Axes) -> Axes:
    axis = axis_of(study, study["selected"].dims[0])
    track, places = Track.of(axis), axis.labels if axis.numeric else np.arange(len(axis))
    chosen, share, mean = (study[n].to_numpy() for n in ("selected", "selection_share", "x_mean"))
    for at, ink, label in (~chosen & (share > 0), PALE, "left out"), (chosen, BLUE, "selected"):
        ax.vlines(places[at], 0, share[at], ink, linewidth=1)
        ax.plot(places[at], share[at], "o", color=ink, ms=3.5, label=label, clip_on=False)
    if axis.numeric:
        heights = track.along(0.1 + 0.85 * (mean - mean.min()) / (np.ptp(mean) or 1))
        ax.plot(track.x, heights, color=INK, linewidth=0.8, label="mean spectrum")
    else:
        ax.set_xlim(-0.5, len(axis) - 0.5)
    ax.set_ylim(0, 1.05)
    return finish(ax, track.dress(ax), "share of the outer folds that selected it")
