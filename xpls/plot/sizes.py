"""Plots of a model's figures by its number of components."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xpls.core.arrays import Floats
from xpls.model.kind import Model
from xpls.plot.canvas import axes, finish
from xpls.plot.style import BOUND, INK, LIMIT, marker, stroke
from xpls.plot.subjects import need_validation, opened, place_of, response_title

SIZE = "number of components"


def validation(model: xr.Dataset, *, response: Hashable = None, ax: Axes | None = None) -> Axes:
    """Plot RMSECV and RMSEC by size, with the chosen size and the chi-squared rule's bound.

    A PLS-DA model shows its cross-validated error rate, and a PCA model its explained variance.

    Parameters
    ----------
    model : Dataset
        With ``rmsecv`` and ``rmsec`` (component, response).
    response : label, optional
        One of several responses. By default their errors are pooled, each relative to its
        standard deviation, as they were to choose the size; the bound applies only to those.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.validation().get_ylabel()
    'error in fat [%]'
    """
    parts = opened(model, "validation")
    bound = None
    if parts.can("predict"):
        need_validation(parts, "The validation plot")
    if not parts.can("regress") and response is not None:
        raise ValueError("Only a PLS model has a curve for each response: leave response out.")
    if not parts.can("predict"):
        shares = {"cumulative": parts["r2x"], "each component": parts["explained_variance"]}
        curves, title = {name: 100 * v for name, v in shares.items()}, "variance explained [%]"
    elif parts.can("classify"):
        curves, title = {"cross-validated": 100 * parts["cv_error_rate"]}, "error rate [%]"
    else:
        curves, title = _errors(parts, response)
        if "acceptance_bound" in parts and (response is None or "pooled_rmsecv" not in parts):
            bound = float(parts["acceptance_bound"])

    ax = axes(ax)
    for nth, (name, values) in enumerate(curves.items()):
        curve(ax, values, nth, name)
    if bound is not None:
        ax.axhline(bound, label="χ² bound", **BOUND)
    size = parts.size()
    ring(ax, size, next(iter(curves.values()))[size - 1], f"size {size}")
    # From just below zero, so that markers there show whole.
    ax.set_ylim(bottom=-0.03 * ax.get_ylim()[1])
    return finish(ax, SIZE, title)


def gamma(model: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Plot the power that each component of a powered PLS model chose.

    Near 1 a component rests on the few bands best correlated with the response, near 0 on those
    that vary most, and at 0.5 it is that of ordinary PLS.

    Parameters
    ----------
    model : Dataset
        With ``gamma`` (component), from ``method=xpls.Powered()``.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.mixtures().pls.fit(y="c1", method=xpls.Powered(), n_components=4)
    >>> model.pls.plot.gamma().get_xlabel()
    'component'
    """
    parts = opened(model, "gamma")
    if "gamma" not in parts:
        raise ValueError("Only powered PLS has a gamma: fit with method=xpls.Powered().")
    ax, size = axes(ax), parts.size()
    curve(ax, parts["gamma"], 0, None)
    ax.axhline(0.5, label="ordinary PLS", **LIMIT)
    ring(ax, size, parts["gamma"][size - 1], f"size {size}")
    ax.set_ylim(-0.04, 1.04)
    return finish(ax, "component", "power parameter, \N{GREEK SMALL LETTER GAMMA}")


def curve(ax: Axes, values: Floats, nth: int, label: str | None) -> None:
    """Draw the n-th series of values for 1, 2, ... components."""
    sizes = np.arange(1, len(values) + 1)
    ax.plot(sizes, values, marker=marker(nth), markersize=4, label=label, **stroke(nth))
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def ring(ax: Axes, x: Any, y: Any, label: str) -> None:
    """Circle the points that were chosen."""
    ax.plot(x, y, "o", ms=11, mfc="none", mec=INK, mew=1.2, label=label, clip_on=False, zorder=4)


def _errors(model: Model, response: Hashable) -> tuple[dict[str, Floats], str]:
    if response is None and "pooled_rmsecv" in model:
        fitted = np.sqrt(np.nanmean(1 - model["r2y"], axis=1))
        curves = {"RMSECV": model["pooled_rmsecv"], "RMSEC": fitted}
        return curves, "pooled error, in standard deviations"
    at = place_of(response, model.recipe.responses.labels)
    curves = {"RMSECV": model["rmsecv"][:, at], "RMSEC": model["rmsec"][:, at]}
    return curves, f"error in {response_title(model, at, modelled=True)}"
