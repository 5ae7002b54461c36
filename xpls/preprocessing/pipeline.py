"""Steps bound to an axis: the stages that the engine runs, and the axis that comes out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from xpls.core.arrays import Bools, Floats
from xpls.core.messages import check_choice, listing, suggestion
from xpls.engine.training import OFFERED
from xpls.engine.treatment import Learner, Stage, Treatment
from xpls.labels.axis import Axis
from xpls.labels.headers import find_bands
from xpls.preprocessing.guard import Guarded, learned_arrays
from xpls.preprocessing.keep import Keep
from xpls.preprocessing.pretreatment import PlacedStep, Pretreatment
from xpls.preprocessing.ranges import Selection
from xpls.preprocessing.step import Operation, Step, is_built_in, refuse_rows
from xpls.preprocessing.stored import step_key
from xpls.preprocessing.three_way import bind_step


def needed_bands(steps: Pretreatment, raw: Axis) -> Bools:
    """The raw bands that the steps look at. What the others hold never matters."""
    needed = np.zeros(len(raw), bool)
    needed[_cropped(steps, raw)[0].origin] = True
    return needed


def bind(
    steps: Pretreatment, raw: Axis, present: Bools, gaps: bool = False
) -> tuple[Treatment, Axis]:
    """The treatment of the `present` raw bands, which may have `gaps`, and the axis it gives."""
    axis, remaining = _cropped(steps, raw)
    axis = axis.select(present[axis.origin])
    if not len(axis):
        raise ValueError(f"Every band of {raw.dim} that the steps keep is empty. Keep others.")
    columns, stages = axis.origin, []
    assert columns is not None
    done: list[tuple[str | None, Step, Axis]] = []
    for number, placed in remaining.items():
        for variable in _targets(placed, raw):
            own, bands = axis.own_axis(variable), axis.bands_of(variable)
            if not len(own):
                continue
            with _naming(variable):
                step = _after(placed.step, variable, done)
                operation = bind_step(step, own)
            done.append((variable, step, own))
            if gaps and not step.passes_gaps:
                check = partial(_refuse_gaps, type(step).__name__, axis, bands)
                stages.append(Stage("no gaps", check, len(axis), linear=True))
            axis = axis.with_own_axis(variable, operation.axis)
            stages.append(
                replace(
                    _stage(step, operation, own),
                    name=f"step{number}" if variable is None else f"step{number}_{variable}",
                    width=len(axis),
                    bands=None if variable is None else bands,
                )
            )
    return Treatment(columns, tuple(stages)), axis


def _cropped(steps: Pretreatment, raw: Axis) -> tuple[Axis, dict[int, PlacedStep]]:
    """The axis after each variable's leading ranges, and the other steps, numbered from 1."""
    axis, remaining = raw, dict[int, PlacedStep]()
    for number, placed in enumerate(steps.placed, 1):
        follows = any(
            None in (placed.variable, other.variable) or placed.variable == other.variable
            for other in remaining.values()
        )
        selects = isinstance(placed.step, Selection | Keep) and is_built_in(type(placed.step))
        if follows or not selects:
            remaining[number] = placed
            continue
        for variable in _targets(placed, raw):
            with _naming(variable):
                own = bind_step(placed.step, axis.own_axis(variable)).axis
                axis = axis.with_own_axis(variable, own)
    return axis, remaining


def _targets(placed: PlacedStep, raw: Axis) -> list[str | None]:
    """The variables that a step treats, one by one. None stands for all the columns at once."""
    names = raw.variable_names
    if placed.variable is not None:
        # One variable without a name can only be the one that is meant.
        if names and placed.variable not in names:
            raise ValueError(
                f"There are steps for {placed.variable!r}, which is not a variable of x. "
                f"{suggestion(placed.variable, names)}"
            )
        return [placed.variable if raw.joined else None]
    if placed.joined or not raw.joined or not placed.step.along_spectrum:
        return [None]
    spectra = [name for name, own in raw.own_axes.items() if own.modes[-1].numeric]
    spectra = spectra or list(raw.own_axes)
    if spectra:
        return [*spectra]
    _check_all_are_bands(placed.step, raw)
    return [None]


def _check_all_are_bands(step: Step, raw: Axis) -> None:
    """Without a spectrum, a step takes the named variables as one, unless some are plainly not."""
    names = raw.variable_names
    bands = find_bands(names)
    others = np.delete(names, bands.columns) if bands else np.setdiff1d(names, raw.labels)
    if len(others):
        raise ValueError(
            f"{type(step).__name__} works along a spectrum, but x is a list of single variables, "
            f"of which some are not bands ({listing(others)}). Put the bands in one variable of "
            "a Dataset, or give the steps by variable, as in preprocess={'name': [...]}."
        )


@contextmanager
def _naming(variable: str | None) -> Iterator[None]:
    """Say which of several variables a step does not suit."""
    try:
        yield
    except ValueError as error:
        if variable is None:
            raise
        raise ValueError(
            f"In {variable!r}: {error} Each variable can have its own steps, as in "
            f"preprocess={{{variable!r}: [...]}}."
        ) from error


def _after(step: Step, variable: str | None, done: list[tuple[str | None, Step, Axis]]) -> Step:
    for its_variable, earlier, axis in done:
        if its_variable in (None, variable):
            step = step.after(earlier, axis)
    return step


def _stage(step: Step, operation: Operation, axis: Axis) -> Stage:
    name, learner = type(step).__name__, None
    if operation.learn:
        check_choice(f"{name}.learns_from", step.learns_from, OFFERED)
        learn = partial(learned_arrays, name, operation.learn)
        learner = Learner(name, learn, step.learns_from, step.uses_y, operation.learn_bands)
    stage = Stage(step_key(step), operation.apply, len(operation.axis), step.linear, learner)
    if is_built_in(type(step)):
        return replace(
            stage, title=f"the step {name}", formula=operation.formula, times=operation.times
        )
    # A user's class may have inherited a formula that its own code does not follow.
    return replace(stage, title=f"the step {name}", apply=Guarded(step, operation, axis))


def _refuse_gaps(step: str, axis: Axis, bands: slice, x: Floats) -> Floats:
    gaps = np.isnan(x[:, bands])
    if gaps.any():
        refuse_rows(
            gaps.any(axis=1),
            f"has a missing value at {axis.name(bands.start + np.argwhere(gaps)[0, 1])}, and "
            f"{step} needs whole spectra. Exclude the band first, fill the gap, or leave the "
            "sample out.",
        )
    return x
