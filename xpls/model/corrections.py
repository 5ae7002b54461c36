"""What `adjust` and `transfer` have done to a model, as plain data for its recipe.

A fit's components and per-sample results are never changed. New spectra pass through the transfers
on their way in, and predictions through the adjustments on their way out. Lists have one entry
for each response, in the units that are modelled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.instrument_map import Setting
from xpls.core.limits import box_limit
from xpls.core.messages import show
from xpls.labels.inputs import Field
from xpls.preprocessing.learned import LearnedShapes


@dataclass(frozen=True)
class Adjustment:
    """One call of `adjust`: each prediction became slope * prediction + offset."""

    number: int  # among all the model's corrections, from 1
    slope: list[float]
    offset: list[float]
    n_standards: list[int]
    rmse_before: list[float | None]  # on the standards; None for a response that they lacked
    rmse_after: list[float | None]  # with each standard held out; None if there was but one
    added_sd: list[float]  # what the intervals gain, on the scale of the unadjusted predictions

    def only(self, place: int) -> "Adjustment":
        """The adjustment of one response."""
        lists = {name: value for name, value in vars(self).items() if isinstance(value, list)}
        return replace(self, **{name: value[place : place + 1] for name, value in lists.items()})  # type: ignore[arg-type]

    def describe(self, responses: Sequence[Any]) -> str:
        """In words."""
        lines = zip(responses, self.slope, self.offset, self.n_standards, strict=True)
        parts = (
            f"{show(label)} with slope {slope:.4g} and offset {offset:.4g}, from {n} standards"
            for label, slope, offset, n in lines
            if n
        )
        return f"Adjusted {'; '.join(parts)}."


@dataclass(frozen=True)
class Transfer:
    """One call of `transfer`. A disagreement is a root mean square, relative to the model's own."""

    number: int
    setting: Setting
    fields: list[Field]  # the raw input, as the new instrument records it
    n_standards: int
    disagreement_before: float | None  # None if the instruments' axes cannot be compared
    disagreement: float | None  # cross-validated
    tried: list[dict[str, Any]]  # each setting, with its disagreement
    shapes: LearnedShapes  # of the variables that hold the map

    def describe(self) -> str:
        """In words."""
        given = [f"{name}={v!r}" for name, v in vars(self.setting).items() if v is not None]
        chosen = f", chosen among {len(self.tried)} settings" if len(self.tried) > 1 else ""
        before = self.disagreement_before
        return (
            f"Transferred with {', '.join(given)}{chosen}, from {self.n_standards} standards. The "
            f"instruments then disagree by {self.disagreement:.2g} times the model's own error"
            + ("." if before is None else f", against {before:.2g} without a transfer.")
        )


@dataclass(frozen=True)
class TransferError:
    """What one transfer leaves, as one model or member sees the held-out standards."""

    n_standards: int
    added_sd: list[float] | None  # of the unadjusted predictions
    t2_box: list[float] | None  # Box's g and h for the T2 of the differences
    q_box: list[float] | None  # likewise for their Q

    def limits(self, level: float) -> list[float]:
        """What it adds to the limits of T2 and of Q."""
        return [box_limit(box[0], box[1], level) if box else 0 for box in (self.t2_box, self.q_box)]


@dataclass(frozen=True, eq=False)
class Line:
    """All of a model's adjustments in one. It takes arrays (..., M), lazy or not."""

    slope: Floats
    offset: Floats

    @classmethod
    def of(cls, adjustments: Sequence[Adjustment], n_responses: int) -> "Line":
        """Each adjustment after the one before it."""
        slope, offset = np.ones(n_responses), np.zeros(n_responses)
        for one in adjustments:
            slope, offset = slope * one.slope, offset * one.slope + one.offset
        return cls(slope, offset)

    @property
    def is_identity(self) -> bool:
        """Whether it changes nothing."""
        return bool(np.all(self.slope == 1)) and not self.offset.any()

    def __call__(self, predictions: Any) -> Any:
        """The adjusted predictions."""
        return predictions if self.is_identity else predictions * self.slope + self.offset

    def undo(self, predictions: Any) -> Any:
        """The predictions before their adjustment."""
        return predictions if self.is_identity else (predictions - self.offset) / self.slope

    def move(self, name: str, values: Any) -> Any:
        """A variable of a model, once it follows the adjustment."""
        if name not in FOLLOWING:
            return values
        return self(values) if name == "intercept" else values * self.slope


# The variables that an adjustment changes.
FOLLOWING = ("coefficients", "coefficient_se", "intercept")
