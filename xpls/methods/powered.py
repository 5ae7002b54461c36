"""Indahl's powered PLS: weights tilted toward correlation or toward variance."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import fminbound

from xpls.core.arrays import EPS, Floats, divide, dot, unit, without
from xpls.core.components import Algorithm, Components, CrossProducts
from xpls.core.recurrence import Weight, kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import FinalModel, Method, Output

# A band counts as used up once deflation leaves less than this share of its sum of squares.
SPENT = 1e-13


@dataclass(frozen=True)
class Powered(Method):
    """Powered PLS (Indahl 2005) for one response, as the ``method`` of a fit.

    Each band's weight is its correlation with the response to the power gamma / (1 - gamma),
    times its standard deviation to the inverse power. Gamma is searched for each component,
    and again in each fold. 0.5 is ordinary PLS; 1 picks the most correlated band alone.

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
        return partial(kernel_pls, weigh=partial(_powered_weight, self))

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


def _powered_weight(
    method: Powered, xy: Floats, cross: CrossProducts, so_far: Components
) -> Weight:
    """Search gamma for each model of the batch."""
    x_ss = cross.x_ss - np.einsum("...a,...ak->...k", so_far.score_ss, so_far.loadings**2)
    sd = np.sqrt(np.where(x_ss > SPENT * cross.x_ss, x_ss, 0.0))
    # Any further responses are multiples of one, as two class dummies are: take the strongest.
    xy = xy[..., np.argmax(dot(cross.xy, cross.xy).sum(axis=(0, 1))), :]
    correlation = divide(xy, sd)
    vectors: Floats = np.zeros(sd.shape)
    gammas = np.zeros(sd.shape[:2])
    for at in np.ndindex(gammas.shape):
        if not correlation[at].any():
            continue
        weigh = partial(_weights, *_logarithms(correlation[at], sd[at]))
        loss = partial(_loss, weigh, xy[at], cross, so_far[at], at)
        gammas[at] = gamma = _search(method, loss)
        vectors[at] = weigh(gamma)
    if method.orthogonal:
        vectors = without(vectors[..., None, :], so_far.weights, so_far.weights)[..., 0, :]
    vectors = unit(vectors)
    return Weight(np.where(np.abs(vectors) < EPS, 0.0, vectors), parameter=gammas)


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


def _loss(
    weigh: Callable[[float], Floats],
    xy: Floats,
    cross: CrossProducts,
    so_far: Components,
    at: tuple[int, ...],
    gamma: float,
) -> float:
    """Minus the sum of squares of y that the component of this gamma would explain."""
    w = weigh(gamma)
    r = w - (so_far.loadings @ w) @ so_far.rotations
    part = slice(at[0], at[0] + 1), slice(at[1], at[1] + 1)
    score_ss = r @ cross.times(r[None, None], part)[0, 0]
    return float(-((xy @ w) ** 2) / score_ss) if score_ss > 0 else 0.0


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
