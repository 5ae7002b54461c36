"""The contract between routes and algorithms: cross-products in, components out.

Arrays lead with two batch axes (B, J): B training sets, each fitted in J versions. The versions
are permuted responses or choices of bands, and J is 1 in an ordinary fit. A counts components,
K bands and M responses.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints

# Which training sets and which versions of a batch.
Part: TypeAlias = tuple[slice, slice]
WHOLE: Part = (slice(None), slice(None))


@dataclass(frozen=True)
class CrossProducts:
    """All that an algorithm may know of centred and scaled data."""

    xy: Floats  # (B, J, M, K)
    x_ss: Floats  # (B, J, K)
    y_ss: Floats  # (B, J, M)
    times: Callable[[Floats, Part], Floats]  # r -> X'X r, (B, J, K) or that part of it
    yy: Callable[[], Floats]  # Y'Y (B, J, M, M), worked out only for a method that asks
    count: Floats | float = 0.0  # (B,): the training samples
    x_gain: Floats | float = 1.0  # (B, J, K): what scaling has multiplied each band by
    n_deflated: Ints | int = 0  # (J,): the components that were taken out beforehand

    def version(self, index: int) -> "CrossProducts":
        """One version of every training set. Its `times` takes any number of vectors along J."""
        one = slice(index, index + 1)

        def times(r: Floats, part: Part) -> Floats:
            return self.times(r, (part[0], one))

        xy, x_ss, y_ss = self.xy[:, one], self.x_ss[:, one], self.y_ss[:, one]
        gain = np.broadcast_to(self.x_gain, self.x_ss.shape)[:, one]
        before = np.broadcast_to(self.n_deflated, self.xy.shape[1])[one]
        return CrossProducts(
            xy, x_ss, y_ss, times, lambda: self.yy()[:, one], self.count, gain, before
        )


@dataclass(frozen=True)
class Components:
    """A batch of fitted models. Components past a model's rank are all zero."""

    weights: Floats  # (B, J, A, K): W
    rotations: Floats  # (B, J, A, K): W*, which takes undeflated X to scores
    loadings: Floats  # (B, J, A, K): P
    y_loadings: Floats  # (B, J, A, M): C
    score_ss: Floats  # (B, J, A): t't
    parameter: Floats  # (B, J, A): what a method that searches has chosen, such as a power
    stalled: Bools  # (B, J, A): an iteration did not converge

    @classmethod
    def zeros(cls, shape: tuple[int, ...], n_components: int) -> "Components":
        """Empty arrays for the components of cross-products whose `xy` has this shape."""
        *batch, m, k = shape
        lead = (*batch, n_components)
        vectors = (np.zeros((*lead, size)) for size in (k, k, k, m))
        w, r, p, c = vectors
        return cls(w, r, p, c, np.zeros(lead), np.zeros(lead), np.zeros(lead, bool))

    def __getitem__(self, index: Any) -> "Components":
        return Components(*[values[index] for values in vars(self).values()])

    def __setitem__(self, index: Any, found: "Components") -> None:
        for field in fields(self):
            getattr(self, field.name)[index] = getattr(found, field.name)

    def first(self, n_components: int) -> "Components":
        """The same models with only their first components."""
        return self[(slice(None),) * (self.score_ss.ndim - 1) + (slice(n_components),)]

    def flipped(self, signs: Floats) -> "Components":
        """The same models, with each component multiplied by its sign."""
        names = "weights", "rotations", "loadings", "y_loadings"
        return replace(self, **{name: getattr(self, name) * signs[..., None] for name in names})

    def signs(self) -> Floats:
        """The signs that make each weight vector's largest entry positive, the first if tied."""
        size = np.abs(self.weights)
        largest = np.argmax(size >= (1 - 1e-9) * size.max(axis=-1, keepdims=True), axis=-1)
        entry = np.take_along_axis(self.weights, largest[..., None], axis=-1)[..., 0]
        return np.where(entry < 0, -1.0, 1.0)


Algorithm: TypeAlias = Callable[[CrossProducts, int], Components]
