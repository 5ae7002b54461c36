"""Orthogonal signal correction."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray
from scipy.linalg import orth

from xpls.core.arrays import Floats, dot, unit, without
from xpls.core.expression import Expression
from xpls.core.messages import check_count
from xpls.engine.training import Training
from xpls.labels.axis import Axis
from xpls.preprocessing.bases import leading_directions
from xpls.preprocessing.step import Operation, Step


@dataclass(frozen=True)
class OSC(Step):
    """Remove the largest variation in the spectra that is uncorrelated with the responses.

    The weights W are the leading right singular vectors of the centred X once the directions of
    X'Y are taken out, and the scores XW are regressed out of X. All this is learned again in each
    fold, since an OSC of all the samples would make any later cross-validation optimistic.

    Parameters
    ----------
    n_components : int
        How many directions to remove.

    References
    ----------
    Fearn (2000), Chemometrics and Intelligent Laboratory Systems 50, 47.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit("spectra", "fat", preprocess=[xpls.preprocessing.OSC(2)]).step1_weights.shape
    (2, 100)
    """

    n_components: int = 1

    linear = True
    learns_from = "moments"
    uses_y = True

    def __post_init__(self) -> None:
        check_count("OSC's n_components", self.n_components)

    def learn(self, training: Training, axis: NDArray[Any]) -> dict[str, Floats]:
        """Find the weights and the loadings, each (n_components, K)."""
        x = training.covariance_root
        # The columns of class membership add up to 1, so they span one direction fewer.
        predictive = orth(unit(training.cross_covariance.T).T, rcond=1e-9).T
        weights = leading_directions(without(x, predictive, predictive), self.n_components, x)
        if len(weights) < self.n_components:
            raise ValueError(
                f"{self} finds only {len(weights)} directions that are orthogonal to the "
                "response in the training samples. Remove fewer."
            )
        scores = weights @ x.T
        return {"weights": weights, "loadings": scores @ x / dot(scores, scores)[:, None]}

    def apply(
        self, spectra: Floats, axis: NDArray[Any], weights: Floats, loadings: Floats
    ) -> Floats:
        """Take the orthogonal part from each spectrum."""
        return without(spectra, weights, loadings)

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        return replace(super().bind(axis), formula=_formula)


def _formula(x: Expression, weights: Floats, loadings: Floats) -> Expression:
    return x.without(weights, loadings)
