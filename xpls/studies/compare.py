"""Many pretreatments on the same folds, from as few reads as the budget allows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.engine import progress
from xpls.fitting.error_rates import check_classes, classification_errors
from xpls.fitting.options import RegressionOptions, WithBlocks, fitting_verb
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit
from xpls.fitting.spec import FitSpec, Steps
from xpls.fitting.variants import Outcome, over_pretreatments
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.samples import Samples
from xpls.labels.values import label_array
from xpls.model.labelling import Labelling
from xpls.model.schema import Entry
from xpls.preprocessing.pretreatment import Pretreatment
from xpls.studies.common import validated_problem

COMPARED = {
    "rmsecv": Entry("candidate component response", "RMSECV", "modelled"),
    "error_rate": Entry("candidate component", "cross-validated error rate"),
    "n_components": Entry("candidate", "number of components chosen"),
    "chosen_rmsecv": Entry("candidate response", "RMSECV at the chosen size", "modelled"),
    "chosen_error_rate": Entry("candidate", "error rate at the chosen size"),
    "rank": Entry("candidate", "rank by the error at the chosen size"),
    "best": Entry("", "candidate of rank 1"),
}


class CompareOptions(RegressionOptions, WithBlocks):
    """The options of `fit` that bear on this study."""


@fitting_verb
def compare(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    candidates: Mapping[Any, Steps] | None = None,
    **options: Unpack[CompareOptions],
) -> xr.Dataset:
    """Cross-validate several pretreatments on the same samples and folds, and rank them.

    Candidates that do not learn from samples share one read of a lazy archive, as far as the
    memory budget allows. Those that differ only in linear steps at their end (ranges,
    derivatives, detrending, resampling) share their moments too, so put such steps last.

    The winner's RMSECV is optimistic, since it won. Check it on samples held out of the study.

    Parameters
    ----------
    data, x, y
        As for `fit`. Text or categories in `y` are classes, and the candidates are then ranked
        by the error rate of `fit_da`.
    candidates : mapping
        A list of steps for each name; an empty one is the raw spectra.
    **options
        Those of `fit`, but for ``preprocess``.

    Returns
    -------
    Dataset
        ``rmsecv`` (candidate, component, response); ``n_components`` and ``rank`` (candidate),
        where 1 is best; ``chosen_rmsecv`` (candidate, response); and the name of the ``best``.
        For classes, also ``error_rate`` (candidate, component) and ``chosen_error_rate``.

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
    spec = FitSpec(**options)
    recipes = {name: Pretreatment.of(steps) for name, steps in candidates.items()}
    problem = validated_problem(data, x, y, spec, "compare")
    if problem.classes is not None:
        check_classes(problem)
    with progress.bar("Comparing", len(recipes)) as advance:

        def summarise(fit: ValidatedFit) -> tuple[Outcome, Floats | None]:
            fit.report()
            advance(1)
            return (Outcome.of(fit), None) if problem.classes is None else _by_error_rate(fit)

        found = over_pretreatments(problem, recipes, summarise, keep=problem.classes is not None)
    return _dataset(problem, found)


def _by_error_rate(fit: ValidatedFit) -> tuple[Outcome, Floats]:
    """The outcome at the size that classifies best, and the error rate at every size."""
    size, errors = classification_errors(fit, equal=True)
    rates = errors["cv_error_rate"]
    return replace(Outcome.of(fit), size=size, merit=rates[size - 1]), rates


def _dataset(
    problem: Problem, found: Mapping[Hashable, tuple[Outcome, Floats | None]]
) -> xr.Dataset:
    outcomes, rates = zip(*found.values(), strict=True)
    merits = [outcome.merit for outcome in outcomes]
    # Of candidates that classify equally well, the one with the smaller model wins.
    order = np.lexsort(([outcome.size for outcome in outcomes], merits))
    names = label_array(list(found))
    values = {
        "rmsecv": _padded([outcome.curve for outcome in outcomes]),
        "n_components": [outcome.size for outcome in outcomes],
        "chosen_rmsecv": [outcome.rmsecv for outcome in outcomes],
        "rank": 1 + np.argsort(order),
        "best": names[order[:1]].reshape(()),
    }
    if problem.classes is not None:
        values |= {"error_rate": _padded(rates), "chosen_error_rate": merits}
    how, others = problem.spec.y_transform, {"candidate": names}
    return Labelling(Samples.none(), problem.responses, how, others=others).dataset(
        values, COMPARED
    )


def _padded(curves: Sequence[Floats]) -> Floats:
    """Curves by size as one array, with NaN past the end of the shorter ones."""
    out = np.full((len(curves), max(map(len, curves)), *curves[0].shape[1:]), np.nan)
    for row, curve in zip(out, curves, strict=True):
        row[: len(curve)] = curve
    return out
