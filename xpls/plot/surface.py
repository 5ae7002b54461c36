"""The response that a model predicts over two of its variables."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import listing, show, suggestion
from xpls.labels.inputs import Field
from xpls.labels.matching import Matched, NewData
from xpls.labels.samples import Samples
from xpls.labels.y_transforms import restored
from xpls.model.apply import NewSamples
from xpls.model.kind import Model
from xpls.plot.canvas import axes, colour_bar, finish, titled, words
from xpls.plot.style import INK, SCALE
from xpls.plot.subjects import opened, place_of, response_title
from xpls.preprocessing import Crop, Exclude, Keep, Polynomial
from xpls.preprocessing.pretreatment import Pretreatment

# The points along each side of the grid, and the most samples that are marked on it.
POINTS, MOST_MARKED = 61, 1000
# These steps leave the variables that they pass on as they were.
PASS_ON = (Crop, Exclude, Keep, Polynomial)


def contour(
    model: xr.Dataset,
    x: Hashable,
    y: Hashable,
    data: "NewData | None" = None,
    *,
    at: Mapping[Hashable, Any] | None = None,
    response: Hashable = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the predicted response over two named variables, with the rest at their means.

    Parameters
    ----------
    model : Dataset
        Any regression model with named variables (feature) in its X.
    x, y : str
        The variables that run across and up.
    data : Dataset, DataArray or DataFrame, optional
        The samples whose means and ranges are taken, and which are marked. Without them the plot
        spans two standard deviations about the training means, which a model knows unless its
        steps change the variables, as `Log` and `Gifi` do.
    at : mapping, optional
        Other values for some of the rest, or levels for categories. A category is otherwise
        held at the shares of its levels.
    response : label, optional
        By default the first.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> ds, curved = xpls.datasets.amino_acids(), [xpls.preprocessing.Polynomial(["PIE"])]
    >>> model = ds.pls.fit(y="DDGTS", scale=True, preprocess=curved, n_components=2)
    >>> model.pls.plot.contour("PIE", "Lam", ds).get_ylabel()
    'Lam'
    """
    parts = opened(model, "contour", "regress", "predict")
    column, pair = place_of(response, parts.recipe.responses.labels), _pair(parts, x, y)
    region = _from_model(parts, pair) if data is None else _from_data(parts, pair, data)
    if not np.all(region.low < region.high):
        flat = listing(parts.raw.labels[pair[~(region.low < region.high)]])
        raise ValueError(f"{flat} does not vary, so there is no range to draw. Choose another.")
    across, up = np.meshgrid(*np.linspace(region.low, region.high, POINTS).T)
    rows = np.tile(_held(parts, region.means, at or {}, pair), (across.size, 1))
    rows[:, pair] = np.column_stack([across.ravel(), up.ravel()])
    heights = _predicted(parts, rows)[:, column].reshape(across.shape)

    ax = axes(ax)
    filled = ax.contourf(across, up, heights, 10, cmap=SCALE)
    colour_bar(ax, filled, f"predicted {response_title(parts, column)}")
    if len(region.marked):
        marks: dict[str, Any] = {"mfc": "white", "mec": INK, "mew": 0.7, "clip_on": False}
        ax.plot(*region.marked.T, "o", ms=4, label="samples", **marks)
    held = [f"{words(name)} = {words(value)}" for name, value in (at or {}).items()]
    notes = [", ".join([*held, "the rest at their means"])] if parts.needed.sum() > 2 else []
    return finish(ax, _title(x, data), _title(y, data), notes)


@dataclass(frozen=True)
class _Region:
    """Where the surface is drawn."""

    means: Floats  # over the raw axis
    low: Floats  # of the two variables
    high: Floats
    marked: Floats  # (n, 2)


