"""A posed problem, solved: the components, their errors by size, and the size to keep."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xpls.core.arrays import Floats, divide, unit
from xpls.core.latent import Latent
from xpls.core.messages import listing, warn
from xpls.core.scaling import FLAT
from xpls.core.selection import Choice, Curve, choose
from xpls.core.single_model import SingleModel
from xpls.engine.crossval import Validation, cross_validate, sequential_errors
from xpls.engine.errors import Errors, baseline
from xpls.engine.holding import holding
from xpls.engine.job import Job
from xpls.engine.learning import fit_steps
from xpls.engine.per_sample import excess_squares
from xpls.fitting.dropping import dropping_untreatable
from xpls.fitting.problem import Problem
from xpls.fitting.spec import DEFAULT_COMPONENTS
from xpls.labels.axis import Axis
from xpls.methods.method import Method
from xpls.methods.names import as_method
from xpls.methods.unsupervised import PrincipalComponents


def method_of(problem: Problem) -> Method:
    """The method that the user chose, or principal components if there is no response."""
    if not problem.responses.labels:
        return PrincipalComponents()
    return as_method(problem.spec.method).after(problem.spec.steps, problem.raw, problem.present)


def job_for(problem: Problem, axis: Axis) -> Job:
    """What each fold is to fit, with no more components than every fold can carry."""
    spec, method, labels = problem.spec, method_of(problem), problem.responses.labels
    if len(labels) > 1 and not method.several_responses and not _has_one_response(problem):
        raise ValueError(
            f"method={method} takes one response, or two classes, but y has {len(labels)} "
            f"({listing(labels)}). Fit them one at a time, or use method='pls'."
        )
    most, _ = most_components(problem, axis)
    return Job(
        algorithm=method.algorithm(axis),
        scaling=spec.scaling(axis),
        n_components=min(spec.asked or DEFAULT_COMPONENTS, most),
        n_responses=len(labels),
        missing=spec.missing,
        rotatable=method.rotatable,
        krylov=method.krylov and (len(labels) == 1 or _has_one_response(problem)),
        searches=method.searches,
        decomposes_x=method.decomposes_x,
        keeps_weights=spec.jackknife == "all" or spec.missing == "nipals",
    )


def _has_one_response(problem: Problem) -> bool:
    """Whether the responses are all multiples of one, as two class dummies are once centred."""
    y = problem.source.y[problem.used]
    if np.isnan(y).any():
        return False
    if problem.spec.center is not False:
        y = y - y[0]
    return bool(np.linalg.matrix_rank(unit(y.T)) <= 1)


def most_components(problem: Problem, axis: Axis) -> tuple[int, str]:
    """How many components every fold can carry, and why no more."""
    plan = problem.folds.plan
    n = plan.smallest_training(problem.source.segments, problem.used)
    cause = f"the smallest training fold has {n}" if plan.validated else f"there are {n}"
    if n < 2:
        raise ValueError(
            f"Too few samples: a model needs at least 2, but {cause}. Add samples, choose other "
            "folds, or pass cv=None and n_components=."
        )
    carried = n - (problem.spec.center is True)
    if len(axis) <= carried:
        return len(axis), f"x has {len(axis)} variables"
    return carried, f"{cause} samples"


@dataclass(frozen=True, eq=False)
class ValidatedFit:
    """The outcome of one cross-validation. Arrays lead with J, which is 1 in an ordinary fit."""

    problem: Problem
    axis: Axis
    validation: Validation

    @cached_property
    def rank(self) -> int:
        """How many components there turned out to be. If none, one of zeros stands in."""
        found = self.validation.final.latent.components
        return int(np.count_nonzero(found.score_ss, -1).max(initial=1))

    @property
    def latent(self) -> Latent:
        """The final model."""
        return self.validation.final.latent.first(self.rank)

    @property
    def model(self) -> SingleModel:
        """The final model of an ordinary fit, without the batch axes."""
        return SingleModel(self.latent)

    @cached_property
    def unexplained(self) -> tuple[Floats, Floats]:
        """Mean squares left in scaled X (J, A + 1) and in Y (J, A + 1, M), from size 0."""
        x_left, y_left = self.validation.unexplained()
        return x_left[:, : self.rank + 1], y_left[:, : self.rank + 1]

    @cached_property
    def variance(self) -> Floats:
        """The responses' mean squares about their means (J, M); zero if they are constant."""
        source = self.problem.source

        def mean_of(function: Callable[[Floats], Floats]) -> Floats:
            total, weight = np.zeros((2, source.y.shape[1]))
            for rows in source.used_rows():
                values = function(source.y[rows])
                total += source.weights[rows] @ np.where(np.isnan(values), 0.0, values)
                weight += source.weights[rows] @ ~np.isnan(values)
            return divide(total, weight)

        mean = mean_of(np.asarray)
        variance = mean_of(lambda y: (y - mean) ** 2)
        variance[variance <= (FLAT * mean) ** 2] = 0.0
        return variance.reshape(-1, self.validation.job.n_responses)

    @cached_property
    def errors(self) -> Errors:
        """The errors that make the curves: total or sequential, as the folds ask."""
        if self.problem.folds.sequential:
            return sequential_errors(self.validation, self.problem.folds.plan)
        return self.validation.errors

    @cached_property
    def curves(self) -> list[Curve]:
        """Each version's cross-validated errors, from size 0."""
        problem, errors = self.problem, self.errors
        of_mean = baseline(problem.source, problem.folds.plan)
        m, versions = self.variance.shape[1], len(errors.squares)

        def from_zero(first: Floats, rest: Floats) -> Floats:
            first = np.broadcast_to(first.reshape(-1, 1, m), (versions, 1, m))
            return np.concatenate([first, rest[:, : self.rank]], axis=1)

        excess = partial(excess_squares, self.validation, problem.folds.plan)
        n = int(np.count_nonzero(problem.folds.first_fold(problem.used) >= 0))
        validated = from_zero(of_mean.mean_square, errors.mean_square)
        bias = from_zero(of_mean.bias, errors.bias)
        variance = np.broadcast_to(self.variance, (versions, m))
        arrays = zip(validated, bias, self.unexplained[1], variance, strict=True)
        return [Curve(*version, n_samples=n, excess_squares=excess) for version in arrays]

    def q2(self, curve: Curve) -> Floats:
        """The share of each response's variance that is predicted (A, M)."""
        if self.problem.folds.sequential:
            return 1 - np.cumprod(divide(curve.validated[1:], curve.fitted[:-1], np.nan), axis=0)
        return 1 - divide(curve.validated[1:], curve.variance, np.nan)

    def choice(self, version: int = 0) -> Choice:
        """The size that the user gave, or the one that the rule picks."""
        spec = self.problem.spec
        if spec.n_components is None:
            return choose(spec.rule, self.curves[version])
        given = Choice(min(spec.n_components, self.rank))
        if self.problem.folds.plan.validated and spec.rule.name == "chi2":
            return replace(given, bound=choose(spec.rule, self.curves[version]).bound)
        return given

    def report(self) -> None:
        """Tell the user, once each, what they would not expect."""
        asked = self.problem.spec.asked or 0
        if self.rank < asked:
            most, cause = most_components(self.problem, self.axis)
            if self.rank < most:
                cause = "the data's rank ends there, with nothing left to explain"
            warn(f"{asked} components were asked for, but {self.rank} were extracted: {cause}.")
        if self.validation.stalled:
            how = "missing='em'" if self.validation.job.missing == "em" else "The iteration"
            warn(
                f"{how} did not converge for some components, in the model or its folds, so they "
                "are approximate. Try fewer components or, on complete data, method='pls'."
            )


