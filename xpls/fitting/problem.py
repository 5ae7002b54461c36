"""From the user's data and options to the engine's source, and its first read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import listing, show, warn
from xpls.engine.first_read import gap, read_first
from xpls.engine.fold_sets import FoldPlan, FoldSet
from xpls.engine.many_reads import warn_of_many_reads
from xpls.engine.routes import moments
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment
from xpls.fitting.spec import FitSpec
from xpls.labels.axis import Axis
from xpls.labels.classes import Classes, read_classes
from xpls.labels.folds import Folds, make_folds
from xpls.labels.inputs import Field
from xpls.labels.lookup import lookup
from xpls.labels.responses import Responses, read_responses
from xpls.labels.roles import Roles
from xpls.labels.values import numbers
from xpls.labels.y_transforms import transformed
from xpls.preprocessing.pipeline import bind, needed_bands
from xpls.preprocessing.pretreatment import Pretreatment


@dataclass(frozen=True, eq=False)
class Problem:
    """A fit, posed but not yet solved."""

    roles: Roles
    spec: FitSpec
    fields: list[Field]
    raw: Axis
    responses: Responses
    observed: Floats  # (N, M), in the responses' own units
    source: Source
    folds: Folds
    left_out: dict[str, int]  # counts, by the model's name for them
    present: Bools  # over the raw axis; until the first read, every band
    classes: Classes | None = None  # where the responses are their dummies
    reserved: tuple[str, ...] = ()  # names that a model around this one will need

    @property
    def used(self) -> Bools:
        """Which samples take part."""
        return self.source.weights > 0

    def bind(self, steps: Pretreatment) -> tuple[Treatment, Axis]:
        """A pretreatment for the engine, and the axis that it gives."""
        return bind(steps, self.raw, self.present, gaps=self.spec.missing in KEEP_GAPS)


def pose(
    roles: Roles, spec: FitSpec, only: Bools | None = None, levels_from: Bools | None = None
) -> Problem:
    """Load all but the spectra.

    `only` limits the samples, as to one class, while categories in X take their levels from all
    those in `levels_from`.
    """
    responses, observed = read_responses(roles.y, roles.data, roles.samples)
    return pose_responses(roles, spec, responses, observed, only=only, levels_from=levels_from)


def pose_classes(roles: Roles, spec: FitSpec, stratified: bool = True) -> Problem:
    """The same, with a dummy response for each of the classes that y holds."""
    if len(roles.y) > 1:
        raise ValueError("Classes come as one variable of labels in y, not as a list.")
    classes, codes = read_classes(roles.y[0], roles.data, roles.samples)
    if len(classes.labels) < 2:
        raise ValueError(f"{classes.name!r} needs two classes or more: {listing(classes.labels)}.")
    strata = codes if stratified else None
    problem = pose_responses(roles, spec, *classes.as_responses(codes), strata=strata)
    return replace(problem, classes=classes)


def pose_responses(
    roles: Roles,
    spec: FitSpec,
    responses: Responses,
    observed: Floats,
    *,
    strata: Ints | None = None,
    only: Bools | None = None,
    levels_from: Bools | None = None,
) -> Problem:
    """The same, for responses (N, M) that have been read."""
    samples, missing = roles.samples, spec.missing
    known = ~np.isnan(observed)
    wanted = np.ones(len(samples), bool) if only is None else only
    included = wanted & (known.any(axis=1) if observed.shape[1] else True)
    if included.sum() < 2:
        raise ValueError(
            f"Too few samples: a model needs at least 2 with a response, and has {included.sum()}."
        )
    if (empty := ~known[included].any(axis=0)).any():
        names = listing(np.array(responses.labels, object)[empty])
        raise ValueError(f"The response {names} has no values at all. Leave it out of y.")

    incomplete = included & ~known.all(axis=1)
    left_out = {"n_without_response": int(np.sum(wanted & ~included)), "n_dropped": 0}
    if missing == "raise" and incomplete.any():
        row = int(np.argmax(incomplete))
        where = f"response {show(responses.labels[np.argmin(known[row])])}"
        raise ValueError(
            f"{samples.name(row)} {gap(where, int(incomplete.sum()))} So does separately=True, "
            "which fits each response on the samples that have it."
        )
    if missing == "drop":
        included, left_out["n_dropped"] = included & ~incomplete, int(incomplete.sum())

    weights = _weights(roles, spec, included)
    left_out["n_zero_weight"] = int(np.sum(included & (weights == 0)))
    folds = make_folds(spec.cv, roles, included, observed, strata)
    fields, raw, x = roles.matrix(weights > 0 if levels_from is None else levels_from)
    y = observed if weights.all() else np.where(weights[:, None] > 0, observed, 1.0)
    y = transformed(y, spec.y_transform, responses.labels, samples)
    source = Source(x, y, weights, folds.segments, samples.name)
    if source.lazy and missing in KEEP_GAPS:
        raise ValueError(
            f"missing={missing!r} needs the spectra in memory, and these are lazy. Call .load() "
            "on the data first if they fit, or use missing='drop', which works out of core."
        )
    present = np.ones(len(raw), bool)
    problem = Problem(
        roles, spec, fields, raw, responses, observed, source, folds, left_out, present
    )
    _warn_if_y_is_in_x(problem)
    return problem


def _warn_if_y_is_in_x(problem: Problem) -> None:
    """Names cannot show a response that was copied or renamed, but its values do."""
    rows, x = np.flatnonzero(problem.used), problem.source.x
    if problem.source.lazy or len(rows) < 10:
        return
    for label, y in zip(problem.responses.labels, problem.observed[rows].T, strict=True):
        for band in np.flatnonzero((x[rows[:5]] == y[:5, None]).all(axis=0)):
            is_copy = np.ptp(y) > 0 and np.array_equal(x[rows, band], y)
            if is_copy and needed_bands(problem.spec.steps, problem.raw)[band]:
                warn(
                    f"The response {show(label)} equals the predictor at {problem.raw.name(band)}, "
                    "so the model's errors mean nothing. Take that one out of x."
                )


def _weights(roles: Roles, spec: FitSpec, included: Bools) -> Floats:
    if spec.sample_weights is None:
        return included.astype(float)
    samples, option = roles.samples, "sample_weights"
    given = samples.flatten(lookup(roles.data, spec.sample_weights, option), option)
    weights = np.where(included, numbers(given, option, samples.name), 0.0)
    if (bad := ~np.isfinite(weights) | (weights < 0)).any():
        row = int(np.argmax(bad))
        raise ValueError(
            f"{samples.name(row)} has {show(weights[row])} for sample_weights, which must be "
            "finite and not negative. Give 0 to leave a sample out."
        )
    if not weights.any():
        raise ValueError("sample_weights are all zero. Give some samples a positive weight.")
    return np.asarray(weights / weights.max())


# Which raw bands have values -> the treatments whose moments are wanted.
Treatments = Callable[[Bools], Sequence[Treatment]]


def first_read(
    problem: Problem, needed: Bools | None = None, treatments: Treatments | None = None
) -> Problem:
    """Find the usable samples and bands. Lazy spectra give up their moments in the same read."""
    spec, source = problem.spec, problem.source
    needed = needed_bands(spec.steps, problem.raw) if needed is None else needed
    treatments = treatments or partial(_own_treatment, spec.steps, problem.raw)
    planned = treatments(needed)  # A step that cannot work says so before the read, not after.
    if source.lazy:
        plan = problem.folds.plan
        warn_of_many_reads(source, [one for treat in planned for one in plan.fold_sets(treat)])
    wanted = None
    if source.lazy and OPTIONS.route in ("auto", "moments"):
        wanted = partial(
            _measured_in_first_read,
            treatments,
            problem.folds.plan,
            source.y.shape[1],
            OPTIONS.memory,
        )
    found = read_first(source, needed, spec.missing, problem.raw.name, wanted)

    dropped = 0 if spec.missing in KEEP_GAPS else found.n_incomplete
    left_out = problem.left_out | {
        "n_without_spectrum": found.n_blank,
        "n_dropped": problem.left_out["n_dropped"] + dropped,
        "n_empty_bands": int(np.sum(needed & ~found.present)),
    }
    if (n := np.count_nonzero(found.source.weights)) < 2:
        raise ValueError(
            f"Too few samples: a model needs at least 2, and {n} are left, since "
            f"{found.n_blank} have no spectrum and {left_out['n_dropped']} have gaps."
        )
    if (lost := left_out["n_dropped"]) > (lost + n) / 3:
        remedy = "separately=True" if problem.left_out["n_dropped"] else "missing='em'"
        warn(
            f"missing='drop' discards {lost} of {lost + n} samples for their gaps. To keep them, "
            f"use fit with {remedy}, or leave out the variables that have the most gaps."
        )
    return replace(problem, source=found.source, left_out=left_out, present=found.present)


def _own_treatment(steps: Pretreatment, raw: Axis, present: Bools) -> list[Treatment]:
    return [bind(steps, raw, present)[0]]


def _measured_in_first_read(
    treatments: Treatments, plan: FoldPlan, n_columns: int, memory: int, present: Bools
) -> list[FoldSet]:
    """The fold sets whose moments one read can gather."""
    fold_sets = [
        t for treat in treatments(present) if not treat.learns for t in plan.fold_sets(treat)
    ]
    return moments.first_group(fold_sets, n_columns, True, memory)
