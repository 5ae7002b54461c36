"""Centring and scaling, worked out for each training set from its moments alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.core.components import CrossProducts, Part
from xpls.core.weighted_moments import Moments

Spread: TypeAlias = bool | Literal["pareto"]
# r (B, J, K) -> X'X r about each training set's own mean, for a slice of the sets.
RawProduct: TypeAlias = Callable[[Floats, slice], Floats]
# Gives the raw responses (N, J * M), and the weight of each row in each training set (B, N).
TrainingResponses: TypeAlias = Callable[[], tuple[Floats, Floats]]

# A column is constant if it varies by less than this share of its mean: that much is rounding.
FLAT = 1e-12


@dataclass(frozen=True)
class Scaling:
    """What the user asked for; arrays run over the K bands."""

    center: bool | Floats = True
    scale: Spread | Floats = False
    scale_y: Spread | Floats = True
    center_y: Floats | None = None  # None: the mean, unless X is not centred either
    weights: Floats | None = None  # (K,), or (J, K) to fit J choices of bands at once
    blocks: Ints | None = None  # each band's block, or -1

    @property
    def learns_scale(self) -> bool:
        """Whether the bands' relative sizes differ from one training set to another."""
        return self.blocks is not None or (
            not isinstance(self.scale, np.ndarray) and bool(self.scale)
        )

    def of_bands(self, kept: Bools) -> "Scaling":
        """The same for some of the bands."""
        arrays = {name: getattr(self, name) for name in ("center", "scale", "weights", "blocks")}
        cut: dict[str, Any] = {name: v[..., kept] for name, v in arrays.items() if np.ndim(v)}
        return replace(self, **cut)


@dataclass(frozen=True)
class Standardisation:
    """The centres and scales of each model in a batch, and the sums of squares after them.

    The arrays of X have J = 1 if X is the same in every version, and so have those of Y.
    """

    count: Floats  # (B,)
    weight: Floats  # (B,)
    x_centre: Floats  # (B, 1, K)
    x_gain: Floats  # (B, J, K), the inverse of the scale
    x_ss: Floats  # (B, J, K), zero for bands that do not vary
    y_centre: Floats  # (B, J, M)
    y_scale: Floats  # (B, J, M)
    y_ss: Floats  # (B, J, M)

    def __getitem__(self, index: Any) -> "Standardisation":
        return Standardisation(*[values[index] for values in vars(self).values()])

    @property
    def varying_gain(self) -> Floats:
        """The gain, with zero for the bands that do not vary."""
        return self.x_gain * (self.x_ss > 0)


def standardisation_of(moments: Moments, scaling: Scaling, n_responses: int) -> Standardisation:
    """Centre and scale each set; its responses may come in J versions side by side."""
    sets = len(moments.count)
    weight = moments.weight[:, None, None]
    to_variance = divide(moments.count, (moments.count - 1) * moments.weight)[:, None, None]

    def about_centre(
        mean: Floats, ss: Floats, center: bool | Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The centre, the variance about the mean, and the sum of squares about the centre."""
        ss = np.where(ss > weight * (FLAT * mean) ** 2, ss, 0.0)
        if center is True:
            return mean, ss * to_variance, ss
        centre = np.zeros_like(mean) + center
        return centre, ss * to_variance, ss + weight * (mean - centre) ** 2

    x_centre, x_variance, x_ss = about_centre(
        moments.x_mean[:, None], moments.x_ss[:, None], scaling.center
    )
    y_shape = (sets, moments.y_mean.shape[1] // n_responses if n_responses else 1, n_responses)
    center_y = scaling.center is not False if scaling.center_y is None else scaling.center_y
    y_centre, y_variance, y_ss = about_centre(
        moments.y_mean.reshape(y_shape), moments.y_ss.reshape(y_shape), center_y
    )
    x_gain, y_scale = (
        1 / spread_of(x_variance, scaling.scale),
        spread_of(y_variance, scaling.scale_y),
    )
    if scaling.blocks is not None:
        for block in np.unique(scaling.blocks[scaling.blocks >= 0]):
            inside = scaling.blocks == block
            total = (x_variance * x_gain**2)[..., inside].sum(axis=-1, keepdims=True)
            x_gain[..., inside] /= spread_of(total, True)
    if scaling.weights is not None:
        x_gain = x_gain * scaling.weights
    x_ss, y_ss = x_ss * x_gain**2, y_ss / y_scale**2
    return Standardisation(
        moments.count, moments.weight, x_centre, x_gain, x_ss, y_centre, y_scale, y_ss
    )


def spread_of(variance: Floats, how: Spread | Floats) -> Floats:
    """What to divide by: 1, the standard deviation, its root, or a given scale."""
    if isinstance(how, np.ndarray):
        return np.ones_like(variance) * how
    if not how:
        return np.ones_like(variance)
    return np.where(variance > 0, variance, 1.0) ** (0.25 if how == "pareto" else 0.5)


def cross_products(
    moments: Moments,
    product: RawProduct,
    units: Standardisation,
    responses: TrainingResponses,
) -> CrossProducts:
    """Centre and scale the raw products that a route forms about each training set's mean."""
    sets, versions, n_responses = units.y_ss.shape
    gain = units.varying_gain
    offset = moments.x_mean[:, None] - units.x_centre
    # About another centre than the mean, X'X gains the term weight * offset offset'.
    weighted_offset = offset * moments.weight[:, None, None]
    off_centre, unscaled = bool(offset.any()), bool(np.all(gain == 1))

    xy = moments.xy.reshape(sets, versions, n_responses, gain.shape[-1])
    if off_centre:
        y_offset = moments.y_mean.reshape(sets, versions, n_responses) - units.y_centre
        xy = xy + y_offset[..., None] * weighted_offset[:, :, None]
    y_gain = (units.y_ss > 0) / units.y_scale
    xy = xy * y_gain[..., None] * gain[:, :, None]
    gain, x_ss, y_ss = (
        np.broadcast_to(values, (*xy.shape[:2], values.shape[-1]))
        for values in (gain, units.x_ss, units.y_ss)
    )

    def times(r: Floats, part: Part) -> Floats:
        raw = r if unscaled else r * gain[part]
        out = product(raw, part[0])
        if off_centre:
            out += (raw @ offset[part[0]].mT) * weighted_offset[part[0]]
        if not unscaled:
            out *= gain[part]
        return out

    def yy() -> Floats:
        y, weights = responses()
        y = y.reshape(len(y), versions, n_responses)
        scaled = (
            (y - centre) * factor for centre, factor in zip(units.y_centre, y_gain, strict=True)
        )
        found = [np.einsum("n,njm,njl->jml", w, v, v) for w, v in zip(weights, scaled, strict=True)]
        return np.broadcast_to(found, (*y_ss.shape, n_responses))

    return CrossProducts(xy, x_ss, y_ss, times, yy, moments.count, gain)
