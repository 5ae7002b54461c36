"""The rules by which one round of `select_bands` decides which bands stay."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xpls.core import importance
from xpls.core.arrays import Bools, Floats
from xpls.core.components import Components
from xpls.fitting.band_fits import fold_components
from xpls.fitting.run import ValidatedFit

PruningName: TypeAlias = Literal["vip", "vip_and_coefficients", "cars"]


@dataclass(frozen=True)
class Pruning:
    """What a rule may go by in one round."""

    fit: ValidatedFit  # of the bands that are left
    threshold: float
    n_whole: int  # the bands that there were at first
    progress: float  # the share of the rounds that will be done after this one
    rng: np.random.Generator


def _by_vip(now: Pruning) -> Bools:
    model = now.fit.model
    found = model.components.first(now.fit.choice().size)
    return importance.vip(found, model.standardisation.x_ss) >= now.threshold


def _by_vip_and_coefficients(now: Pruning) -> Bools:
    """Wold's mild pruning: a band goes only if both are small."""
    sizes = _coefficient_sizes(now.fit.model.components, now.fit.choice().size)
    return np.asarray(_by_vip(now) | (sizes >= now.threshold * np.sqrt(np.mean(sizes**2))))


def _by_cars(now: Pruning) -> Bools:
    """Keep a number that falls exponentially to 2, and let those compete in a weighted draw."""
    sizes = _coefficient_sizes(fold_components(now.fit, now.rng), now.fit.choice().size)
    most = round(now.n_whole * (2 / now.n_whole) ** now.progress)
    sizes[np.argsort(-sizes, kind="stable")[most:]] = 0.0
    if not sizes.any():
        return np.ones(len(sizes), bool)  # This fold has nothing to say: a later one decides.
    return np.asarray(now.rng.multinomial(now.n_whole, sizes / sizes.sum()) > 0)


def _coefficient_sizes(components: Components, size: int) -> Floats:
    """The size of each band's coefficients (K,), between scaled X and scaled Y."""
    found = components.first(size)
    return np.asarray(np.linalg.norm(found.y_loadings.T @ found.rotations, axis=0))


RULES: dict[PruningName, Callable[[Pruning], Bools]] = {
    "vip": _by_vip,
    "vip_and_coefficients": _by_vip_and_coefficients,
    "cars": _by_cars,
}
