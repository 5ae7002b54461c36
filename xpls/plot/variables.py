"""Plots of what each band, or each named variable, means to a model.

Several spectra stand side by side, and three-way data are drawn as a map.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.arrays import Floats, Ints
from xpls.core.limits import t_quantile
from xpls.core.messages import check_choice, check_level
from xpls.labels.axis import Axis
from xpls.labels.matching import NewData
from xpls.labels.samples import Samples
from xpls.model.kind import Model
from xpls.plot.bands import cell_map, is_named, profile
from xpls.plot.canvas import axes, finish, percent, words
from xpls.plot.clouds import Cloud
from xpls.plot.style import BLUE, GUIDE, LIMIT, RED
from xpls.plot.subjects import Subject, opened, place_of, transform_title
from xpls.plot.tags import tag
from xpls.verbs.biplot import check_components
from xpls.verbs.block import bands_of_block
from xpls.verbs.contributions import contributions as shares_of

# How many components are drawn unasked, samples drawn singly, and variables named on a w*c plot.
COMPONENTS, SAMPLES, NAMES = 3, 4, 30
STATISTICS = {
    "dmodx": "contribution to DModX",
    "t2": "contribution to T²",
    "x_residuals": "residual of X, as scaled",
}


def weights(
    model: xr.Dataset,
    components: int | Sequence[int] | None = None,
    *,
    block: Hashable = None,
    ax: Axes | None = None,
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
    block : str, optional
        One variable of x, or one block, to draw on its own axis.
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
    if block is None and is_named(parts.axis):
        components = (1, 2)[: parts.recipe.n_extracted] if components is None else components
        if len(wanted := check_components(parts, components)) == 2:
            return _wc(parts, wanted, axes(ax))
    return _by_component(parts, "x_weights", components, Shown.of(parts, block), ax)


def loadings(
    model: xr.Dataset,
    components: int | Sequence[int] | None = None,
    *,
    block: Hashable = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the loadings P: the pattern in X that each component stands for.

    Parameters
    ----------
    model : Dataset
        With ``x_loadings`` (wavelength, component).
    components : int or list of int, optional
        By default the first three within the model's size.
    block : str, optional
        One variable of x, or one block, to draw on its own axis.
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
    return _by_component(parts, "x_loadings", components, Shown.of(parts, block), ax)


def coefficients(
    model: xr.Dataset,
    *,
    response: Hashable = None,
    level: float = 0.95,
    block: Hashable = None,
    ax: Axes | None = None,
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
    block : str, optional
        One variable of x, or one block, to draw on its own axis.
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
    values, name = parts["coefficients"][:, at] * factor, words(labels[at])
    name = f"class {name}" if parts.can("classify") else transform_title(name, how)
    title = f"{'scaled coefficient' if scaled else 'coefficient'} for {name}"
    interval = f"{percent(level)} jack-knife interval"
    return Shown.of(parts, block).draw(ax, {"": values}, title, half, interval)


def vip(model: xr.Dataset, *, block: Hashable = None, ax: Axes | None = None) -> Axes:
    """Plot each variable's importance in projection, against the customary threshold of 1.

    Parameters
    ----------
    model : Dataset
        With ``vip`` (wavelength).
    block : str, optional
        One variable of x, or one block, to draw on its own axis.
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
    parts = opened(model, "vip", "project", "predict")
    shown = Shown.of(parts, block)
    ax = shown.draw(ax, {"": parts["vip"]}, "VIP")
    if shown.is_map:
        return ax
    ax.axhline(1, label="average importance", **LIMIT)
    ax.set_ylim(bottom=0)
    return finish(ax, ax.get_xlabel(), "VIP")


def contributions(
    model: xr.Dataset,
    new: NewData,
    *,
    statistic: Literal["dmodx", "t2", "x_residuals"] = "dmodx",
    block: Hashable = None,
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
    block : str, optional
        One variable of x, or one block, to draw on its own axis.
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
    shown = Shown.of(parts, block)
    samples = Samples.of(shares, shares.dims[: -len(parts.axis.dims)])
    if len(samples) > (1 if shown.is_map else SAMPLES):
        counted = shares.notnull().any(parts.axis.dims).sum()
        both = xr.Dataset({"mean": shares.mean(samples.dims), "n": counted}).compute()
        series = {f"mean of {int(both['n']):,} samples": parts.axis.unfold(both["mean"].to_numpy())}
    else:
        rows = parts.axis.unfold(shares.to_numpy(), len(samples.dims)).reshape(len(samples), -1)
        names = list(map(Cloud(samples, [], alone=subject.alone).label, range(len(rows))))
        if len(set(names)) < len(names):
            names = [f"{name} ({row + 1})" for row, name in enumerate(names)]
        series = dict(zip(names, rows, strict=True))
    if blank := [name for name, values in series.items() if np.isnan(values).all()]:
        raise ValueError(f"No contributions for {blank[0] or 'the sample'}: its spectrum has gaps.")
    return shown.draw(ax, series, STATISTICS[statistic])


@dataclass(frozen=True, eq=False)
class Shown:
    """The bands that a plot shows: all of a model's, or one block's on its own axis."""

    places: Ints
    axis: Axis

    @classmethod
    def of(cls, model: Model, block: Hashable) -> "Shown":
        """What the option `block` stands for."""
        if block is None:
            return cls(np.arange(len(model.axis)), model.axis)
        return cls(*bands_of_block(model, block))

    @property
    def is_map(self) -> bool:
        """Whether they lie on a grid, where only one series can be drawn."""
        return self.axis.grid is not None

    def draw(
        self,
        ax: Axes | None,
        series: Mapping[str, Floats],
        title: str,
        half: Floats | None = None,
        interval: str = "",
    ) -> Axes:
        """Draw their part of each series (K,). A map has no room for an interval."""
        ax, series = axes(ax), {name: values[self.places] for name, values in series.items()}
        if self.axis.grid is not None:
            ((name, values),) = series.items()
            return cell_map(ax, self.axis.grid, values, f"{title}, {name}" if name else title)
        half = None if half is None else half[self.places]
        return finish(ax, profile(ax, self.axis, series, half, interval), title)


def _by_component(
    model: Model, name: str, components: int | Sequence[int] | None, shown: Shown, ax: Axes | None
) -> Axes:
    count = 1 if shown.is_map else None
    first = range(1, (count or min(model.size(), COMPONENTS)) + 1)
    wanted = check_components(model, first if components is None else components, count)
    series = {f"component {a}": model[name][:, a - 1] for a in wanted}
    return shown.draw(ax, series, model.ds[name].attrs.get("long_name", name))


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
