"""Indahl's powered PLS: weights tilted toward correlation or toward variance."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np
from scipy.linalg import orth, qr
from scipy.optimize import fminbound

from xpls.core.arrays import EPS, Floats, divide, dot, unit, without
from xpls.core.components import Algorithm, Components, CrossProducts
from xpls.core.recurrence import Weight, kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import FinalModel, Method, Output

# A band counts as used up once deflation leaves less than this share of its sum of squares.
SPENT = 1e-13
# Unit weight vectors that differ by less than this span no further direction.
ALIKE = 1e-8
# Nor does an eigenvalue of a correlation matrix below this, as the last of class dummies is.
DEPENDENT = 1e-11


@dataclass(frozen=True)
class Powered(Method):
    """Powered PLS (Indahl 2005), as the ``method`` of a fit.

    Each band's weight is its correlation with the response to the power gamma / (1 - gamma),
    times its standard deviation to the inverse power. Gamma is searched for each component,
    and again in each fold. 0.5 is ordinary PLS; 1 picks the most correlated band alone.

    Several responses, or more than two classes, take the canonical form (Indahl, Liland and Næs
    2009): each gives such weights, and these are combined for the highest canonical correlation
    with Y. There, 0.5 is canonical PLS, which is not PLS2.

    Parameters
    ----------
    lower, upper : float
        The interval of gamma to search, within [0, 1].
    grid : sequence of float, optional
        Try these values instead of searching the interval.
    orthogonal : bool
        Make each weight vector orthogonal to those before it.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit("spectra", "fat", method=xpls.Powered(), n_components=3)
    >>> model.gamma.dims
    ('component',)
    """

    lower: float = 0.0
    upper: float = 0.95
    _: KW_ONLY
    grid: Sequence[float] | None = None
    orthogonal: bool = False

    name = "Powered"
    outputs = (Output("gamma", ("component",), "power parameter, gamma"),)
    several_responses = True
    zero_weight_is_absence = True
    searches = True

    def __post_init__(self) -> None:
        ends = self.lower, self.upper
        if not all(isinstance(end, Real) for end in ends) or not 0 <= ends[0] <= ends[1] <= 1:
            raise ValueError(f"Powered needs gamma limits 0 <= lower <= upper <= 1, not {ends}.")
        if self.grid is not None:
            grid = tuple(float(gamma) for gamma in np.ravel(self.grid))
            if not grid or not all(0 <= gamma <= 1 for gamma in grid):
                raise ValueError(f"Powered's grid needs values of gamma in [0, 1], not {grid}.")
            object.__setattr__(self, "grid", grid)

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence, with a search for gamma at each component."""
        return partial(_powered_pls, self)

    def output_values(self, final: FinalModel) -> dict[str, Any]:
        """The gamma that was found for each component."""
        return {"gamma": final.model.components.parameter.copy()}

    def settings(self) -> dict[str, Any]:
        """The fields as Python's own numbers, which NumPy's may have been given for."""
        return {
            "lower": float(self.lower),
            "upper": float(self.upper),
            "grid": None if self.grid is None else list(self.grid),
            "orthogonal": bool(self.orthogonal),
        }


def _powered_pls(method: Powered, cross: CrossProducts, n_components: int) -> Components:
    # Y'Y costs a pass over the responses, and one response does not need it.
    yy = cross.yy() if cross.xy.shape[-2] > 1 else cross.y_ss[..., None]
    return kernel_pls(cross, n_components, partial(_powered_weight, method, yy))


def _powered_weight(
    method: Powered, yy: Floats, xy: Floats, cross: CrossProducts, so_far: Components
) -> Weight:
    """Search gamma for each model of the batch."""
    x_ss = cross.x_ss - np.einsum("...a,...ak->...k", so_far.score_ss, so_far.loadings**2)
    sd = np.sqrt(np.where(x_ss > SPENT * cross.x_ss, x_ss, 0.0))
    vectors: Floats = np.zeros(sd.shape)
    gammas = np.zeros(sd.shape[:2])
    for at in np.ndindex(gammas.shape):
        if not divide(xy[at], sd[at]).any():
            continue
        deflated = _Deflated(xy[at], sd[at], cross, so_far[at], at)
        to_basis = _whitening(yy[at]) if len(yy[at]) > 1 else yy[at]
        if len(to_basis) > 1:
            gammas[at], vectors[at] = _for_several(method, deflated, to_basis)
        else:
            gammas[at], vectors[at] = _for_one(method, deflated)
    if method.orthogonal:
        vectors = without(vectors[..., None, :], so_far.weights, so_far.weights)[..., 0, :]
    vectors = unit(vectors)
    return Weight(np.where(np.abs(vectors) < EPS, 0.0, vectors), parameter=gammas)


