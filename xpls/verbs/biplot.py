"""The geometry of a calibrated biplot, after Oyedele and Gardner-Lubbe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, divide, dot
from xpls.labels.matching import NewData
from xpls.labels.samples import Samples
from xpls.labels.y_transforms import restored
from xpls.model.kind import Model
from xpls.model.labelling import Labelling
from xpls.model.unpack import unpack
from xpls.verbs.predict import transform

# An axis has no more intervals than this within the reach, and one more tick at each end.
INTERVALS = 12
N_TICKS = INTERVALS + 2
# How many standard deviations of the scores the axes span where there are no samples to span.
SPREADS = 3.0

LONG_NAMES = {
    "points": "place of the sample",
    "x_directions": "change in the variable for a unit step in the plane",
    "x_ticks": "value at the tick",
    "x_tick_points": "place of the tick",
    "x_predictivity": "share of the variable's variance that its axis shows",
    "y_directions": "change in the modelled response for a unit step in the plane",
    "y_ticks": "value at the tick",
    "y_tick_points": "place of the tick",
    "y_predictivity": "share of the response's variance that its axis shows",
    "coefficient_points": "place of the variable's coefficients",
    "coefficient_ticks": "coefficient at the tick",
    "coefficient_tick_points": "place of the coefficient tick",
    "quality": "overall quality, of uncentred data in their own units",
    "centred_quality": "overall quality, of the data as centred and scaled",
}


def biplot(
    model: xr.Dataset,
    new: "NewData | None" = None,
    *,
    components: Sequence[int] = (1, 2),
    scaled: bool = False,
) -> xr.Dataset:
    """Lay out samples as points and variables as calibrated axes, in the plane of two components.

    The foot of the perpendicular from a sample to an axis reads, between that axis's ticks, the
    value that the two components give the sample. From a coefficient point to a response's axis
    it reads, between the coefficient ticks, their regression coefficient. This is the PLS biplot
    of Oyedele and Gardner-Lubbe, on scores of unit length; PCA keeps its own scores, so that
    distances are those of the data.

    Parameters
    ----------
    model : Dataset
        From `fit`, `fit_da` or `fit_pca`.
    new : Dataset, DataArray or DataFrame, optional
        Samples to place, as for `predict`, instead of the training samples. The ticks must span
        the points, so lazy scores are computed.
    components : pair of int
    scaled : bool
        Give the coefficients of scaled X and Y, where they can be compared, not the raw ones.

    Returns
    -------
    Dataset
        ``points`` (..., component), unless the model was saved without samples. For each
        pretreated variable ``x_directions`` (wavelength, component), round ``x_ticks``
        (wavelength, tick) in its own units and padded with NaN, their ``x_tick_points``
        (wavelength, tick, component), and ``x_predictivity``. The same for each response, from
        ``y_``; under a ``y_transform`` those ticks are unevenly spaced. ``coefficient_points``
        (wavelength, component), with ``coefficient_ticks`` and ``coefficient_tick_points`` along
        the responses' axes. ``quality`` is the paper's ratio of uncentred sums of squares, which
        is too high, and NaN for a model centred on set points; ``centred_quality`` is the share
        of the variance of X and Y, as the model scales them.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.amino_acids().pls.fit(y="DDGTS", scale=True, n_components=2)
    >>> model.pls.biplot().x_ticks.sel(descriptor="Vol").dropna("tick").values[:3]
    array([40., 60., 80.])
    """
    plane = Plane.of(unpack(model).require("biplot", "project"), components)
    if new is None and "x_scores" not in model:
        return plane.calibrated(plane.reach(), scaled)
    scores = model["x_scores"] if new is None else transform(model, new, max(components))
    points = plane.place(scores).compute()
    samples = Samples.of(points, points.dims[:-1])
    axes = plane.calibrated(plane.reach(points.to_numpy()), scaled)
    labelling = Labelling(samples, plane.model.recipe.responses).avoiding(
        {*axes.variables, *axes.dims, "points"}
    )
    dims, attrs = (*labelling.samples.dims, "component"), {"long_name": LONG_NAMES["points"]}
    placed = xr.Dataset(
        {"points": (dims, points.to_numpy(), attrs)}, labelling.samples.coords.coords
    )
    return placed.merge(axes)


def check_components(model: Model, components: Any, count: int | None = None) -> list[int]:
    """One component or several as a list, if the model has them and there are `count`."""
    wanted = list(components) if np.ndim(components) else [components]
    whole = all(isinstance(a, int | np.integer) and not isinstance(a, bool) for a in wanted)
    distinct = whole and min(wanted, default=0) > 0 and len(set(wanted)) == len(wanted)
    if not distinct or count not in (None, len(wanted)):
        form = {1: "one number", 2: "two different numbers", None: "different numbers"}[count]
        raise ValueError(f"Components count from 1: give {form}, not {components!r}.")
    if max(wanted) > (most := model.recipe.n_extracted):
        raise ValueError(
            f"This needs component {max(wanted)}, but the model has only "
            f"{'one component' if most == 1 else most}. Fit again with a larger max_components."
        )
    return [int(a) for a in wanted]


@dataclass(frozen=True, eq=False)
class Plane:
    """Two of a model's components, and the units in which the biplot measures them."""

    model: Model
    components: list[int]
    lengths: Floats  # (2,): a score over its length is a coordinate

    @classmethod
    def of(cls, model: Model, components: Sequence[int]) -> "Plane":
        """The plane of a pair of components."""
        pair = check_components(model, components, count=2)
        squares = model["score_variance"][np.subtract(pair, 1)] * (model["n_samples"] - 1)
        return cls(model, pair, np.sqrt(squares) if model.can("predict") else np.ones(2))

    def __getitem__(self, name: str) -> Floats:
        """The plane's two columns of one of the model's variables."""
        return np.asarray(self.model[name][..., np.subtract(self.components, 1)])

    def place(self, scores: xr.DataArray) -> xr.DataArray:
        """The points (..., component) of some scores."""
        return scores.sel(component=self.components).transpose(..., "component") / self.lengths

    def reach(self, *points: Floats) -> float:
        """The radius of a circle about the origin that holds all these points (..., 2)."""
        radii = [np.nan_to_num(np.hypot(p[..., 0], p[..., 1])).max(initial=0) for p in points]
        spread = np.max(np.sqrt(self["score_variance"]) / self.lengths)
        return float(max(*radii, spread) if radii else SPREADS * spread)

    def calibrated(self, reach: float, scaled: bool) -> xr.Dataset:
        """Everything but the samples, with ticks out to `reach` or beyond."""
        model, band = self.model, self.model.axis.dim
        variables = self._axes("x", band, reach, None)
        if model.recipe.responses.labels:
            variables |= self._axes("y", "response", reach, model.recipe.y_transform)
            variables |= self._coefficients(reach, scaled)
        variables |= {name: ((), value) for name, value in self._qualities().items()}
        coords = {band: xr.Variable(band, model.axis.labels, dict(model.axis.attrs))}
        coords |= {d: model.ds.variables[d] for d in ["response"] if d in model.ds.dims}
        return xr.Dataset(
            {name: (*v, {"long_name": LONG_NAMES[name]}) for name, v in variables.items()},
            coords | {"component": self.components, "tick": np.arange(N_TICKS)},
        )

    def _scale(self, block: str) -> Floats:
        # A band of zero weight has an infinite scale, and no axis.
        return np.asarray(np.nan_to_num(self.model[f"{block}_scale"], posinf=0.0))

    def _predictivity(self, block: str) -> Floats:
        # The scores are orthogonal, so their squared correlations with a variable add up.
        return np.asarray(np.sum(self[f"{block}_correlation_loadings"] ** 2, axis=1))

    def _axes(self, block: str, dim: str, reach: float, how: str | None) -> dict[str, Any]:
        directions = self[f"{block}_loadings"] * self.lengths * self._scale(block)[:, None]
        ticks, places = _calibration(directions, self.model[f"{block}_mean"], reach, how)
        return {
            f"{block}_directions": ((dim, "component"), directions),
            f"{block}_ticks": ((dim, "tick"), ticks),
            f"{block}_tick_points": ((dim, "tick", "component"), places),
            f"{block}_predictivity": (dim, self._predictivity(block)),
        }

    def _coefficients(self, reach: float, scaled: bool) -> dict[str, Any]:
        points, directions = self["x_rotations"] / self.lengths, self["y_loadings"] * self.lengths
        if not scaled:
            points = points / self.model["x_scale"][:, None]
            directions = directions * self.model["y_scale"][:, None]
        # Coefficients have ticks of their own, so their points can be spread to fill the plot.
        zoom = 0.9 * reach / np.sqrt(dot(points, points).max())
        ticks, places = _calibration(directions / zoom, np.zeros(len(directions)), reach, None)
        return {
            "coefficient_points": ((self.model.axis.dim, "component"), points * zoom),
            "coefficient_ticks": (("response", "tick"), ticks),
            "coefficient_tick_points": (("response", "tick", "component"), places),
        }

    def _qualities(self) -> dict[str, float]:
        model, n = self.model, int(self.model["n_samples"])
        blocks = "xy" if model.recipe.responses.labels else "x"
        shown = np.hstack([self._predictivity(block) for block in blocks])
        scale = np.hstack([self._scale(block) for block in blocks])
        mean = np.hstack([model[f"{block}_mean"] for block in blocks])
        variance = np.hstack([model[f"{block}_variance"] for block in blocks])
        level, squares = n * np.sum(mean[scale > 0] ** 2), (n - 1) * variance * scale**2
        # Sums of squares about zero need the means, which a model on set points does not keep.
        on_set_points = not isinstance(model.recipe.options["center"], bool)
        quality = (level + shown @ squares) / (level + squares.sum())
        return {
            "quality": np.nan if on_set_points else float(quality),
            "centred_quality": float(shown @ variance / variance.sum()),
        }