def _pair(model: Model, x: Hashable, y: Hashable) -> Ints:
    if model.raw.numeric:
        raise ValueError(
            f"The contour plot is of named variables, but this model's X is a spectrum along "
            f"{model.raw.dim}, whose bands do not vary one at a time. Plot the coefficients."
        )
    if x == y:
        raise ValueError(f"The contour plot needs two different variables, not {x!r} twice.")
    return np.array([_place(model, x), _place(model, y)])


def _place(model: Model, name: Hashable) -> int:
    """Where a numeric variable is on the raw axis."""
    if name in _categories(model):
        raise ValueError(
            f"{name!r} is a category. Hold it at one level, with at={{{name!r}: ...}}."
        )
    dummies = {column for field in _categories(model).values() for column in field.columns}
    known = [label for label in model.raw.labels[model.needed].tolist() if label not in dummies]
    if str(name) not in known:
        raise ValueError(f"{name!r} is not a variable of the model. {suggestion(name, known)}")
    return int(model.raw.locate([str(name)])[0])


def _categories(model: Model) -> dict[Hashable, Field]:
    return {field.name: field for field in model.recipe.fields if field.levels is not None}


def _from_data(model: Model, pair: Ints, data: NewData) -> _Region:
    matched, means = model.match(data).matched, np.zeros(len(model.raw))
    rows = xr.DataArray(matched.x[..., matched.columns[model.needed]]).astype(float)
    means[model.needed] = rows.mean(rows.dims[:-1]).to_numpy()
    both = np.asarray(matched.x[..., matched.columns[pair]], float).reshape(-1, 2)
    if (empty := ~np.isfinite(means)).any():
        raise ValueError(f"The data give no mean of {listing(model.raw.labels[empty])}. Mend them.")
    marked = both if len(both) <= MOST_MARKED else both[:0]
    return _Region(means, np.nanmin(both, axis=0), np.nanmax(both, axis=0), marked)


def _from_model(model: Model, pair: Ints) -> _Region:
    linear = next(filter(_knows_raw_variables, (model, model.reference, *model.members)), None)
    places = np.full(len(model.raw), -1) if linear is None else linear.axis.locate(model.raw.labels)
    if linear is None or (places[model.needed] < 0).any():
        raise ValueError(
            "This model does not know the means of its raw variables, because of its steps, its "
            "centre, its weights or its kind. Pass the samples, as in contour(x, y, data)."
        )
    means, two = linear["x_mean"][places], places[pair]
    reach = 2 * np.sqrt(linear["x_variance"][two]) * linear["x_scale"][two]
    return _Region(means, means[pair] - reach, means[pair] + reach, np.empty((0, 2)))


def _knows_raw_variables(model: Model) -> bool:
    steps = Pretreatment.from_plain(model.recipe.steps).steps
    return (
        model.can("project")
        and all(isinstance(step, PASS_ON) for step in steps)
        and model.recipe.options.get("center") is True
        and bool(np.isfinite(model["x_scale"]).all())
    )


def _held(model: Model, means: Floats, at: Mapping[Hashable, Any], pair: Ints) -> Floats:
    """The row of means, with the values that the user has set."""
    row = means.copy()
    for name, value in at.items():
        if field := _categories(model).get(name):
            level = place_of(value, field.levels or [], str(name))
            row[model.raw.locate(field.columns)] = np.arange(field.width) == level
        elif _place(model, name) in pair:
            raise ValueError(f"{name!r} runs along an axis, so it cannot be in at= too.")
        elif not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(f"at= must give a number for {name!r}, not {show(value)}.")
        else:
            row[_place(model, name)] = value
    return row


def _predicted(model: Model, rows: Floats) -> Floats:
    grid = xr.Dataset(coords={"point": np.arange(len(rows))})
    matched = Matched(grid, Samples.of(grid, ["point"]), rows, np.arange(rows.shape[1]))
    found = model.predict(NewSamples(matched, "drop"))
    return np.asarray(restored(found, model.recipe.y_transform))


def _title(name: Hashable, data: object) -> str:
    return titled(name, data[name].attrs if isinstance(data, xr.Dataset) and name in data else {})
