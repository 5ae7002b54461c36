"""Many variants of one fit on the same folds: the studies' only entry to the engine.

The variants may differ in their pretreatment, in their bands, or in the order of their responses.
Only this file knows how they share work, by moments already measured or by being fitted together.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.core.latent import KEEP_GAPS
from xpls.engine.crossval import cross_validate
from xpls.engine.learning import fit_steps
from xpls.engine.principal_axes import on_principal_axes, principal_axes_pay_off
from xpls.engine.routes import moments
from xpls.engine.routes.choice import choose
from xpls.engine.settings import OPTIONS
from xpls.engine.treatment import Treatment
from xpls.fitting.band_fits import BandFits
from xpls.fitting.dropping import dropping_untreatable
from xpls.fitting.problem import Problem, first_read
from xpls.fitting.run import ValidatedFit, checked, fit_folds, job_for
from xpls.labels.axis import Axis
from xpls.preprocessing.pipeline import bind, needed_bands
from xpls.preprocessing.pretreatment import Pretreatment

T = TypeVar("T")
Candidates = Mapping[Hashable, Pretreatment]

# In memory, more orders of y at once would only overflow the processor's cache.
MOST_ORDERS_IN_MEMORY = 100


@dataclass(frozen=True)
class Outcome:
    """How one variant does, at the size that it chooses."""

    size: int
    curve: Floats  # RMSECV (A, M), at every size
    merit: float  # MSECV pooled over the responses; lower is better
    r2: float  # averaged over the responses that vary
    q2: float  # likewise

    @classmethod
    def of(cls, fit: ValidatedFit, version: int = 0) -> "Outcome":
        """Sum up a fit, or one of several versions that were fitted together."""
        curve, size = fit.curves[version], fit.choice(version).size
        varies = curve.variance > 0
        r2 = 1 - divide(curve.fitted[size], curve.variance)
        return cls(
            size=size,
            curve=np.sqrt(curve.validated[1:]),
            merit=float(curve.pooled(curve.validated[size])),
            r2=float(r2[varies].mean()),
            q2=float(fit.q2(curve)[size - 1, varies].mean()),
        )

    @property
    def rmsecv(self) -> Floats:
        """The RMSECV at the chosen size (M,)."""
        return np.asarray(self.curve[self.size - 1])


def can_fit_together(problem: Problem) -> bool:
    """Whether several choices of bands can share one cross-validation."""
    spec = problem.spec
    needs_rows = spec.missing in KEEP_GAPS or spec.rule.name == "randomization"
    return not (needs_rows or problem.folds.sequential)


def can_permute_together(problem: Problem) -> bool:
    """The same for orders of y, each of which needs a pretreatment of its own if a step uses y."""
    return can_fit_together(problem) and not problem.bind(problem.spec.steps)[0].uses_y


def over_pretreatments(
    problem: Problem,
    candidates: Candidates,
    summarise: Callable[[ValidatedFit], T],
    keep: bool = False,
) -> dict[Hashable, T]:
    """Read a posed problem, and cross-validate each list of steps on the same samples.

    Only what `summarise` makes of each fit stays in memory. `keep` is as for `validated_fit`.
    """
    needed = np.zeros(len(problem.raw), bool)
    for name, steps in candidates.items():
        try:
            problem.bind(steps)
        except ValueError as error:
            raise ValueError(f"In the candidate {name!r}: {error}") from error
        needed |= needed_bands(steps, problem.raw)
    problem = first_read(problem, needed, partial(_base_treatments, candidates, problem.raw))
    solve = partial(_each_candidate, candidates, summarise, keep)
    return dropping_untreatable(solve, problem, candidates.values())


def _each_candidate(
    candidates: Candidates, summarise: Callable[[ValidatedFit], T], keep: bool, problem: Problem
) -> dict[Hashable, T]:
    done: dict[Hashable, T] = {}
    while waiting := {name: steps for name, steps in candidates.items() if name not in done}:
        problem = _with_moments(problem, waiting)
        served = [name for name, steps in waiting.items() if _is_measured(problem, steps)]
        for name in served or list(waiting)[:1]:
            spec = replace(problem.spec, preprocess=waiting[name])
            done[name] = summarise(fit_folds(replace(problem, spec=spec), keep))
        problem = replace(problem, source=replace(problem.source, measured=()))
    return {name: done[name] for name in candidates}


def _base_treatments(candidates: Candidates, raw: Axis, present: Bools) -> list[Treatment]:
    """The fewest treatments from which all those that do not learn follow linearly."""
    treatments = [bind(steps, raw, present)[0] for steps in candidates.values()]
    bases = [treat.base(np.flatnonzero(present)) for treat in treatments if not treat.learns]
    return list({base.key: base for base in bases}.values())


def _with_moments(problem: Problem, waiting: Candidates) -> Problem:
    """The problem with the moments of as many waiting candidates as one pass should gather."""
    source, plan = problem.source, problem.folds.plan
    if source.measured or problem.spec.missing in KEEP_GAPS:
        return problem
    bases = _base_treatments(waiting, problem.raw, problem.present)
    if not source.lazy and bases:
        # In memory a pass costs no read, so measure one base, and only if that route is cheapest.
        treat, axis = problem.bind(next(iter(waiting.values())))
        by_moments = choose(source, plan.fold_sets(treat), job_for(problem, axis)) == "moments"
        bases = bases[:1] if by_moments else []
    fold_sets = [fold_set for base in bases for fold_set in plan.fold_sets(base)]
    return replace(problem, source=moments.remember(source, fold_sets))


def _is_measured(problem: Problem, steps: Pretreatment) -> bool:
    if not problem.source.measured:
        return False
    treat, _ = problem.bind(steps)
    return moments.is_measured(problem.source, problem.folds.plan.fold_sets(treat)[0])


def fit_for_band_choices(problem: Problem) -> ValidatedFit:
    """Read a posed problem and fit all its bands, keeping the moments that `over_bands` reuses."""
    return dropping_untreatable(fit_all_bands, first_read(problem), [problem.spec.steps])


def fit_all_bands(problem: Problem) -> ValidatedFit:
    """The same, for a problem that has been read."""
    source, (treat, axis) = problem.source, problem.bind(problem.spec.steps)
    fold_sets, job = fit_steps(source, problem.folds.plan.fold_sets(treat)), job_for(problem, axis)
    # With fewer rows, one X'X that all folds share is quicker than each fold's own.
    if source.lazy or problem.used.sum() >= 4 * treat.width:
        source = moments.remember(source, fold_sets)
    return checked(ValidatedFit(problem, axis, cross_validate(source, fold_sets, job, keep=False)))


def over_bands(fits: BandFits, choices: Bools) -> list[Outcome]:
    """Cross-validate choices (J, K) of the pretreated bands, as if the rest were cropped away.

    The problem must pass `can_fit_together`.
    """
    return [outcome for fit in fits.fit_versions(choices) for outcome in _outcomes(fit)]


def mean_spectrum(fit: ValidatedFit) -> Floats:
    """The weighted mean (K,) of the pretreated spectra, wherever the model has its centre."""
    final, fold_sets = fit.validation.final, fit.validation.fold_sets
    if fit.problem.spec.center is True:
        return fit.model.standardisation.x_centre
    return moments.mean_row(final.source, next(one for one in fold_sets if one.has_final))


def over_orders(real: ValidatedFit, orders: Iterator[Ints], n_orders: int) -> Iterator[Outcome]:
    """Cross-validate a fit again with its responses in each of the next `n_orders` orders.

    An order (N,) gives, for each sample, the row whose responses it takes.
    """
    source, fold_sets, job = (
        real.validation.final.source,
        real.validation.fold_sets,
        real.validation.job,
    )
    treat, _ = real.problem.bind(real.problem.spec.steps)
    if not treat.uses_y and principal_axes_pay_off(source, fold_sets, job, n_orders):
        standardisation = real.model.standardisation
        source, fold_sets, job = on_principal_axes(source, fold_sets, job, standardisation)
    orders, at_once = islice(orders, n_orders), _orders_at_once(real)
    while batch := list(islice(orders, at_once)):
        y = source.y[np.column_stack(batch)].reshape(len(source.y), -1)
        shuffled = replace(source, y=y, measured=())
        if treat.uses_y:
            fold_sets = fit_steps(shuffled, real.problem.folds.plan.fold_sets(treat))
        found = cross_validate(shuffled, fold_sets, replace(job, versions=len(batch)), keep=False)
        yield from _outcomes(ValidatedFit(replace(real.problem, source=shuffled), real.axis, found))
        del y, shuffled, found  # The next batch needs their memory.


def _orders_at_once(real: ValidatedFit) -> int:
    """How many orders of y fit the memory budget together."""
    if not can_permute_together(real.problem):
        return 1
    source, k = real.problem.source, len(real.axis)
    segments = max(fold_set.n_subsets for fold_set in real.validation.fold_sets)
    xy_bytes = 8 * min(segments, 64) * k * source.y.shape[1]
    each = 10 * source.y.nbytes + 6 * xy_bytes + real.validation.job.bytes_per_fit(k)
    most = max(OPTIONS.memory // 2 // each, 1)
    return most if source.lazy else min(most, MOST_ORDERS_IN_MEMORY)


def _outcomes(fit: ValidatedFit) -> list[Outcome]:
    return [Outcome.of(fit, version) for version in range(fit.validation.job.versions)]
