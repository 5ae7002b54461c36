"""One fitted model without the batch axes, which is how the code above the engine sees it."""

from dataclasses import dataclass

from xpls.core.arrays import Floats
from xpls.core.components import Components
from xpls.core.expression import Expression
from xpls.core.latent import Latent
from xpls.core.scaling import Standardisation


@dataclass(frozen=True)
class SingleModel:
    """A batch of one model. A `size` of None means all of its components."""

    latent: Latent

    @property
    def components(self) -> Components:
        """Its vectors: (A, K) for X, and (A, M) for Y."""
        return self.latent.components[0, 0]

    @property
    def standardisation(self) -> Standardisation:
        """Its centres, scales and sums of squares: (K,) for X, and (M,) for Y."""
        count, weight, *vectors = vars(self.latent.standardisation).values()
        return Standardisation(count[0], weight[0], *(vector[0, 0] for vector in vectors))

    def coefficients(self, size: int) -> Floats:
        """The regression coefficients (M, K), in raw units."""
        return _only(self.latent.coefficients(size))

    def express_scores(self, x: Expression, size: int) -> Expression:
        """The scores of pretreated rows, as an expression."""
        units = self.standardisation
        return (x - units.x_centre) @ (self.components.rotations[:size] * units.x_gain).T

    def project(self, x: Floats, size: int | None = None) -> "Projection":
        """Project pretreated rows (N, K) on the first `size` components."""
        z = self.latent.standardise(x[None])
        return Projection(self.latent, z, self.latent.scores(z, size))


@dataclass(frozen=True)
class Projection:
    """Rows projected on one model. What follows from the scores is worked out when asked for."""

    _latent: Latent
    _z: Floats  # (1, 1, N, K)
    _scores: Floats  # (1, 1, N, A)

    @property
    def standardised(self) -> Floats:
        """The rows (N, K), centred and scaled."""
        return _only(self._z)

    @property
    def scores(self) -> Floats:
        """The scores (N, A)."""
        return _only(self._scores)

    def predictions(self) -> Floats:
        """The predicted responses (N, M)."""
        return _only(self._latent.predictions(self._scores))

    def predictions_by_size(self) -> Floats:
        """The same (N, A, M) with 1, 2, ... components."""
        return _only(self._latent.predictions_by_size(self._scores))

    def residuals(self) -> Floats:
        """What the scores leave of the standardised rows (N, K); zero in their gaps."""
        return _only(self._latent.residuals(self._z, self._scores))

    def q(self) -> Floats:
        """Each row's residual sum of squares (N,)."""
        return _only(self._latent.q(self._z, self._scores))

    def t2(self) -> Floats:
        """Each row's Hotelling's T2 (N,)."""
        return _only(self._latent.t2(self._scores))


def _only(batch: Floats) -> Floats:
    """The one model's part of an array that leads with the batch axes."""
    part: Floats = batch[0, 0]
    return part
