"""Many pretreatments on the same folds, from as few reads as the budget allows."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xpls.engine import progress
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit
from xpls.fitting.spec import FitSpec, Steps
from xpls.fitting.variants import Outcome, over_pretreatments
from xpls.labels.roles import Data, Names, Target
from xpls.labels.values import label_array
from xpls.preprocessing.pretreatment import Pretreatment
from xpls.studies.common import validated_problem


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
    recipes = {name: Pretreatment.of(steps) for name, steps in candidates.items()}
    problem = validated_problem(data, x, y, spec, "compare")
    with progress.showing(spec.progress), progress.bar("Comparing", len(recipes)) as advance:

        def summarise(fit: ValidatedFit) -> Outcome:
            fit.report()
            advance(1)
            return Outcome.of(fit)

        outcomes = over_pretreatments(problem, recipes, summarise)
    return _dataset(problem, outcomes)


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
