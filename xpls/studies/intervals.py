"""Interval PLS: which parts of the spectrum to keep."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, Unpack

import numpy as np
import xarray as xr

from xpls.core.arrays import Bools, Floats
from xpls.core.messages import check_count
from xpls.engine import progress
from xpls.fitting.band_fits import BandFits
from xpls.fitting.options import RegressionOptions, WithSteps, fitting_verb
from xpls.fitting.problem import Problem
from xpls.fitting.spec import FitSpec
from xpls.fitting.variants import (
    Outcome,
    can_fit_together,
    fit_for_band_choices,
    mean_spectrum,
    over_bands,
)
from xpls.labels.axis import Axis
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.samples import Samples
from xpls.labels.values import label_array
from xpls.model.labelling import Labelling, band_coords
from xpls.studies.common import validated_problem


@dataclass(frozen=True)
class _Selection:
    """One choice of intervals along a search."""

    chosen: Bools
    outcome: Outcome


# Choices of intervals (J, intervals) -> how each does.
Judge = Callable[[Bools], list[_Selection]]


class IntervalOptions(RegressionOptions, WithSteps):
    """The options of `fit` that bear on this study."""


@fitting_verb
def select_intervals(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    n_intervals: int = 20,
    **options: Unpack[IntervalOptions],
) -> xr.Dataset:
    """Search equal intervals of the spectrum: each alone, adding them, and removing them.

    Every model comes from one set of moments, so a lazy archive is read once. The winner's
    RMSECV is optimistic, since it is the least of hundreds: check it on held-out samples.

    Parameters
    ----------
    data, x, y
        As for `fit`.
    n_intervals : int
        How many intervals to cut the pretreated axis into.
    **options
        Those of `fit`. To use the result, put its ranges after any ``preprocess`` given here.

    Returns
    -------
    Dataset
        ``ranges`` (range, end) of the best choice, for ``Crop(*result.ranges)``, with its
        ``selected`` (interval) and ``best_rmsecv`` (response). Over (interval): ``low``, ``high``,
        and each one's own ``rmsecv`` and ``n_components``. Over (n_kept): ``forward_rmsecv`` and
        ``backward_rmsecv``, with the intervals in ``forward_selected`` and ``backward_selected``.
        Also ``full_rmsecv`` (response) and the mean spectrum ``x_mean`` (wavelength).

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> study = ds.pls.select_intervals("spectra", "fat", n_intervals=5)
    >>> model = ds.pls.fit("spectra", "fat", preprocess=[xpls.preprocessing.Crop(*study.ranges)])
    """
    check_count("n_intervals", n_intervals, least=2)
    spec = FitSpec(**options)
    problem = validated_problem(data, x, y, spec, "select_intervals")
    if not can_fit_together(problem):
        raise ValueError(
            "select_intervals works from moments, which serve neither gaps, sequential mode nor "
            "the randomization rule. Use missing='drop', total mode and another rule."
        )
    _intervals(problem.bind(spec.steps)[1], n_intervals)
    whole = fit_for_band_choices(problem)
    whole.report()
    axis = whole.axis
    members = _intervals(axis, n_intervals)
    judge = partial(_judge, BandFits.of(whole), members)
    alone = judge(np.eye(n_intervals, dtype=bool))
    full = _Selection(np.ones(n_intervals, bool), Outcome.of(whole))
    with progress.bar("Searching", 2 * n_intervals - 2) as advance:
        forward = _search(_best(alone), judge, advance, adding=True)
        backward = _search(full, judge, advance, adding=False)[::-1]

    result = _dataset(problem, alone, forward, backward)
    ends = np.array([[axis.labels[m].min(), axis.labels[m].max()] for m in members], float)
    taken = {*result.variables, "low", "high", "ranges", "range", "end", "x_mean"}
    bands = band_coords(axis, problem.roles.data)
    labelling = Labelling(Samples.none(), problem.responses, bands=bands).avoiding(taken)
    return result.assign(
        low=("interval", ends[:, 0], _on(axis, "low end of the interval")),
        high=("interval", ends[:, 1], _on(axis, "high end of the interval")),
        ranges=(
            ("range", "end"),
            _joined(ends, result.selected.to_numpy()),
            _on(axis, "selected range"),
        ),
        x_mean=(labelling.band_dim, mean_spectrum(whole), {"long_name": "mean spectrum"}),
    ).assign_coords({**labelling.bands, "end": ["low", "high"]})


def _on(axis: Axis, long_name: str) -> dict[str, Any]:
    return {"long_name": long_name} | {k: axis.attrs[k] for k in ["units"] if k in axis.attrs}


def _intervals(axis: Axis, n_intervals: int) -> Bools:
    """Which bands each interval holds (intervals, K), counting up from the axis's low end."""
    order = np.argsort(axis.positions("select_intervals", ordered=False))
    if n_intervals > len(axis):
        raise ValueError(f"n_intervals={n_intervals} exceeds the {len(axis)} bands. Ask for fewer.")
    return np.array(
        [np.isin(np.arange(len(axis)), part) for part in np.array_split(order, n_intervals)]
    )


