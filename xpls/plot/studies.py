"""Plots of the results of studies, each named after its verb."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xpls.labels.axis import axis_of
from xpls.plot.bands import Track
from xpls.plot.canvas import axes, entry, finish, number, percent, titled, words
from xpls.plot.sizes import SIZE, curve, ring
from xpls.plot.style import COLOURS, GUIDE, INK, LIMIT, RED, SKY, colour, marker, stroke
from xpls.plot.subjects import place_of, transform_title


def compare(study: xr.Dataset, *, response: Hashable = None, ax: Axes | None = None) -> Axes:
    """Plot each candidate's RMSECV by size, the best first, with the size that it chose.

    Parameters
    ----------
    study : Dataset
        From `xpls.compare`, with ``rmsecv`` (candidate, component, response).
    response : label, optional
        By default the first; or, for classes, the error rate over them all.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> from xpls.preprocessing import SNV
    >>> study = xpls.datasets.tecator().pls.compare("spectra", "fat", {"raw": [], "snv": [SNV()]})
    >>> study.pls.plot.compare().get_ylabel()
    'RMSECV of fat [%]'
    """
    check_study(study, "compare", "rank", "chosen_rmsecv")
    one, title = one_response(study, response)
    error = "error_rate" if "error_rate" in study and response is None else "rmsecv"
    title = "error rate" if error == "error_rate" else title
    ax, one = axes(ax), one.sortby("rank")
    sizes = one["n_components"].to_numpy()
    for nth, name in enumerate(one["candidate"].to_numpy()):
        curve(ax, one[error].isel(candidate=nth).to_numpy(), nth, f"{entry(name)} ({sizes[nth]})")
    ring(ax, sizes, one[f"chosen_{error}"].to_numpy(), "(chosen size)")
    ax.set_ylim(bottom=0)
    return finish(ax, SIZE, title)


def select_intervals(
    study: xr.Dataset, *, response: Hashable = None, ax: Axes | None = None
) -> Axes:
    """Plot each interval's own RMSECV, beside those of the whole spectrum and the best choice.

    The mean spectrum runs behind the bars, on no scale, to show where they lie.

    Parameters
    ----------
    study : Dataset
        From `xpls.select_intervals`, with ``rmsecv`` (interval, response).
    response : label, optional
        By default the first.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> study = xpls.datasets.tecator().pls.select_intervals("spectra", "fat", n_intervals=5)
    >>> study.pls.plot.select_intervals().get_xlabel()
    'wavelength [nm]'
    """
    check_study(study, "select_intervals", "selected", "full_rmsecv", "x_mean")
    one, title = one_response(study, response)
    ax, track = axes(ax), Track.of(axis_of(study, study["x_mean"].dims[0]))
    low, high, errors, chosen = (one[n].to_numpy() for n in ("low", "high", "rmsecv", "selected"))
    # The ends are the centres of bands, which have a width of their own.
    pad = 0.8 * np.diff(np.sort(track.axis.labels)).min()
    for at, shade, label in (chosen, SKY, "selected"), (~chosen, "0.88", "left out"):
        if at.any():
            ax.bar((low + high)[at] / 2, errors[at], (high - low)[at] + pad, fc=shade, label=label)
    full, best = float(one["full_rmsecv"]), float(one["best_rmsecv"])
    ax.axhline(full, label=f"whole spectrum: {number(full)}", **LIMIT)
    ax.axhline(best, label=f"selected together: {number(best)}", color=RED, linewidth=1.4)
    mean = study["x_mean"].to_numpy()
    heights = track.along(0.1 + 0.85 * (mean - mean.min()) / (np.ptp(mean) or 1))
    on_axes = ax.get_xaxis_transform()
    ax.plot(track.x, heights, color=INK, linewidth=0.8, transform=on_axes, label="mean spectrum")
    return finish(ax, track.dress(ax), title)


def permutation_test(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Plot the Q2 of the shuffled responses as a histogram, beside the real one.

    Parameters
    ----------
    study : Dataset
        From `xpls.permutation_test`, with ``null_q2`` (permutation).
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> test = xpls.datasets.tecator().pls.permutation_test("spectra", "fat", n_permutations=19)
    >>> test.pls.plot.permutation_test().get_xlabel()
    'Q²'
    """
    check_study(study, "permutation_test", "null_q2", "p_value")
    ax, null, real = axes(ax), study["null_q2"].to_numpy(), float(study["q2"])
    edges = np.histogram_bin_edges(np.r_[null, real], 40).tolist()
    ax.hist(null, edges, color=SKY, label=f"{len(null):,} permutations")
    label = f"real: Q² = {number(real)}, p = {float(study['p_value']):.3g}"
    ax.axvline(real, color=RED, linewidth=2, label=label)
    return finish(ax, "Q²", "number of permutations")


def cross_correlation(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Plot each variable's correlation with the response by lag, and fill those beyond chance.

    Of more than seven variables, those with the strongest correlations are drawn.

    Parameters
    ----------
    study : Dataset
        From `xpls.cross_correlation`, with ``correlation`` (feature, lag).
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> study = xpls.datasets.tecator().pls.cross_correlation("protein", "fat", max_lag=3)
    >>> study.pls.plot.cross_correlation().get_ylabel()
    'correlation with fat'
    """
    check_study(study, "cross_correlation", "correlation", "limit", "best_lag")
    study = study if "feature" in study.dims else study.expand_dims("feature")
    ax, lags = axes(ax), study["lag"].to_numpy()
    strength = abs(study["correlation"]).fillna(0).max("lag").to_numpy()
    for nth, at in enumerate(np.argsort(-strength, kind="stable")[: len(COLOURS)]):
        one = study.isel(feature=at)
        r, label = one["correlation"].to_numpy(), entry(one["feature"].item())
        beyond = np.abs(r) > one["limit"].to_numpy()
        ax.plot(lags, r, marker=marker(nth), ms=5, mfc="white", label=label, **stroke(nth))
        ax.plot(lags[beyond], r[beyond], marker(nth), ms=5, color=colour(nth), gid="beyond")
    ax.axhline(0, **GUIDE)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    notes = [f"Filled: beyond the {percent(study['limit'].attrs['level'])} limit of chance"]
    if len(strength) > len(COLOURS):
        notes.append(f"The strongest {len(COLOURS)} of {len(strength)} variables")
    return finish(ax, "lag [steps]", study["correlation"].attrs["long_name"], notes)


def check_study(study: object, verb: str, *names: str) -> None:
    """Refuse anything but the result of this verb."""
    if not isinstance(study, xr.Dataset) or not all(name in study for name in names):
        raise ValueError(f"This plot is of the result of {verb}: call ds.pls.{verb}(...) first.")


def one_response(study: xr.Dataset, response: Hashable) -> tuple[xr.Dataset, str]:
    """One response's part of a study, and the title of its errors."""
    labels = np.atleast_1d(study["response"]).tolist()
    at, attrs = place_of(response, labels), study["rmsecv"].attrs
    name = transform_title(words(labels[at]), attrs.get("y_transform"))
    title = titled(f"RMSECV of {name}", {"units": attrs.get("units")})
    return study.isel(response=at, missing_dims="ignore"), title