def validated_fit(problem: Problem, keep: bool = True) -> ValidatedFit:
    """Fit the folds and the final model; `keep` the folds' models for per-sample results."""
    return dropping_untreatable(partial(fit_folds, keep=keep), problem, [problem.spec.steps])


def fit_folds(problem: Problem, keep: bool) -> ValidatedFit:
    """As `validated_fit`, on just the samples that the problem uses."""
    treat, axis = problem.bind(problem.spec.steps)
    if treat.uses_y and problem.folds.sequential:
        raise ValueError(
            "Sequential mode validates on what the final model leaves, so a step that learns from "
            "y would have seen the held-out responses. Use mode='total'."
        )
    job = job_for(problem, axis)
    source = holding(problem.source, treat)
    fold_sets = fit_steps(source, problem.folds.plan.fold_sets(treat))
    validation = cross_validate(source, fold_sets, job, keep)
    return checked(ValidatedFit(problem, axis, validation))


def checked(fit: ValidatedFit) -> ValidatedFit:
    """Refuse data that hold not even one component."""
    standardisation, labels = fit.latent.standardisation, fit.problem.responses.labels
    if not standardisation.x_ss.any():
        raise ValueError("x does not vary between the samples, so there is nothing to fit.")
    if labels and not standardisation.y_ss.any():
        raise ValueError(f"The response {listing(labels)} is constant: there is nothing to fit.")
    if fit.latent.components.score_ss.any():
        return fit
    raise ValueError(f"x is exactly uncorrelated with {listing(labels)}: there is nothing to fit.")


def need_a_size(problem: Problem) -> None:
    """Refuse a fit that has no way to know its size."""
    if problem.spec.n_components is None and not problem.folds.plan.validated:
        raise ValueError(
            "With cv=None there are no errors to choose the size by: pass n_components=."
        )
