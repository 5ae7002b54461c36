"""What a step that learns is told about its training samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.weighted_moments import Moments


class Training:
    """The samples that a step learns from, as the steps before it have left them.

    What is on offer follows the step's ``learns_from``; each level includes those above it.
    Whatever concerns the responses also needs ``uses_y = True``. Averages are weighted by the
    sample weights, and divided by their sum.

    Attributes
    ----------
    mean : (K,)
        With ``"mean"``. Gaps are left out.
    covariance : (K, K)
        With ``"moments"``.
    covariance_root : (r, K)
        With ``"moments"``: some R for which R'R is the covariance. It is small for few samples.
    cross_covariance : (K, M)
        With ``"moments"``: of the bands with the responses.
    spectra, y, weights : (n, K), (n, M), (n,)
        With ``"rows"``.

    Examples
    --------
    >>> def learn(self, training, axis):
    ...     return {"spread": training.covariance.diagonal() ** 0.5}
    """

    mean: Floats
    covariance: Floats
    covariance_root: Floats
    cross_covariance: Floats
    spectra: Floats
    y: Floats
    weights: Floats

    def __init__(self, known: object, offered: frozenset[str]) -> None:
        self._known, self._offered = known, offered

    def __getattr__(self, name: str) -> Floats:
        if name not in Training.__annotations__:
            raise AttributeError(f"The training samples have no {name!r}: see help(Training).")
        if name not in self._offered:
            level = next(level for level, names in OFFERED.items() if name in names)
            raise AttributeError(
                f"To use training.{name}, the step's class must set learns_from = {level!r}"
                f"{' and uses_y = True' if name in OF_Y else ''}."
            )
        return np.array(getattr(self._known, name))


OF_Y = frozenset({"cross_covariance", "y"})
_MOMENTS = frozenset({"mean", "covariance", "covariance_root", "cross_covariance"})
OFFERED = {
    "mean": frozenset({"mean"}),
    "moments": _MOMENTS,
    "rows": _MOMENTS | {"spectra", "y", "weights"},
}


@dataclass(frozen=True)
class KnownMean:
    """Samples of which only the mean was gathered."""

    mean: Floats


@dataclass(frozen=True)
class KnownMoments:
    """Samples whose moments were gathered, as one set."""

    moments: Moments

    @property
    def mean(self) -> Floats:
        """The mean row."""
        return np.asarray(self.moments.x_mean[0])

    @property
    def covariance(self) -> Floats:
        """Of the bands."""
        return divide(self.moments.xx.whole(0), self.moments.weight[0])

    @property
    def covariance_root(self) -> Floats:
        """The principal axes, each as long as its standard deviation."""
        variances, axes = np.linalg.eigh(self.covariance)
        return np.asarray((axes * np.sqrt(variances.clip(min=0))).T)

    @property
    def cross_covariance(self) -> Floats:
        """Of the bands with the responses."""
        return divide(self.moments.xy[0].T, self.moments.weight[0])


@dataclass(frozen=True)
class KnownRows:
    """Samples in memory. In their moments, a gap counts as its column's mean."""

    spectra: Floats
    y: Floats
    weights: Floats

    @cached_property
    def mean(self) -> Floats:
        """The mean row."""
        return self._mean(self.spectra)

    @property
    def covariance(self) -> Floats:
        """Of the bands."""
        return self.covariance_root.T @ self.covariance_root

    @cached_property
    def covariance_root(self) -> Floats:
        """The centred, weighted rows."""
        return self._weighted(self.spectra - self.mean)

    @property
    def cross_covariance(self) -> Floats:
        """Of the bands with the responses."""
        return self.covariance_root.T @ self._weighted(self.y - self._mean(self.y))

    def _mean(self, values: Floats) -> Floats:
        seen = ~np.isnan(values)
        return divide(self.weights @ np.where(seen, values, 0.0), self.weights @ seen)

    def _weighted(self, deviations: Floats) -> Floats:
        roots = np.sqrt(self.weights / self.weights.sum())[:, None]
        return np.where(np.isnan(deviations), 0.0, deviations * roots)
