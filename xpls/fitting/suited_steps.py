"""The pretreatments that are worth trying on an axis, judged by the axis alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from xpls.fitting.spec import FitSpec
from xpls.labels.axis import Axis
from xpls.preprocessing.filters import SavitzkyGolay
from xpls.preprocessing.pretreatment import Pretreatment
from xpls.preprocessing.ranges import Exclude, Resample
from xpls.preprocessing.scatter import SNV
from xpls.preprocessing.step import Step

# A parabola through fewer bands smooths nothing.
LEAST_WINDOW = 5
# Autoscaling lets weak bands speak, but those of a second derivative are mostly noise.
ALSO_SCALED = ("raw", "d1", "snv d1")


def suited_specs(spec: FitSpec, axis: Axis) -> dict[str, FitSpec]:
    """Variants of a fit whose own steps give this axis. A scale of the user's holds for all."""
    specs = {
        name: replace(spec, preprocess=spec.steps.then(steps))
        for name, steps in _pretreatments(axis).items()
    }
    scalable = [name for name in ALSO_SCALED if name in specs and spec.scale is False]
    return specs | {f"{name} scaled": replace(specs[name], scale=True) for name in scalable}


def _pretreatments(axis: Axis) -> dict[str, Pretreatment]:
    """Each spectrum with and without SNV, and two derivatives of both. Other variables stay raw."""
    own_axes = axis.own_axes if axis.joined else {None: axis}
    spectra = {name: own for name, own in own_axes.items() if own.numeric and len(own)}

    def for_each_spectrum(steps: Callable[[Axis], list[Step]]) -> Pretreatment:
        lists = {name: steps(own) for name, own in spectra.items()}
        return Pretreatment.of(lists if axis.joined else lists[None])

    suited = {"raw": Pretreatment()}
    if not spectra:
        return suited
    snv = for_each_spectrum(lambda _: [SNV()])
    first, second = (for_each_spectrum(partial(derivative, order)) for order in (1, 2))
    suited |= {"d1": first, "d2": second}
    return suited | {"snv": snv, "snv d1": snv.then(first), "snv d2": snv.then(second)}


def derivative(order: int, axis: Axis) -> list[Step]:
    """A Savitzky-Golay derivative, after whatever makes the axis fit for one.

    More bands mean partly finer sampling and partly more peaks, so the window grows as their
    square root. A second derivative amplifies noise more, and gets twice the window.
    """
    runs, at = axis.runs(), axis.labels.astype(float)
    lengths = np.array([len(at[run]) for run in runs])
    widest = min(order * np.sqrt(len(axis)) / 2, np.median(np.repeat(lengths, lengths)) - 1)
    step = SavitzkyGolay(max(int(widest) // 2 * 2 + 1, LEAST_WINDOW), 2, deriv=order)
    long = [at[run] for run in runs if len(at[run]) >= step.window]
    short = [at[run] for run in runs if len(at[run]) < step.window]
    is_sorted = len(set(np.sign(np.diff(at)))) == 1
    if not long or not is_sorted:
        return [step]  # Binding it will say why it cannot work.
    steps: list[Step] = [Exclude(*((run.min(), run.max()) for run in short))] if short else []
    try:
        step.bind(steps[0].bind(axis).axis if steps else axis)
    except ValueError:
        steps.append(Resample([v for run in long for v in np.linspace(run[0], run[-1], len(run))]))
    return [*steps, step]
