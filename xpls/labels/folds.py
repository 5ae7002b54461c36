"""The `cv` argument, in all its forms, as rounds over the samples."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.messages import check_count, listing
from xpls.engine.fold_sets import FoldPlan
from xpls.engine.schemes import CV, Round, assign_folds, from_splits
from xpls.labels.roles import Roles
from xpls.labels.samples import lookup


@runtime_checkable
class Splitter(Protocol):
    """What scikit-learn's splitters offer."""

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Any:
        """Yield the positions of training and test samples."""


Validator: TypeAlias = int | str | CV | Splitter | None


@dataclass(frozen=True, eq=False)
class Folds:
    """Where every sample goes."""

    plan: FoldPlan
    segments: Ints  # (N, rounds)
    groups: Ints | None  # (N,), where samples were kept together
    sequential: bool
    description: str | None

    def first_fold(self, used: Bools) -> Ints:
        """The first fold that predicts each sample, counting from 0; or -1."""
        fold, before = np.full(len(used), -1, np.int32), 0
        for segment, (_, folds, _) in zip(self.segments.T, self.plan.rounds, strict=True):
            fresh = used & (fold < 0) & (segment >= folds.start) & (segment < folds.stop)
            fold[fresh] = segment[fresh].astype(int) + before - folds.start
            before += len(folds)
        return fold


def make_folds(
    cv: Validator, roles: Roles, included: Bools, y: Floats, strata: Ints | None
) -> Folds:
    """Deal the samples that have a response."""
    n, groups, sequential = int(included.sum()), None, False
    strata = None if strata is None else strata[included]
    if cv is None:
        rounds = [Round(np.zeros(n, int), 1, range(1, 1))]
    elif not isinstance(cv, str | int | CV) and isinstance(cv, Splitter):
        rounds = _split(cv, n, y[included].squeeze() if strata is None else strata)
    else:
        scheme = _scheme(cv, roles, n)
        groups = _replicates(roles, included)
        if scheme.groups is not None:
            groups = _codes(roles, scheme.groups, "groups", included)
        order = None
        if scheme.order_by is not None:
            order = np.argsort(_codes(roles, scheme.order_by, "order_by", included), kind="stable")
        rounds, sequential = (
            assign_folds(scheme, n, groups, order, strata),
            scheme.mode == "sequential",
        )
        cv = replace(scheme, n_folds=max(len(rounds[0].folds), min(scheme.n_folds, 2)))

    most = max(r.n_segments for r in rounds)
    segments = np.zeros((len(included), len(rounds)), np.int16 if most < 2**14 else np.int64)
    segments[included] = np.column_stack([r.segment for r in rounds])
    everyone = None
    if groups is not None:
        everyone = np.full(len(included), -1)
        everyone[included] = groups
    description = None if cv is None else repr(cv) if isinstance(cv, CV) else type(cv).__name__
    return Folds(FoldPlan.of(rounds), segments, everyone, sequential, description)


def _scheme(cv: object, roles: Roles, n: int) -> CV:
    if isinstance(cv, CV):
        return cv
    if isinstance(cv, Integral):
        check_count("cv", cv, least=2)
        return CV(int(cv))
    if not isinstance(cv, str):
        raise TypeError(
            "cv must be a number of folds, 'loo', a coordinate's name, an xpls.CV, a scikit-learn "
            f"splitter or None, not {cv!r}."
        )
    if cv != "loo" and cv not in roles.data.variables and cv not in roles.data.dims:
        raise ValueError(
            f"cv={cv!r} is neither 'loo' nor in the data, which have "
            f"{listing(roles.data.variables, 12)}. Name one of these, or pass an xpls.CV."
        )
    return CV(max(n, 2), groups=None if cv == "loo" else cv)


def _codes(roles: Roles, name: object, option: str, included: Bools) -> Ints:
    """A variable's values as integers in the same order."""
    values = roles.samples.flatten(lookup(roles.data, name, option), f"{option}={name!r}")
    for row in np.flatnonzero(pd.isna(values) & included)[:1]:
        raise ValueError(
            f"{roles.samples.name(row)} has no {name!r}, which the folds need for {option}. "
            "Give it one, or leave the sample out."
        )
    return pd.factorize(values[included], sort=option == "order_by")[0]


def _replicates(roles: Roles, included: Bools) -> Ints | None:
    """Samples that share one measurement of y, because y lacks some of their dimensions."""
    samples = roles.samples
    own = [any(dim in y.dims for y in roles.y) for dim in samples.dims]
    if all(own) or not any(own):
        return None
    shape = [size if has else 1 for size, has in zip(samples.shape, own, strict=True)]
    return np.broadcast_to(np.arange(np.prod(shape)).reshape(shape), samples.shape).ravel()[
        included
    ]


def _split(cv: Splitter, n: int, y: Any) -> list[Round]:
    try:
        splits = list(cv.split(np.zeros((n, 1)), y if np.size(y) else None))
    except ValueError as error:
        raise ValueError(
            f"The splitter {type(cv).__name__} failed on the {n} samples that have a response: "
            f"{error} For folds by group, pass cv=xpls.CV(groups=name)."
        ) from error
    return from_splits(splits, n)
