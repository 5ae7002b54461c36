"""Standard errors from the spread of the folds' models."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from xpls.core.arrays import Floats, dot
from xpls.core.latent import Latent
from xpls.core.row_basis import Basis
from xpls.engine.job import FoldModels


@dataclass
class _Spread:
    """A running sum of squared deviations from the mean."""

    count: int = 0
    mean: Floats | float = 0.0
    ss: Floats | float = 0.0

    def add(self, values: Floats) -> None:
        n, mean = len(values), values.mean(axis=0)
        share, step = n / (self.count + n), mean - self.mean
        values = values - mean
        self.ss = self.ss + np.einsum("i...,i...->...", values, values)
        self.ss = self.ss + self.count * share * step**2
        self.mean, self.count = self.mean + share * step, self.count + n


@dataclass
class Jackknife:
    """Accumulates the spread of the folds' models in each round, a batch at a time."""

    final: Latent
    size: int
    vectors_too: bool
    _spreads: dict[str, dict[int, _Spread]] = field(default_factory=dict)

    def add(self, fits: FoldModels) -> None:
        """Add a batch of folds, skipping any whose held-out samples were all left out."""
        real = fits.latent.standardisation.count < self.final.standardisation.count
        if not real.any():
            return
        which = slice(None) if real.all() else real
        basis = None if fits.basis is None else fits.basis[which]
        for name, values in self._estimates(fits.latent[which], basis):
            rounds = self._spreads.setdefault(name, {})
            rounds.setdefault(fits.fold_set.round, _Spread()).add(values)

    def _estimates(self, latent: Latent, basis: Basis | None) -> Iterable[tuple[str, Floats]]:
        final = self.final.components[0, 0]
        coefficients = latent.coefficients(self.size)[:, 0]
        if basis is not None:
            coefficients = basis.to_bands(coefficients)
            coefficients *= basis.standardisation.x_gain
        yield "coefficients", coefficients
        if self.vectors_too:
            found = latent.components[:, 0].first(len(final.weights))
            w, p = (basis.to_bands(v) if basis else v for v in (found.weights, found.loadings))
            signs = np.where(dot(w, final.weights) < 0, -1.0, 1.0)[..., None]
            yield from (("x_weights", w * signs), ("x_loadings", p * signs))
            yield "y_loadings", found.y_loadings * signs

    def errors(self) -> dict[str, Floats]:
        """The standard errors, with variances averaged over the rounds."""
        return {
            name: np.sqrt(sum(s.ss * (1 - 1 / s.count) for s in rounds.values()) / len(rounds))
            for name, rounds in self._spreads.items()
        }

    @property
    def dof(self) -> int:
        """One less than the folds in a round."""
        return min(spread.count for spread in self._spreads["coefficients"].values()) - 1
