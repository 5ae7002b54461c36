"""Counts, means and centred cross-products of sets of rows, and how sets combine.

Everything is centred on its own set's mean before it is multiplied, and sets are only ever
added, never subtracted, so no digits are lost to a large offset or a gross outlier.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from xpls.core.arrays import Bools, Floats, divide
from xpls.core.symmetric import SymmetricMatrices


@dataclass(frozen=True)
class Moments:
    """The weighted moments of S sets of rows with K bands and M responses."""

    count: Floats  # (S,)
    weight: Floats  # (S,)
    x_mean: Floats  # (S, K)
    y_mean: Floats  # (S, M)
    x_ss: Floats  # (S, K)
    y_ss: Floats  # (S, M)
    xy: Floats  # (S, M, K)
    xx: SymmetricMatrices  # K x K, or of no size on the routes that never form it

    def __getitem__(self, sets: slice | Bools) -> "Moments":
        return Moments(*(getattr(self, field.name)[sets] for field in fields(self)))

    @classmethod
    def zeros(cls, n_sets: int, n_bands: int, n_responses: int) -> "Moments":
        """The moments of sets without rows."""
        k, m = n_bands, n_responses
        shapes = (), (), (k,), (m,), (k,), (m,), (m, k)
        count, weight, x_mean, y_mean, x_ss, y_ss, xy = (np.zeros((n_sets, *s)) for s in shapes)
        xx = SymmetricMatrices.zeros(n_sets, k)
        return cls(count, weight, x_mean, y_mean, x_ss, y_ss, xy, xx)

    def fill(self, index: int, pieces: Iterable[tuple[Floats, Floats, Floats]]) -> None:
        """Measure one empty set from pieces (x, y, weights), overwriting each x."""
        one, mean_shifts = self[index : index + 1], []
        for x, y, weights in pieces:
            weight, so_far = weights.sum(), one.weight[0]
            x_mean, y_mean = weights @ x / weight, weights @ y / weight
            x -= x_mean
            y = y - y_mean
            if np.any(weights != 1):
                root = np.sqrt(weights)[:, None]
                x *= root
                y *= root
            if so_far:
                # The pieces have different means, which adds the outer product of the difference.
                factor = np.sqrt(so_far * weight / (so_far + weight))
                dx, dy = factor * (x_mean - one.x_mean[0]), factor * (y_mean - one.y_mean[0])
                mean_shifts.append(dx)
                one.xy[0] += np.outer(dy, dx)
                one.y_ss[0] += dy**2
            one.xx.add(x.T @ x)
            one.xy[0] += y.T @ x
            one.y_ss[0] += np.einsum("nm,nm->m", y, y)
            one.x_mean[0] += (x_mean - one.x_mean[0]) * (weight / (so_far + weight))
            one.y_mean[0] += (y_mean - one.y_mean[0]) * (weight / (so_far + weight))
            one.count[0] += len(x)
            one.weight[0] += weight
        if mean_shifts:
            one.xx.add_squares(np.array([mean_shifts]))
        one.x_ss[:] = one.xx.diagonals()

    def __add__(self, other: "Moments") -> "Moments":
        """Merge the sets pair by pair, by the update of Chan, Golub and LeVeque."""
        weight = self.weight + other.weight
        share = divide(other.weight, weight)[:, None]
        dx, dy = other.x_mean - self.x_mean, other.y_mean - self.y_mean
        factor = self.weight[:, None] * share
        xx = replace(self.xx, values=self.xx.values + other.xx.values)
        xx.add_squares((np.sqrt(factor) * dx)[:, None])
        return Moments(
            count=self.count + other.count,
            weight=weight,
            x_mean=self.x_mean + share * dx,
            y_mean=self.y_mean + share * dy,
            x_ss=self.x_ss + other.x_ss + factor * dx**2,
            y_ss=self.y_ss + other.y_ss + factor * dy**2,
            xy=self.xy + other.xy + (factor * dy)[:, :, None] * dx[:, None, :],
            xx=xx,
        )

    def pool(self, members: Bools) -> "Moments":
        """The moments of unions of these sets; `members` (unions, S) says which go where."""
        weights = members * self.weight
        weight = weights.sum(axis=1)
        share = divide(weights, weight[:, None])
        x_mean, y_mean = share @ self.x_mean, share @ self.y_mean

        def total(values: Floats) -> Floats:
            flat: Floats = members.astype(float) @ values.reshape(len(values), -1)
            return flat.reshape(len(members), *values.shape[1:])

        xx = replace(self.xx, values=total(self.xx.values))
        xy, y_ss = total(self.xy), total(self.y_ss)
        for union, root in enumerate(np.sqrt(weights)[:, :, None]):
            dx, dy = root * (self.x_mean - x_mean[union]), root * (self.y_mean - y_mean[union])
            xx[union : union + 1].add_squares(dx[None])
            xy[union] += dy.T @ dx
            y_ss[union] += (dy**2).sum(axis=0)
        return Moments(total(self.count), weight, x_mean, y_mean, xx.diagonals(), y_ss, xy, xx)

    def mapped(self, linear: Callable[[Floats], Floats]) -> "Moments":
        """The moments that the rows would have after a linear map along the bands."""

        def along_bands(values: Floats) -> Floats:
            out = linear(values.reshape(-1, values.shape[-1]))
            return out.reshape(*values.shape[:-1], out.shape[-1])

        x_mean = linear(self.x_mean)
        xx = SymmetricMatrices.zeros(*x_mean.shape)
        for index in range(len(x_mean)):
            xx[index : index + 1].add(linear(np.ascontiguousarray(linear(self.xx.whole(index)).T)))
        x_ss = xx.diagonals().clip(min=0)
        return replace(self, x_mean=x_mean, x_ss=x_ss, xy=along_bands(self.xy), xx=xx)
