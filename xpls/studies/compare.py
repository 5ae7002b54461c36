"""Many pretreatments on the same folds, from as few reads as the budget allows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.arrays import Bools
from xpls.core.latent import KEEP_GAPS
from xpls.engine import progress
from xpls.engine.routes import moments
from xpls.engine.routes.choice import choose
from xpls.engine.treatment import Treatment
from xpls.fitting.problem import Problem, first_read
from xpls.fitting.run import job_for, validated_fit
from xpls.fitting.spec import FitSpec, Steps
from xpls.labels.axis import Axis
from xpls.labels.roles import Data, Names, Target
from xpls.labels.values import label_array
from xpls.preprocessing.pipeline import as_steps, bind, needed_bands
from xpls.preprocessing.step import Step
from xpls.studies.common import Outcome, validated_problem


def compare(
    data: Data,
    /,
    x: Names = None,
    y: Target = None,
    candidates: Mapping[Any, Steps] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Cross-validate several pretreatments on the same samples and folds, and rank them.

    Candidates that do not learn from samples share one read of a lazy archive, as far as the
    memory budget allows. Those that differ only in linear steps at their end (ranges,
    derivatives, detrending, resampling) share their moments too, so put such steps last.

    The winner's RMSECV is optimistic, since it won. Check it on samples held out of the study.

    Parameters
    ----------
    data, x, y
        As for `fit`.
    candidates : mapping
        A list of steps for each name; an empty one is the raw spectra.
    **options
        Those of `fit`, but for ``preprocess``.

    Returns
    -------
    Dataset
        ``rmsecv`` (candidate, component, response); ``n_components`` and ``rank`` (candidate),
        where 1 is best; ``chosen_rmsecv`` (candidate, response); and the name of the ``best``.

    Examples
    --------
    >>> import xpls
    >>> from xpls.preprocessing import SNV
    >>> study = xpls.datasets.tecator().pls.compare("spectra", "fat", {"raw": [], "snv": [SNV()]})
    >>> study.best.item()
    'snv'
    """
    if not isinstance(candidates, Mapping) or not candidates:
        raise ValueError("compare needs candidates, as in {'raw': [], 'snv': [SNV()]}.")
    spec = FitSpec.of(options, but=["preprocess", "jackknife"])
    recipes = {name: as_steps(steps) for name, steps in candidates.items()}
    problem = validated_problem(data, x, y, spec, "compare")
    needed = np.zeros(len(problem.raw), bool)
    for name, steps in recipes.items():
        try:
            problem.bind(steps)
        except ValueError as error:
            raise ValueError(f"In the candidate {name!r}: {error}") from error
        needed |= needed_bands(steps, problem.raw)

    outcomes: dict[Hashable, Outcome] = {}
    with progress.showing(spec.progress), progress.bar("Comparing", len(recipes)) as advance:
        problem = first_read(problem, needed, partial(_bases, list(recipes.values()), problem.raw))
        while waiting := {name: steps for name, steps in recipes.items() if name not in outcomes}:
            problem, ready = _next_share(problem, waiting)
            for name in ready:
                own = replace(problem, spec=replace(spec, preprocess=waiting[name]))
                fit = validated_fit(own, keep=False)
                fit.report()
                outcomes[name] = Outcome.of(fit)
                del fit, own
                advance(1)
            problem = replace(problem, source=replace(problem.source, measured=()))
    return _dataset(problem, {name: outcomes[name] for name in recipes})


def _bases(recipes: Sequence[Sequence[Step]], raw: Axis, present: Bools) -> list[Treatment]:
    """The fewest treatments from which all those that do not learn follow linearly."""
    treatments = [bind(steps, raw, present)[0] for steps in recipes]
    bases = [treat.base(np.flatnonzero(present)) for treat in treatments if not treat.learns]
    return list({base.key: base for base in bases}.values())


def _next_share(
    problem: Problem, waiting: Mapping[Hashable, Sequence[Step]]
) -> tuple[Problem, list[Hashable]]:
    """The problem with moments in hand, and the candidates that they serve; or the rest."""
    source, plan = problem.source, problem.folds.plan
    if not source.measured and problem.spec.missing not in KEEP_GAPS:
        bases = _bases(list(waiting.values()), problem.raw, problem.present)
        if not source.lazy and bases:
            treat, axis = problem.bind(next(iter(waiting.values())))
            by_moments = choose(source, plan.fold_sets(treat), job_for(problem, axis)) == "moments"
            bases = bases[:1] if by_moments else []
        source = moments.remember(
            source, [fold_set for b in bases for fold_set in plan.fold_sets(b)]
        )
    served = [
        name
        for name, steps in waiting.items()
        if source.measured
        and moments.is_measured(source, plan.fold_sets(problem.bind(steps)[0])[0])
    ]
    return replace(problem, source=source), served or list(waiting)[:1]


def _dataset(problem: Problem, outcomes: Mapping[Hashable, Outcome]) -> xr.Dataset:
    found, responses, how = list(outcomes.values()), problem.responses, problem.spec.y_transform
    most = max(len(outcome.curve) for outcome in found)
    curves = [
        np.pad(o.curve, [(0, most - len(o.curve)), (0, 0)], constant_values=np.nan) for o in found
    ]
    rank = 1 + np.argsort(np.argsort([outcome.merit for outcome in found], kind="stable"))
    names = np.fromiter(outcomes, object)
    if all(isinstance(name, str | int | float) for name in names):
        names = label_array(list(outcomes))
    variables = {
        "rmsecv": (("candidate", "component", "response"), curves, responses.attrs("RMSECV", how)),
        "n_components": (
            "candidate",
            [o.size for o in found],
            {"long_name": "number of components chosen"},
        ),
        "chosen_rmsecv": (
            ("candidate", "response"),
            [o.rmsecv for o in found],
            responses.attrs("RMSECV at the chosen size", how),
        ),
        "rank": ("candidate", rank, {"long_name": "rank by RMSECV at the chosen size"}),
        "best": ((), names[rank == 1].reshape(()), {"long_name": "candidate of rank 1"}),
    }
    coords = {
        "candidate": names,
        "component": np.arange(1, most + 1),
        "response": label_array(responses.labels),
    }
    return xr.Dataset(variables, coords)