def _calibration(
    directions: Floats, origins: Floats, reach: float, how: str | None
) -> tuple[Floats, Floats]:
    """Each axis's round values (K, tick), and their places (K, tick, 2)."""
    squares = dot(directions, directions)
    half = np.where(squares > 0, reach * np.sqrt(squares), np.nan)
    if how is None:
        ticks = modelled = _even_ticks(origins - half, origins + half)
    else:
        ends = zip(origins - half, origins + half, strict=True)
        ticks = np.array([_uneven_ticks(low, high, how) for low, high in ends])
        modelled = np.log(ticks) if how == "log" else ticks**0.25
    along = divide(modelled - origins[:, None], squares[:, None], np.nan)
    return ticks, along[..., None] * directions[:, None]


def _even_ticks(low: Floats, high: Floats) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten, from below `low` to above `high`."""
    least = np.where(high > low, high - low, np.nan)[:, None] / INTERVALS
    power = np.floor(np.log10(least))
    digit = np.select([least <= d * 10**power for d in (1, 2, 5)], [1, 2, 5], 10)
    step = digit * 10**power
    counts = np.floor(low[:, None] / step) + np.arange(N_TICKS)
    return np.where((counts - 1) * step < high[:, None], _times(counts * digit, power), np.nan)


def _uneven_ticks(low: float, high: float, how: str) -> Floats:
    """Round values in a response's own units, about evenly spaced in those of its transform."""
    values = np.unique(restored(np.linspace(low, high, INTERVALS), how))
    if len(values) < 2:
        return np.full(N_TICKS, np.nan)
    # Each value is rounded to the power of ten that comes nearest to the gap beside it.
    gaps = 3 * np.gradient(values)
    power = np.floor(np.log10(np.where(values > 0, np.minimum(gaps, values), gaps)))
    counts = values / 10**power
    counts = np.r_[np.floor(counts[0]), np.round(counts[1:-1]), np.ceil(counts[-1])]
    ticks = np.unique(_times(counts, power))
    return np.pad(ticks, (0, N_TICKS - len(ticks)), constant_values=np.nan)


def _times(counts: Floats, power: Floats) -> Floats:
    # Adding zero turns -0 into 0.
    # Dividing by 10 gives 0.3 where multiplying by 0.1 gives 0.30000000000000004.
    return np.asarray(counts * 10 ** power.clip(min=0) / 10 ** -power.clip(max=0) + 0.0)
