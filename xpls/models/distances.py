"""A model's two distances, T2 within it and DModX from it, and their limits."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import dask
import numpy as np

from xpls.core import limits
from xpls.core.arrays import Floats
from xpls.models.model import Model

LimitRule: TypeAlias = Literal["box", "wold", "f"]

WOLD_FACTOR = 2.5


@dataclass(frozen=True)
class Yardstick:
    """What is ordinary for one model, at its chosen size."""

    n: int
    score_variance: Floats
    spare: int  # the dimensions left to the residuals
    pooled_sd: float
    box: tuple[float, float]
    rule: LimitRule
    training: bool

    @staticmethod
    def spare_bands(model: Model) -> int:
        """K - A, over the bands that vary."""
        return max(int(np.count_nonzero(model["x_variance"])) - model.size(), 0)

    @classmethod
    def of(cls, model: Model, rule: LimitRule = "box", training: bool = False) -> "Yardstick":
        """Measure a model. If its per-sample variables are lazy, Box's limit costs their read."""
        n, size, spare = int(model["n_samples"]), model.size(), cls.spare_bands(model)
        left = (1 - model["r2x"][size - 1]) * model["x_variance"].sum() * (n - 1)
        pooled = np.sqrt(left / (limits.residual_dof(n, size) * max(spare, 1)))
        g, h = dask.compute(model.ds.q_scale.data, model.ds.q_dof.data) if rule == "box" else (0, 1)
        variance = model["score_variance"][:size]
        return cls(n, variance, spare, float(pooled), (float(g), float(h)), rule, training)

    def t2(self, scores: Any) -> Any:
        """Hotelling's T2 of scores (..., A)."""
        return (scores**2 / self.score_variance).sum(axis=-1)

    def dmodx(self, q: Any) -> Any:
        """The residual standard deviation; zero for a model that leaves no dimension over."""
        return np.sqrt(q / self.spare) if self.spare else q * 0.0

    def limits(self, level: float) -> tuple[float, float]:
        """The limits of T2 and of DModX."""
        size = len(self.score_variance)
        if self.rule == "box":
            dmodx = self.dmodx(limits.box_limit(*self.box, level))
        elif self.rule == "wold":
            dmodx = WOLD_FACTOR * self.pooled_sd
        else:
            dmodx = self.pooled_sd * limits.f_limit(self.n, size, size + self.spare, level) ** 0.5
        return limits.t2_limit(self.n, size, level, self.training), float(dmodx)
