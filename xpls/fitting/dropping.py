"""With `missing="drop"`, a fit also drops and counts the samples that a step cannot treat."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from xpls.engine.treatment import UntreatableSample
from xpls.engine.untreatable import without_untreatable
from xpls.fitting.problem import Problem
from xpls.preprocessing.pretreatment import Pretreatment

T = TypeVar("T")


def dropping_untreatable(
    solve: Callable[[Problem], T], problem: Problem, pretreatments: Iterable[Pretreatment]
) -> T:
    """Solve a problem that has been read; again without such samples, should one turn up.

    Trying first means that data without any cost no further pass.
    """
    try:
        return solve(problem)
    except UntreatableSample as error:
        if problem.spec.missing != "drop":
            raise
        first_fault = str(error)
    return solve(without_untreatable_samples(problem, pretreatments, first_fault))


def without_untreatable_samples(
    problem: Problem, pretreatments: Iterable[Pretreatment], first_fault: str = ""
) -> Problem:
    """The problem with only the samples that all these pretreatments can treat."""
    source = problem.source
    for steps in pretreatments:
        source = without_untreatable(source, problem.folds.plan.fold_sets(problem.bind(steps)[0]))
    n_left = int(np.count_nonzero(source.weights))
    if n_left < 2:
        raise ValueError(f"Too few samples: the steps can treat only {n_left}. {first_fault}")
    n_dropped = problem.left_out["n_dropped"] + int(problem.used.sum()) - n_left
    left_out = problem.left_out | {"n_dropped": n_dropped}
    return replace(problem, source=source, left_out=left_out)
