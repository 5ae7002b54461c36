"""The search behind `autofit`: every family under every pretreatment, and the best mix of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.messages import recording
from xpls.core.stacking import Stack
from xpls.engine import progress, threads
from xpls.engine.settings import OPTIONS
from xpls.fitting.kernel_fit import judge_of
from xpls.fitting.linear_folds import LinearFolds
from xpls.fitting.problem import Problem
from xpls.fitting.spec import FitSpec
from xpls.fitting.subset import drawn, subset
from xpls.fitting.verdict import only_cautions_on_folds
from xpls.kinds.contenders import LINEAR, LINEAR_COMPONENTS, Contender, Setting
from xpls.labels.y_transforms import modelled
from xpls.model.schema import REGRESSION
from xpls.model.unpack import unpack

# The search grows as the square of its samples, and this many rank the candidates well enough.
MOST_SEARCHED = 1000
# Each thread holds up to so many arrays the size of the rows, and of their distances.
COPIES_PER_SEARCH = 12


@dataclass(frozen=True, eq=False)
class Candidate:
    """One family under one pretreatment, at its best setting; or else why it was skipped."""

    pretreatment: str
    spec: FitSpec
    contender: Contender
    setting: Setting | None = None
    predictions: Floats | None = None  # (F + 1, N, M), as in `core/stacking.py`
    rmsecv: Floats | None = None
    skipped: str = ""

    @property
    def name(self) -> str:
        """What the model calls it."""
        return f"{self.pretreatment}, {self.contender.name}"


@dataclass(frozen=True, eq=False)
class Found:
    """The outcome of a search."""

    candidates: list[Candidate]
    members: dict[str, xr.Dataset]  # by the candidate's name, the largest weight first
    weights: Floats  # (members, M)
    cv_predictions: Floats  # (N, M)
    n_searched: int


def search(
    problem: Problem, specs: Mapping[str, FitSpec], contenders: Sequence[Contender]
) -> Found:
    """Try everything on the same folds, and fit those that get a weight to all the samples."""
    rows = drawn(problem, MOST_SEARCHED)
    few, searched_all = subset(problem, rows), len(rows) == problem.used.sum()
    candidates = _all_tried(few, specs, contenders)

    models: dict[str, xr.Dataset] = {}
    while True:
        chosen, stack = _best_mix(few, candidates)
        waiting = [candidate for candidate in chosen if candidate.name not in models]
        if not waiting:
            break
        # A step may yet fail on a sample that the search did not draw.
        for one in waiting:
            try:
                models[one.name] = _finished(problem, one, searched_all)
            except ValueError as error:
                candidates[candidates.index(one)] = _skipped(one, error)

    names = [candidate.name for candidate in chosen]
    predictions = np.full(problem.source.y.shape, np.nan)
    predictions[rows] = stack.predictions
    if not searched_all:
        stack = _weighed_again(problem, [models[name] for name in names], _non_linear(chosen))
        predictions = stack.predictions
    kept = _by_weight(stack)
    members = {names[at]: models[names[at]] for at in kept}
    return Found(candidates, members, stack.weights[kept], predictions, len(rows))


def _all_tried(
    problem: Problem, specs: Mapping[str, FitSpec], contenders: Sequence[Contender]
) -> list[Candidate]:
    """The pretreatments side by side, since their many small fits gain little from BLAS."""

    def under(name: str) -> list[Candidate]:
        found = list(_tried(replace(problem, spec=specs[name]), name, contenders))
        advance(1)
        return found

    n, k = problem.source.x.shape
    room = OPTIONS.memory // (COPIES_PER_SEARCH * 8 * n * (n + k))
    bar = progress.bar("Searching", len(specs))
    with bar as advance, progress.showing(False), recording(held_back=True):
        each = threads.run_each(under, list(specs), threads.how_many(min(len(specs), room)))
    return [candidate for found in each for candidate in found]


def _tried(problem: Problem, name: str, contenders: Sequence[Contender]) -> Iterator[Candidate]:
    """Each family under the problem's own pretreatment."""
    judge, size = judge_of(problem), problem.spec.max_components or LINEAR_COMPONENTS
    linear = cache(partial(LinearFolds.of, problem, size))
    for contender in contenders:
        candidate = Candidate(name, problem.spec, contender)
        try:
            settings, predictions = contender.grid(linear())
        except ValueError as error:
            yield _skipped(candidate, error)
            continue
        tuned = judge.tune(predictions, standard_errors=1)
        rmsecv, setting = judge.rmse(judge.nested(tuned.predictions)), settings[tuned.setting]
        yield replace(candidate, setting=setting, predictions=tuned.predictions, rmsecv=rmsecv)


def _skipped(candidate: Candidate, error: ValueError) -> Candidate:
    return Candidate(
        candidate.pretreatment, candidate.spec, candidate.contender, skipped=str(error)
    )


def _best_mix(problem: Problem, candidates: list[Candidate]) -> tuple[list[Candidate], Stack]:
    """The candidates that get a weight, and their stack."""
    working = {one: one.predictions for one in candidates if one.predictions is not None}
    if not working:
        first = candidates[0]
        raise ValueError(f"No candidate can be fitted. In {first.pretreatment!r}: {first.skipped}")
    stack = judge_of(problem).stack(list(working.values()), _non_linear(working))
    kept = _by_weight(stack)
    return [list(working)[at] for at in kept], replace(stack, weights=stack.weights[kept])


def _non_linear(candidates: Iterable[Candidate]) -> list[bool]:
    return [one.contender not in LINEAR for one in candidates]


def _by_weight(stack: Stack) -> list[int]:
    """The places of the models that have any weight, the largest weight first."""
    total = stack.weights.sum(axis=1)
    return [int(at) for at in np.argsort(-total, kind="stable") if total[at]]


def _finished(problem: Problem, candidate: Candidate, searched_all: bool) -> xr.Dataset:
    assert candidate.setting is not None
    own = replace(problem, spec=candidate.spec)
    with only_cautions_on_folds():
        model = candidate.contender.fit(own, candidate.setting, searched_all)
    # The weights need its predictions anyway, and lazy ones would keep every fold's model alive.
    lazy = [name for name in REGRESSION if name in model and model[name].chunks is not None]
    return model.assign(model[lazy].compute().data_vars.variables) if lazy else model


def _weighed_again(problem: Problem, models: list[xr.Dataset], non_linear: list[bool]) -> Stack:
    """The stack of finished models, on the samples that all of them have cross-validated."""
    members, how = [unpack(model) for model in models], problem.spec.y_transform
    found = [modelled(m.flat("cv_predictions", m.samples("autofit")), how) for m in members]
    judge = judge_of(problem)
    judge = replace(judge, weights=judge.weights * ~np.isnan(sum(found)))
    return judge.stack(found, non_linear)