@dataclass(frozen=True)
class _Deflated:
    """What its components so far have left of X, in one model of a batch."""

    xy: Floats  # (M, K)
    sd: Floats  # (K,)
    cross: CrossProducts
    so_far: Components
    at: tuple[int, ...]

    @property
    def y_ss(self) -> Floats:
        """The sums of squares of Y (M,), which is never deflated."""
        return np.asarray(self.cross.y_ss[self.at])

    @property
    def count(self) -> float:
        """The number of training samples."""
        return float(np.broadcast_to(self.cross.count, len(self.cross.xy))[self.at[0]])

    def score_products(self, w: Floats) -> Floats:
        """T'T of the scores that these weight vectors (n, K) give."""
        r = without(w, self.so_far.loadings, self.so_far.rotations)
        fit, version = (slice(index, index + 1) for index in self.at)
        return np.asarray(r @ self.cross.times(r[None], (fit, version))[0].T)


def _for_one(method: Powered, deflated: _Deflated) -> tuple[float, Floats]:
    """The gamma whose component explains the most of y, and its weights."""
    # Any further responses are multiples of one, as two class dummies are: take the strongest.
    whole = deflated.cross.xy[deflated.at]
    xy = deflated.xy[np.argmax(dot(whole, whole))]
    weigh = partial(_weights, *_logarithms(divide(xy, deflated.sd), deflated.sd))

    def loss(gamma: float) -> float:
        w = weigh(gamma)
        score_ss = deflated.score_products(w[None]).item()
        return float(-((xy @ w) ** 2) / score_ss) if score_ss > 0 else 0.0

    gamma = _search(method, loss)
    return gamma, weigh(gamma)


def _for_several(method: Powered, deflated: _Deflated, to_basis: Floats) -> tuple[float, Floats]:
    """The gamma of the highest canonical correlation with Y, and the weights that reach it."""
    correlation = divide(deflated.xy, deflated.sd * np.sqrt(deflated.y_ss)[:, None])
    strength, sd = np.abs(correlation) / np.abs(correlation).max(), deflated.sd / deflated.sd.max()
    xy = to_basis @ deflated.xy

    @cache
    def canonical(gamma: float) -> tuple[float, Floats]:
        powers = divide(np.array([gamma, 1 - gamma]), np.array([1 - gamma, gamma]), np.inf)
        basis = _span(np.sign(correlation) * strength ** powers[0] * sd ** powers[1], deflated)
        if not len(basis):
            return 0.0, np.zeros_like(sd)
        # Both sides are now orthonormal, so the singular values are the canonical correlations.
        mixtures, correlations, _ = np.linalg.svd(basis @ xy.T)
        return float(correlations[0]), mixtures[:, 0] @ basis

    def loss(gamma: float) -> float:
        return -(canonical(gamma)[0] ** 2)

    # The canonical form, as published, also tries both ends of the interval.
    ends = (method.lower, method.upper) if method.grid is None else ()
    gamma = min((_search(method, loss), *ends), key=loss)
    return gamma, canonical(gamma)[1]


def _span(candidates: Floats, deflated: _Deflated) -> Floats:
    """Weight vectors whose scores are an orthonormal basis for those of the candidates (M, K)."""
    directions = orth(unit(candidates).T, ALIKE).T
    products = deflated.score_products(directions)
    if not len(to_basis := _whitening(products)):
        return candidates[:0]
    q, r, _ = qr(to_basis @ products @ directions @ candidates.T, mode="economic", pivoting=True)
    # High powers shrink a weak response's candidate until it is rounding beside the strongest.
    # The search often ends just there, so the limit is that of the authors' cppls in R.
    lengths = np.abs(r.diagonal())
    real = lengths > np.spacing(lengths[0]) * max(deflated.count, len(candidates))
    return np.asarray(q.T[real] @ to_basis @ directions)


def _whitening(products: Floats) -> Floats:
    """Rows that combine variables with these cross-products into an orthonormal basis of them."""
    factors = divide(1.0, np.sqrt(products.diagonal().clip(min=0)))
    values, vectors = np.linalg.eigh(products * factors * factors[:, None])
    real = values > DEPENDENT
    return np.asarray((vectors[:, real] / np.sqrt(values[real])).T * factors)


def _logarithms(correlation: Floats, sd: Floats) -> tuple[Floats, Floats, Floats]:
    """Signs, and the logarithms in which no power can overflow."""
    with np.errstate(divide="ignore"):
        return np.sign(correlation), np.log(np.abs(correlation)), np.log(sd)


def _weights(sign: Floats, log_correlation: Floats, log_sd: Floats, gamma: float) -> Floats:
    if gamma in (0, 1):
        w = np.zeros_like(sign)
        best = np.argmax(log_correlation if gamma else np.where(sign, log_sd, -np.inf))
        w[best] = sign[best]
        return w
    power = gamma / (1 - gamma)
    logs = power * log_correlation + log_sd / power
    return np.asarray(sign * np.exp(np.maximum(logs - logs.max(), -200)))


def _search(method: Powered, loss: Callable[[float], float]) -> float:
    if method.grid is not None:
        return min(method.grid, key=loss)
    if method.lower == method.upper:
        return method.lower
    # One local search, as published: a global one finds other optima than the paper's.
    gamma = float(fminbound(loss, method.lower, method.upper, xtol=1e-4))
    # Near 1 the weights are already those of 1, and rounding must not decide between them.
    if method.upper == 1 and loss(1.0) <= loss(gamma) * (1 - 1e-9):
        return 1.0
    return gamma
