"""The plot of how much each block weighs in each component."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.plot.canvas import axes, entry, finish, name_ticks
from xpls.plot.style import filling
from xpls.plot.subjects import opened


def block_importance(model: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Plot each block's share of the squared weights, stacked, up to the model's size.

    Parameters
    ----------
    model : Dataset
        With ``block_importance`` (block, component).
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit(["spectra", "protein"], "fat", blocks=True)
    >>> model.pls.plot.block_importance().get_ylabel()
    'block importance'
    """
    parts = opened(model, "block_importance", "diagnose")
    size = parts.reference.size()
    if "block_importance" not in parts:
        raise ValueError("This model has no blocks. Fit it with blocks=True, or blocks={...}.")
    ax, shares = axes(ax), parts["block_importance"][:, :size]
    places, bottoms = np.arange(size), np.cumsum(shares, axis=0) - shares
    for nth, name in enumerate(parts.ds.get_index("block")):
        ax.bar(places, shares[nth], bottom=bottoms[nth], label=entry(name), **filling(nth))
    name_ticks(ax, ax.xaxis, (places + 1).tolist())
    ax.set_ylim(0, 1)
    return finish(ax, "component", "block importance")
