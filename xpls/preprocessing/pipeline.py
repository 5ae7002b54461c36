"""A list of steps, bound to an axis for the engine, and written as plain data for the model."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from xpls import preprocessing
from xpls.core.arrays import Bools, Floats
from xpls.engine.treatment import BadSample, Stage, Treatment
from xpls.labels.axis import Axis
from xpls.preprocessing.ranges import Selection
from xpls.preprocessing.step import Step

STEPS = {name: getattr(preprocessing, name) for name in preprocessing.__all__ if name != "Step"}


def as_steps(steps: Step | Iterable[Step] | None) -> tuple[Step, ...]:
    """One step, several or none, as a tuple."""
    many = isinstance(steps, Iterable) and not isinstance(steps, str)
    found: tuple[Any, ...] = () if steps is None else tuple(steps) if many else (steps,)  # type: ignore[arg-type]
    for step in found:
        if type(step) not in STEPS.values():
            raise TypeError(
                f"{step!r} is not a pretreatment step. Use instances from xpls.preprocessing, "
                "as in [SNV(), SavitzkyGolay(11, 2, deriv=1)]."
            )
    return found


def _cropped(steps: Sequence[Step], raw: Axis) -> tuple[Axis, Sequence[Step]]:
    """The axis after the ranges that lead the list, and the steps that remain."""
    leading = list(takewhile(lambda step: isinstance(step, Selection), steps))
    for step in leading:
        _, raw = step._bind(raw)
    return raw, steps[len(leading) :]


def needed_bands(steps: Sequence[Step], raw: Axis) -> Bools:
    """The raw bands that the steps look at. What the others hold never matters."""
    needed = np.zeros(len(raw), bool)
    needed[_cropped(steps, raw)[0].origin] = True
    return needed


def bind(
    steps: Sequence[Step], raw: Axis, present: Bools, gaps: bool = False
) -> tuple[Treatment, Axis]:
    """The treatment of the `present` raw bands, which may have `gaps`, and the axis it gives."""
    axis, rest = _cropped(steps, raw)
    axis = axis.select(present[axis.origin])
    if not len(axis):
        raise ValueError(f"Every band of {raw.dim} that the steps keep is empty. Keep others.")
    columns, stages = axis.origin, []
    assert columns is not None
    for step in rest:
        stage, after = step._bind(axis)
        if gaps and not stage.passes_gaps:
            stage = replace(stage, apply=partial(_without_gaps, stage, axis))
        stages.append(stage)
        axis = after
    return Treatment(columns, tuple(stages)), axis


def _without_gaps(stage: Stage, axis: Axis, x: Floats, *mean: Floats) -> Floats:
    for row, band in np.argwhere(np.isnan(x))[:1]:
        raise BadSample(
            row,
            f"has a missing value at {axis.name(band)}, and {stage.name.partition('(')[0]} needs "
            "whole spectra. Exclude the band first, fill the gap, or leave the sample out.",
        )
    return stage.apply(x, *mean)


def to_plain(step: Any) -> dict[str, Any]:
    """A step as JSON can hold it."""
    return {"step": type(step).__name__, **asdict(step)}


def from_plain(plain: dict[str, Any]) -> Step:
    """The step that `to_plain` described."""
    fields = dict(plain)
    step: Step = STEPS[fields.pop("step")](*fields.pop("ranges", ()), **fields)
    return step
