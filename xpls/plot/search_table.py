"""The plot of what `autofit` tried."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from xpls.plot.canvas import axes, entry, finish, literal, number, words
from xpls.plot.sizes import ring
from xpls.plot.style import LIMIT, colour, marker
from xpls.plot.subjects import opened, place_of, response_title

# The families share this much of a row's height, so that equal errors do not hide one another.
SPREAD = 0.6
WEIGHT: dict[str, Any] = {"ha": "right", "va": "center", "fontsize": "small"}


def candidates(model: xr.Dataset, *, response: Hashable = None, ax: Axes | None = None) -> Axes:
    """Plot the RMSECV of all that `autofit` tried, with the members ringed and their weights.

    Parameters
    ----------
    model : Dataset
        From `xpls.autofit`, with ``candidate_rmsecv`` (candidate, response).
    response : label, optional
        By default the first.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.autofit("spectra", "fat", linear=True, cv=xpls.CV(groups="specimen"))
    >>> model.pls.plot.candidates().get_xlabel()
    'RMSECV of fat [%]'
    """
    parts = opened(model, "candidates", "regress")
    if "candidate_rmsecv" not in parts:
        raise ValueError("Only a model from autofit has candidates. For compare, use plot.compare.")
    at = place_of(response, parts.recipe.responses.labels)
    worked = ~np.isnan(parts["candidate_rmsecv"][:, at])
    errors, names = parts["candidate_rmsecv"][worked, at], parts.ds.get_index("candidate")[worked]
    row, pretreatments = pd.factorize(parts["candidate_pretreatment"][worked])
    family, families = pd.factorize(parts["candidate_model"][worked])
    height = row + SPREAD * ((family + 0.5) / len(families) - 0.5)

    ax = axes(ax, (6.4, 2.0 + 0.45 * len(pretreatments)))
    for nth, name in enumerate(families):
        own = family == nth
        ax.scatter(errors[own], height[own], 22, colour(nth), marker=marker(nth), label=entry(name))
    weights = parts["member_weights"][:, at]
    members = names.get_indexer(parts.ds.get_index("member")[weights > 0])
    ring(ax, errors[members], height[members], "member, and weight")
    for place, weight in zip(members, weights[weights > 0], strict=True):
        where = errors[place], height[place]
        ax.annotate(f"{weight:.0%}", where, (-8, 0), textcoords="offset points", **WEIGHT)
    combined = parts["rmsecv"][at]
    ax.axvline(combined, label=f"combined: {number(combined)}", **LIMIT)
    ax.set_yticks(range(len(pretreatments)), [words(name) for name in pretreatments])
    literal(*ax.get_yticklabels())
    ax.set(xlim=(0, None), ylim=(len(pretreatments) - 0.5, -0.5))
    notes = [] if worked.all() else [f"{np.sum(~worked)} candidates were skipped: see summary()"]
    return finish(ax, f"RMSECV of {response_title(parts, at, modelled=True)}", "", notes)
