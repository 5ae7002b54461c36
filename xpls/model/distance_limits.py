"""A model's two distances, T2 within it and DModX from it, and their limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from dask.base import compute

from xpls.core import limits
from xpls.core.arrays import Floats
from xpls.model.corrections import TransferError
from xpls.model.kind import Model

LimitRule: TypeAlias = Literal["box", "wold", "f"]

WOLD_FACTOR = 2.5
# A residual below this share of the training samples' spread is rounding.
ROUNDING = 1e-6
BOX = ("q_scale", "q_dof", "t2_scale", "t2_dof")


@dataclass(frozen=True)
class DistanceLimits:
    """What is ordinary for one model, at its chosen size."""

    n: int
    score_variance: Floats
    spare: int  # the dimensions left to the residuals
    pooled_sd: float
    least: float  # the smallest residual that is more than rounding
    box: dict[str, float]
    rule: LimitRule
    training: bool
    transfer_errors: Sequence[TransferError] = ()

    @staticmethod
    def spare_bands(model: Model) -> int:
        """K - A, over the bands that vary."""
        return max(int(np.count_nonzero(model["x_variance"])) - model.size(), 0)

    @classmethod
    def of(cls, model: Model, rule: LimitRule = "box", training: bool = False) -> "DistanceLimits":
        """Measure a model. If its per-sample variables are lazy, Box's limit costs their read."""
        return cls.of_each([model], rule, training)[0]

    @classmethod
    def of_each(
        cls, models: Sequence[Model], rule: LimitRule = "box", training: bool = False
    ) -> list["DistanceLimits"]:
        """Measure several models, in at most one read."""
        boxes = [
            {name: model.ds.variables[name].data for name in BOX if name in model and rule == "box"}
            for model in models
        ]
        limits_of_each = []
        for model, box in zip(models, compute(*boxes), strict=True):
            n, size, spare = int(model["n_samples"]), model.size(), cls.spare_bands(model)
            total = model["x_variance"].sum()
            left = (1 - model["r2x"][size - 1]) * total * (n - 1)
            pooled = float(np.sqrt(left / (limits.residual_dof(n, size) * max(spare, 1))))
            variance, least = model["score_variance"][:size], ROUNDING * float(np.sqrt(total))
            box = {name: float(value) for name, value in box.items()}
            left_over = model.recipe.transfer_errors
            own = cls(n, variance, spare, pooled, least, box, rule, training, left_over)
            limits_of_each.append(own)
        return limits_of_each

    def t2(self, scores: Any) -> Any:
        """Hotelling's T2 of scores (..., A)."""
        return (scores**2 / self.score_variance).sum(axis=-1)

    def dmodx(self, q: Any) -> Any:
        """The residual standard deviation.

        A model that leaves no dimension over has a residual only where a variable that was
        constant in training has moved.
        """
        return np.sqrt(q / self.spare if self.spare else q * (q > self.least**2))

    def limits(self, level: float) -> tuple[float, float]:
        """The limits of T2 and of DModX."""
        size = len(self.score_variance)
        if not self.spare:
            dmodx = 0.0
        elif self.rule == "box":
            dmodx = self.dmodx(limits.box_limit(self.box["q_scale"], self.box["q_dof"], level))
        elif self.rule == "wold":
            dmodx = WOLD_FACTOR * self.pooled_sd
        else:
            dmodx = self.pooled_sd * limits.f_limit(self.n, size, size + self.spare, level) ** 0.5
        t2 = limits.t2_limit(self.n, size, level, self.training)
        if "t2_scale" in self.box:
            # Real scores have longer tails than the normal ones for which Hotelling's limit holds.
            t2 = max(t2, limits.box_limit(self.box["t2_scale"], self.box["t2_dof"], level))
        for error in self.transfer_errors:
            more_t2, more_q = error.limits(level)
            t2, dmodx = t2 + more_t2, np.hypot(dmodx, self.dmodx(more_q))
        return t2, float(dmodx)
