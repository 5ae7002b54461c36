"""Rules that choose a model's size from its cross-validated errors."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtri

from xpls.core.arrays import Bools, Floats, divide
from xpls.core.messages import check_choice

RuleName: TypeAlias = Literal["chi2", "min", "one_sigma", "randomization", "wold", "press_df"]

LEVELS: dict[RuleName, float | None] = {
    "chi2": 0.05,
    "min": None,
    "one_sigma": 1.0,
    "randomization": 0.01,
    "wold": 0.9,
    "press_df": None,
}
FLIPS = 999


@dataclass(frozen=True)
class Rule:
    """A rule for the number of components, with a level of your own, as ``select`` of a fit.

    Parameters
    ----------
    name : {"chi2", "min", "one_sigma", "randomization", "wold", "press_df"}
    level : float, optional
        The significance level of ``chi2`` (0.05) and ``randomization`` (0.01), the number of
        standard errors of ``one_sigma`` (1), or the ratio that ``wold`` must get below (0.9).

    Examples
    --------
    >>> import xpls
    >>> xpls.Rule("wold")
    Rule(name='wold', level=0.9)
    """

    name: RuleName = "chi2"
    level: float | None = None

    def __post_init__(self) -> None:
        check_choice("select", self.name, LEVELS)
        default = LEVELS[self.name]
        top = 1 if self.name in ("chi2", "randomization") else np.inf
        if self.level is None:
            object.__setattr__(self, "level", default)
        elif default is None:
            raise ValueError(f"The rule {self.name!r} has no level: leave level out.")
        elif not isinstance(self.level, Real) or not 0 < float(self.level) < top:
            raise ValueError(
                f"The level of the rule {self.name!r} must lie between 0 and {top}, "
                f"such as {default}, not {self.level!r}."
            )


@dataclass(frozen=True)
class Curve:
    """Mean squared errors (A + 1, M) by size, from size 0, which predicts the mean."""

    validated: Floats
    bias: Floats  # the mean of the cross-validated residuals
    fitted: Floats
    variance: Floats  # (M,)
    n_samples: int
    # Takes the best size and a weight for each response. Gives, for each sample and each smaller
    # size, how much larger its squared residual is. It costs a pass, so only one rule calls it.
    excess_squares: Callable[[int, Floats], Floats] | None = None

    def pooled(self, squares: Floats) -> Floats:
        """Average over the responses, each relative to its variance."""
        if len(self.variance) == 1:
            return squares[..., 0]
        return squares @ divide(1 / np.count_nonzero(self.variance), self.variance)


@dataclass(frozen=True)
class Choice:
    """The size that a rule chose, and whether it would also accept no components at all."""

    size: int
    prefers_mean: bool = False
    bound: float | None = None  # the largest pooled RMSECV that `chi2` accepts


def choose(rule: Rule, curve: Curve) -> Choice:
    """The fewest components, at least one, that the rule accepts."""
    level, n = rule.level or 0.0, curve.n_samples
    error = curve.pooled(curve.validated)
    if rule.name == "wold":
        helps = (divide(curve.validated[1:], curve.fitted[:-1], 1.0) < level).any(axis=1)
        size = int(np.cumprod(helps).sum())
        return Choice(max(size, 1), size == 0)
    if rule.name == "press_df":
        error = divide(error, (n - 1 - np.arange(len(error))).clip(min=0), np.inf)

    # Errors that differ only by rounding are ties, which the smaller model wins.
    tie = 1e-13 * curve.pooled(curve.variance) / (n if rule.name == "press_df" else 1)
    best, bound = 1 + int(np.argmin(error[1:])), None
    accepted = error <= error[best] + tie
    if rule.name == "chi2":
        bound = float(np.sqrt(n * error[best] / chdtri(n, 1 - level)))
        accepted |= error <= bound**2
    elif rule.name == "one_sigma":
        spread = np.sqrt(curve.pooled(curve.validated - curve.bias**2).clip(min=0) / max(n - 1, 1))
        accepted |= np.sqrt(error) - level * spread < np.sqrt(error[best])
    elif rule.name == "randomization":
        assert curve.excess_squares is not None
        accepted[:best] |= _no_worse(curve.excess_squares(best, divide(1.0, curve.variance)), level)
    return Choice(1 + int(np.argmax(accepted[1:])), bool(accepted[0]), bound)


def _no_worse(excess: Floats, level: float) -> Bools:
    """Van der Voet's test of each smaller size against the best, by random flips of sign."""
    rng, flipped = np.random.default_rng(0), np.zeros((FLIPS, excess.shape[1]))
    observed = np.zeros(excess.shape[1])
    # The signs are drawn for a few samples and a few flips at a time, to save memory.
    for start in range(0, len(excess), 4096):
        piece = excess[start : start + 4096].astype(float)
        observed += piece.sum(axis=0)
        for sums in np.array_split(flipped, 27):
            sums += rng.choice([-1.0, 1.0], size=(len(sums), len(piece))) @ piece
    as_large = np.sum(flipped >= observed, axis=0)
    return np.asarray((as_large + 1) / (FLIPS + 1) > level)
