"""Plots of how well classes are told apart."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from xpls.core.arrays import divide
from xpls.core.messages import listing
from xpls.labels.matching import NewData
from xpls.labels.samples import Samples
from xpls.labels.values import codes_of, levels_of
from xpls.model.schema import CLASS
from xpls.plot.canvas import axes, finish, name_ticks, percent, room, words
from xpls.plot.hues import HueLike
from xpls.plot.style import INK, LIMIT
from xpls.plot.subjects import Subject, classes_of, need_validation, opened, place_of
from xpls.verbs.classify import classify


def confusion(
    model: xr.Dataset,
    new: "NewData | None" = None,
    y: Hashable | xr.DataArray = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot the confusion matrix: counts, shaded by their share of each true class.

    Parameters
    ----------
    model : Dataset
        From `xpls.fit_da`, whose cross-validated ``confusion`` (response, predicted_class) is
        drawn; or, with `new`, from `xpls.fit_simca` too.
    new : Dataset, DataArray or DataFrame, optional
        A test set (..., wavelength). Samples that get no class are counted under "none".
    y : str or DataArray, optional
        Its true classes (...), if `new` does not hold them under the model's name.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit_da("spectra", (ds.fat > 20).rename("rich")).pls.plot.confusion().get_ylabel()
    'true rich'
    """
    parts = opened(model, "confusion", "classify")
    name, labels = classes_of(parts)
    if new is not None:
        subject = Subject.of(parts, new, "confusion")
        truth, found = subject.known_classes(y), classify(model, new, missing=subject.gaps)
        table = count_classes(found["label"], truth, labels)
    elif "confusion" not in parts.kind.variables or y is not None:
        raise ValueError("This confusion matrix needs samples to classify: pass them as new.")
    else:
        need_validation(parts, "The confusion plot without new data")
        table = pd.DataFrame(parts["confusion"], labels, labels)

    ax, counts = axes(ax), table.to_numpy()
    shares = divide(counts, counts.sum(axis=1, keepdims=True))
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    size = "medium" if 6 * counts.shape[1] < room(ax)[0] else "xx-small"
    for (row, column), count in np.ndenumerate(counts):
        ink = "white" if shares[row, column] > 0.6 else INK
        # Repeated folds average their counts.
        text = f"{count:.1f}".removesuffix(".0")
        ax.text(column, row, text, color=ink, fontsize=size, ha="center", va="center")
    name_ticks(ax, ax.xaxis, table.columns.tolist())
    name_ticks(ax, ax.yaxis, table.index.tolist())
    right, total = counts.diagonal()[: len(labels)].sum(), counts.sum()
    basis = "Cross-validated" if new is None else "Test set"
    note = f"{basis}: {right / total:.1%} of {total:,.0f} samples right"
    return finish(ax, f"predicted {name}", f"true {name}", [note])


def coomans(
    model: xr.Dataset,
    new: NewData,
    *,
    classes: Sequence[Any] | None = None,
    hue: HueLike = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw Coomans' plot: each sample's distance to one SIMCA class against that to another.

    The limits, at 1, part the samples of one class, of the other, of both and of neither.

    Parameters
    ----------
    model : Dataset
        From `xpls.fit_simca`.
    new : Dataset, DataArray or DataFrame
        The samples (..., wavelength), which may be the training data.
    classes : pair of labels, optional
        By default the first two.
    hue : str or DataArray, optional
        As for `scores`; by default the true classes, if `new` holds them.
    level : float
        The share of a class's own samples that it should accept.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds["cut"] = (ds.fat > 20).astype(int)
    >>> ds.pls.fit_simca("spectra", "cut").pls.plot.coomans(ds).get_xlabel()
    'relative distance to class 0'
    """
    parts = opened(model, "coomans", "classify")
    if not parts.members:
        raise parts.refusal("The coomans plot")
    labels = classes_of(parts)[1]
    pair = labels[:2] if classes is None else list(classes) if np.ndim(classes) else [classes]
    places = [place_of(label, labels, "classes") for label in pair]
    if len(set(places)) != 2 or len(places) != 2:
        raise ValueError(
            f"Coomans' plot needs two different classes, not {listing(pair)}. "
            f"The model has {listing(labels)}."
        )
    subject = Subject.of(parts, new, "coomans")
    distance = classify(model, new, level, missing=subject.gaps)["distance"]
    cloud, ax = subject.cloud(*(distance.isel({CLASS: at}) for at in places), hue=hue), axes(ax)
    ax.set(xscale="log", yscale="log")
    x, y = cloud.columns
    notes = cloud.scatter(ax, x, y) + cloud.name(ax, x, y)
    for line, axis in (ax.axvline, ax.xaxis), (ax.axhline, ax.yaxis):
        line(1, label=f"{percent(level)} limit", **LIMIT)
        decades = np.ptp(np.log10(axis.get_view_interval()))
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3 else (1,)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    across, up = (f"relative distance to class {words(label)}" for label in pair)
    return finish(ax, across, up, notes)


def count_classes(found: xr.DataArray, truth: xr.DataArray, labels: list[Any]) -> pd.DataFrame:
    """The counts of each true class, which the model may not know, by predicted class."""
    true = Samples.of(found, found.dims).flatten(truth, "y")
    if pd.isna(true).all():
        raise ValueError("No new sample has a true class to compare with. Pass y=.")
    rows = list(dict.fromkeys([*labels, *levels_of(true)]))
    row, column = codes_of(true, rows), codes_of(found.to_numpy().ravel(), labels)
    # A sample that got no class has the code -1, which is the last column.
    counts = np.zeros((len(rows), len(labels) + 1), int)
    np.add.at(counts, (row[row >= 0], column[row >= 0]), 1)
    table = pd.DataFrame(counts, rows, [*labels, "none"])
    return table if counts[:, -1].any() else table.iloc[:, :-1]
