"""The kernel recurrence of Dayal and MacGregor, for a whole batch of models at once.

X is never deflated: only X'Y is. The methods that deflate as NIPALS does differ only in how
they find each weight vector, so that step is an argument.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xpls.core.arrays import EPS, Bools, Floats, divide, dot, unit, without
from xpls.core.components import WHOLE, Components, CrossProducts


@dataclass(frozen=True)
class Weight:
    """The next component's direction, with any parameter that a search for it chose."""

    vector: Floats  # (B, J, K)
    parameter: Floats | float = 0.0
    stalled: Bools | bool = False


# Takes the deflated X'Y, the undeflated cross-products and the components so far.
Weigh: TypeAlias = Callable[[Floats, CrossProducts, Components], Weight]


def covariance_weight(xy: Floats, *_: object) -> Weight:
    """The direction of most covariance with Y, from the small M x M eigenproblem."""
    if xy.shape[-2] == 1:
        return Weight(unit(xy[..., 0, :]))
    _values, vectors = np.linalg.eigh(xy @ xy.mT)
    return Weight(unit((vectors[..., None, :, -1] @ xy)[..., 0, :]))


class RankMonitor:
    """Finds, for each model of a batch, the component after which only rounding is left."""

    def __init__(self, cross: CrossProducts) -> None:
        self._x_ss = cross.x_ss
        self._x_unit, self._y_unit = divide(1.0, cross.x_ss), divide(1.0, cross.y_ss)
        self._first = self._last = self._correlation(cross.xy)
        self._alive = self._first > 1e-28

    def _correlation(self, xy: Floats) -> Floats:
        return dot(dot(xy * xy, self._x_unit[..., None, :]), self._y_unit)

    def can_add(self, xy: Floats, w: Floats, r: Floats, score_ss: Floats) -> Bools:
        """Say which models can take the component with these vectors and this t't."""
        # X'Y can shrink steadily to almost nothing while the components are still real, so only
        # a sudden fall to the level of rounding ends a model.
        left = self._correlation(xy)
        fallen = (left <= 1e-25 * self._first) & (left <= 1e-12 * self._last)
        self._last = left
        noise = 64 * EPS * dot(r * r + w * w, self._x_ss)
        self._alive = self._alive & ~fallen & (left > 1e-200) & (score_ss > noise)
        return self._alive


def store_component(
    out: Components, a: int, alive: Bools, r: Floats, xxr: Floats, xy: Floats
) -> None:
    """Store component `a` from its rotation r and X'X r, in the models that are `alive`."""
    score_ss = dot(r, xxr) * alive
    inverse = divide(1.0, score_ss)[..., None]
    np.multiply(r, alive[..., None], out=out.rotations[..., a, :])
    np.multiply(xxr, inverse, out=out.loadings[..., a, :])
    out.y_loadings[..., a, :] = dot(xy, r[..., None, :]) * inverse
    out.score_ss[..., a] = score_ss


def kernel_pls(
    cross: CrossProducts, n_components: int, weigh: Weigh = covariance_weight
) -> Components:
    """Extract components, touching X only through one X'X r each."""
    out, rank, xy = Components.zeros(cross.xy.shape, n_components), RankMonitor(cross), cross.xy
    for a in range(n_components):
        so_far = out.first(a)
        # Deflating by every earlier component, not just the last, keeps rounding from piling up.
        xy = without(xy, so_far.rotations, so_far.loadings)
        weight = weigh(xy, cross, so_far)
        w = weight.vector
        r = without(w[..., None, :], so_far.loadings, so_far.rotations)[..., 0, :]
        xxr = cross.times(r, WHOLE)
        alive = rank.can_add(xy, w, r, dot(r, xxr))
        if not alive.any():
            break
        store_component(out, a, alive, r, xxr, xy)
        np.multiply(w, alive[..., None], out=out.weights[..., a, :])
        out.parameter[..., a] = weight.parameter
        out.stalled[..., a] = weight.stalled & alive
    return out
