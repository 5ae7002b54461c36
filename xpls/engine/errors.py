"""The errors of held-out predictions, at every size."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.latent import Latent
from xpls.core.weighted_moments import Moments
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldPlan, FoldSet
from xpls.engine.job import FoldModels
from xpls.engine.source import Source


@dataclass(frozen=True)
class Errors:
    """Weighted sums over held-out predictions; all four broadcast to (J, A, M)."""

    squares: Floats
    sums: Floats
    weight: Floats
    count: Floats

    @classmethod
    def of(cls, residuals: Floats, weights: Floats) -> "Errors":
        """Sum residuals (B, J, n, A, M) with weights (B, n); a gap in Y is no prediction."""
        seen = ~np.isnan(residuals[:, :, :, :1])
        residuals = residuals if seen.all() else np.where(seen, residuals, 0.0)
        total = partial(np.einsum, "bn,bjnam->jam", weights)
        return cls(total(residuals**2), total(residuals), total(seen), seen.sum((0, 2), float))

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(*map(add, vars(self).values(), vars(other).values()))

    @property
    def mean_square(self) -> Floats:
        """MSECV."""
        return divide(self.squares, self.weight, np.nan)

    @property
    def bias(self) -> Floats:
        """The mean residual."""
        return divide(self.sums, self.weight, np.nan)


NO_ERRORS = Errors(*np.zeros((4, 1, 1, 1)))


def errors_of(fits: FoldModels, held_out: Moments | None) -> Errors:
    """A batch's errors: from the held-out rows, or from their moments if that is less work."""
    if not fits.fold_set.n_tested:
        return NO_ERRORS
    if held_out is not None and (
        fits.source.lazy or held_out.count.mean() > fits.fold_set.treat.width / 2
    ):
        return _from_moments(fits.latent[: fits.fold_set.n_tested], held_out)
    return fits.source.reduce(partial(_from_rows, fits.fold_set, fits.latent), Errors.__add__)


def residuals_by_size(
    fold_set: FoldSet, latent: Latent, block: Block
) -> Iterator[tuple[Ints, Floats]]:
    """The positions (B, n) of held-out rows, and their residuals (B, J, n, A, M)."""
    _, versions, size, n_responses = latent.components.y_loadings.shape
    if latent.standardisation.x_gain.shape[1] > 1:
        latent = latent.unscaled()  # Then the versions share their rows.
    width = fold_set.treat.width + versions * size * n_responses
    for fits, at, x in fold_set.held_out(block, rows_in_cache(width)):
        part = latent[fits]
        y = block.y[at].reshape(*at.shape, -1, 1, n_responses).swapaxes(1, 2)
        yield at, y - part.predictions_by_size(part.scores(part.standardise(x)))


def _from_rows(fold_set: FoldSet, latent: Latent, block: Block) -> Errors:
    found = residuals_by_size(fold_set, latent, block)
    return sum((Errors.of(residuals, block.weights[at]) for at, residuals in found), NO_ERRORS)


def _from_moments(latent: Latent, segments: Moments) -> Errors:
    """The errors as squared bias plus spread, both of which follow from a segment's moments."""
    units, found = latent.standardisation, latent.components
    sets, versions, n_responses = units.y_centre.shape
    r = found.rotations * units.x_gain[:, :, None]
    c = found.y_loadings * units.y_scale[:, :, None]
    y_mean, y_ss = (
        v.reshape(sets, versions, 1, n_responses) for v in (segments.y_mean, segments.y_ss)
    )

    tt = segments.xx.times(r.reshape(sets, -1, r.shape[-1])).reshape(r.shape) @ r.mT
    ty = r @ segments.xy.reshape(sets, versions, n_responses, -1).mT
    spread = y_ss + np.cumsum(c * ((np.tril(tt) + np.tril(tt, -1)) @ c - 2 * ty), axis=-2)
    t_mean = r @ (segments.x_mean[:, None] - units.x_centre)[..., None]
    bias = y_mean - units.y_centre[:, :, None] - np.cumsum(t_mean * c, axis=-2)
    weight = segments.weight[:, None, None, None]
    sums = spread.clip(min=0) + weight * bias**2, weight * bias, weight
    squares, total, weight = (values.sum(axis=0) for values in sums)
    return Errors(squares, total, weight, np.full((1, 1, 1), segments.count.sum()))


def baseline(source: Source, plan: FoldPlan) -> Errors:
    """The errors (1, 1, J * M) of predicting each fold's training mean."""
    return sum(
        (
            Errors.of(residuals[None, None, :, None], source.weights[None, rows])
            for rows, residuals in _residuals_from_mean(source, plan)
        ),
        NO_ERRORS,
    )


def baseline_squares(source: Source, plan: FoldPlan) -> Floats:
    """Each sample's own squared errors (N, J * M) from that, summed over the rounds."""
    squares = np.zeros(source.y.shape)
    for rows, residuals in _residuals_from_mean(source, plan):
        squares[rows] += np.nan_to_num(residuals) ** 2
    return squares


def _residuals_from_mean(source: Source, plan: FoldPlan) -> Iterator[tuple[Ints, Floats]]:
    # About a typical response, the sums lose no digits to an offset.
    first = source.y[next(source.used_rows())[:99]]
    origin = 0.0 if np.isnan(first).any() else np.median(first, axis=0)
    for segments, (n_segments, folds, forward) in zip(source.segments.T, plan.rounds, strict=True):
        sums = np.zeros((2, n_segments + 2, source.y.shape[1]))
        for rows in source.used_rows():
            y, segment = source.y[rows] - origin, segments[rows]
            seen = source.weights[rows, None] * ~np.isnan(y)
            for values, total in zip((seen * np.nan_to_num(y), seen), sums, strict=True):
                for column, out in zip(values.T, total.T, strict=True):
                    out[1:-1] += np.bincount(segment, column, n_segments)
        # Add the segments before and after each one: subtracting it from the total loses digits.
        training = np.cumsum(sums, axis=1)[:, :-2]
        if not forward:
            training += np.cumsum(sums[:, ::-1], axis=1)[:, ::-1][:, 2:]
        means = divide(*training)
        for rows in source.used_rows():
            tested = rows[(segments[rows] >= folds.start) & (segments[rows] < folds.stop)]
            yield tested, source.y[tested] - origin - means[segments[tested]]
