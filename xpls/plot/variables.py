"""Plots of what each band, or each named variable, means to a model."""

from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.limits import t_quantile
from xpls.core.messages import check_choice, check_level
from xpls.labels.matching import NewData
from xpls.labels.samples import Samples
from xpls.model.kind import Model
from xpls.plot.bands import profile
from xpls.plot.canvas import axes, finish, percent, words
from xpls.plot.clouds import Cloud
from xpls.plot.style import BLUE, GUIDE, LIMIT, RED
from xpls.plot.subjects import Subject, opened, place_of, transform_title
from xpls.plot.tags import tag
from xpls.verbs.biplot import check_components
from xpls.verbs.contributions import contributions as shares_of

# How many components are drawn unasked, samples drawn singly, and variables named on a w*c plot.
COMPONENTS, SAMPLES, NAMES = 3, 4, 30
STATISTICS = {
    "dmodx": "contribution to DModX",
    "t2": "contribution to T²",
    "x_residuals": "residual of X, as scaled",
}


def weights(
    model: xr.Dataset, components: int | Sequence[int] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot the weights W along the spectrum or, for named variables, Wold's w*c plot.

    The w*c plot places each variable by its rotations W* and each response by its loadings C:
    a variable on a response's side of the origin raises that response.

    Parameters
    ----------
    model : Dataset
        With ``x_weights`` (wavelength, component).
    components : int or list of int, optional
        By default the first three within the model's size, or 1 and 2 for named variables.
        Named variables get the w*c plot for a pair of components, and otherwise bars of W.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.amino_acids().pls.fit(y="DDGTS", scale=True, n_components=2)
    >>> model.pls.plot.weights().get_xlabel()
    'w*c, component 1'
    """
    parts = opened(model, "weights")
    if components is None and not parts.axis.numeric:
        components = (1, 2)[: parts.recipe.n_extracted]
    wanted = _components(parts, components)
    if len(wanted) == 2 and not parts.axis.numeric:
        return _wc(parts, wanted, axes(ax))
    return _by_component(parts, "x_weights", wanted, axes(ax))


def loadings(
    model: xr.Dataset, components: int | Sequence[int] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot the loadings P: the pattern in X that each component stands for.

    Parameters
    ----------
    model : Dataset
        With ``x_loadings`` (wavelength, component).
    components : int or list of int, optional
        By default the first three within the model's size.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit_pca().pls.plot.loadings([1, 2]).get_xlabel()
    'wavelength [nm]'
    """
    parts = opened(model, "loadings")
    return _by_component(parts, "x_loadings", _components(parts, components), axes(ax))


def coefficients(
    model: xr.Dataset, *, response: Hashable = None, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Plot the regression coefficients, with their jack-knife intervals if the model has them.

    Where the model scales or weights X, they are those of the scaled variables, which can be
    compared with each other.

    Parameters
    ----------
    model : Dataset
        With ``coefficients`` (wavelength, response).
    response : label, optional
        By default the first. For PLS-DA, a class.
    level : float
        The intervals' confidence.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.coefficients().get_ylabel()
    'coefficient for fat'
    """
    check_level("level", level)
    parts = opened(model, "coefficients", "project", "predict")
    labels, how = parts.recipe.responses.labels, parts.recipe.y_transform
    at, scaled = place_of(response, labels), bool(np.any(parts["x_scale"] != 1))
    # A band of zero weight has an infinite scale, and no coefficient.
    factor = np.nan_to_num(parts["x_scale"], posinf=0) / parts["y_scale"][at] if scaled else 1.0
    half = None
    if "coefficient_se" in parts:
        errors = parts["coefficient_se"][:, at] * factor
        half = t_quantile(int(parts["jackknife_dof"]), level) * errors
    ax, values = axes(ax), parts["coefficients"][:, at] * factor
    xlabel = profile(ax, parts.axis, {"": values}, half, f"{percent(level)} jack-knife interval")
    name = words(labels[at])
    name = f"class {name}" if parts.can("classify") else transform_title(name, how)
    return finish(ax, xlabel, f"{'scaled coefficient' if scaled else 'coefficient'} for {name}")


def vip(model: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Plot each variable's importance in projection, against the customary threshold of 1.

    Parameters
    ----------
    model : Dataset
        With ``vip`` (wavelength).
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.vip().get_ylabel()
    'VIP'
    """
    parts, ax = opened(model, "vip", "project", "predict"), axes(ax)
    xlabel = profile(ax, parts.axis, {"": parts["vip"]})
    ax.axhline(1, label="average importance", **LIMIT)
    ax.set_ylim(bottom=0)
    return finish(ax, xlabel, "VIP")


def contributions(
    model: xr.Dataset,
    new: NewData,
    *,
    statistic: Literal["dmodx", "t2", "x_residuals"] = "dmodx",
    ax: Axes | None = None,
) -> Axes:
    """Plot which bands make a sample's DModX or T2 large.

    Parameters
    ----------
    model : Dataset
    new : Dataset, DataArray or DataFrame
        The samples in question (..., wavelength). Up to four are drawn singly; more, by their mean.
    statistic : {"dmodx", "t2", "x_residuals"}
        A variable of `xpls.contributions`.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit("spectra", "fat").pls.plot.contributions(ds.isel(sample=43)).get_ylabel()
    'contribution to DModX'
    """
    check_choice("statistic", statistic, STATISTICS)
    subject = Subject.of(opened(model, "contributions", "diagnose"), new, "contributions")
    parts = subject.model.reference
    shares = shares_of(model, new, missing=subject.gaps)[statistic]
    samples = Samples.of(shares, shares.dims[:-1])
    if len(samples) > SAMPLES:
        counted = shares.notnull().any(parts.axis.dim).sum()
        both = xr.Dataset({"mean": shares.mean(samples.dims), "n": counted}).compute()
        series = {f"mean of {int(both['n']):,} samples": both["mean"].to_numpy()}
    else:
        rows = shares.to_numpy().reshape(len(samples), -1)
        names = list(map(Cloud(samples, [], alone=subject.alone).label, range(len(rows))))
        if len(set(names)) < len(names):
            names = [f"{name} ({row + 1})" for row, name in enumerate(names)]
        series = dict(zip(names, rows, strict=True))
    if blank := [name for name, values in series.items() if np.isnan(values).all()]:
        raise ValueError(f"No contributions for {blank[0] or 'the sample'}: its spectrum has gaps.")
    ax = axes(ax)
    return finish(ax, profile(ax, parts.axis, series), STATISTICS[statistic])


def _components(model: Model, components: int | Sequence[int] | None) -> list[int]:
    first = range(1, min(model.size(), COMPONENTS) + 1)
    return check_components(model, first if components is None else components)


def _by_component(model: Model, name: str, components: list[int], ax: Axes) -> Axes:
    series = {f"component {a}": model[name][:, a - 1] for a in components}
    return finish(ax, profile(ax, model.axis, series), model.ds[name].attrs.get("long_name", name))


def _wc(model: Model, pair: list[int], ax: Axes) -> Axes:
    columns, responses = np.subtract(pair, 1), model.recipe.responses.labels
    if responses:
        c = model["y_loadings"][:, columns]
        ax.scatter(c[:, 0], c[:, 1], color=RED, marker="s", label="responses, c", zorder=3)
        for label, place in zip(responses, c, strict=True):
            tag(ax, words(label), place, fontsize="small", fontweight="bold")
    w = model["x_rotations"][:, columns]
    ax.scatter(w[:, 0], w[:, 1], color=BLUE, label="variables, w*", zorder=3)
    for at in np.argsort(-np.hypot(*w.T))[:NAMES]:
        tag(ax, words(model.axis.labels[at]), w[at], fontsize="small")
    ax.axhline(0, **GUIDE)
    ax.axvline(0, **GUIDE)
    ax.margins(0.12)
    notes = [f"Named: the {NAMES} farthest of {len(w):,} variables"] if len(w) > NAMES else []
    across, up = (f"{'w*c' if responses else 'w*'}, component {a}" for a in pair)
    return finish(ax, across, up, notes)