def _judge(fits: BandFits, members: Bools, choices: Bools) -> list[_Selection]:
    """Cross-validate these choices of intervals (J, intervals), all at once."""
    return list(map(_Selection, choices, over_bands(fits, choices @ members)))


def _best(steps: list[_Selection]) -> _Selection:
    """Of those with the least error but for rounding, the first with the fewest intervals."""
    bound = (1 + 1e-9) * min(step.outcome.merit for step in steps)
    return min((s for s in steps if s.outcome.merit <= bound), key=lambda s: s.chosen.sum())


def _search(
    start: _Selection, judge: Judge, advance: Callable[[int], object], adding: bool
) -> list[_Selection]:
    """Add, or remove, the interval that helps most, to the end."""
    path, one = [start], np.eye(len(start.chosen), dtype=bool)
    for _ in range(len(one) - 1):
        chosen = path[-1].chosen
        path.append(_best(judge(chosen ^ one[chosen != adding])))
        advance(1)
    return path


def _joined(ends: Floats, chosen: Bools) -> Floats:
    """The chosen intervals as ranges, with neighbours joined."""
    runs = (list(run) for kept, run in groupby(range(len(chosen)), chosen.__getitem__) if kept)
    return np.array([[ends[run[0], 0], ends[run[-1], 1]] for run in runs])


def _dataset(
    problem: Problem, alone: list[_Selection], forward: list[_Selection], backward: list[_Selection]
) -> xr.Dataset:
    def errors(dims: tuple[str, ...], steps: list[_Selection], title: str) -> xr.Variable:
        values = np.array([step.outcome.rmsecv for step in steps])
        attrs = problem.responses.attrs(title, problem.spec.y_transform)
        return xr.Variable((*dims, "response"), values if dims else values[0], attrs)

    best = _best(forward + backward)
    variables: dict[str, Any] = {
        "selected": ("interval", best.chosen, {"long_name": "in the best choice"}),
        "best_rmsecv": errors((), [best], "RMSECV of the best choice"),
        "full_rmsecv": errors((), backward[-1:], "RMSECV of the whole spectrum"),
        "rmsecv": errors(("interval",), alone, "RMSECV of the interval alone"),
        "n_components": (
            "interval",
            [s.outcome.size for s in alone],
            {"long_name": "number of components chosen"},
        ),
    }
    for name, path in ("forward", forward), ("backward", backward):
        variables[f"{name}_rmsecv"] = errors(("n_kept",), path, f"RMSECV along the {name} search")
        attrs = {"long_name": f"kept by the {name} search"}
        variables[f"{name}_selected"] = ("n_kept", "interval"), [s.chosen for s in path], attrs
    counts = np.arange(1, len(alone) + 1)
    return xr.Dataset(
        variables,
        {"interval": counts, "n_kept": counts, "response": label_array(problem.responses.labels)},
    )
