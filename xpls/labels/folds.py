"""The `cv` argument, in all its forms, as rounds over the samples."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.messages import check_count, listing
from xpls.engine.fold_sets import FoldPlan
from xpls.engine.schemes import CV, Round, assign_folds, from_splits
from xpls.labels.lookup import key_of, lookup
from xpls.labels.order import ranks_of
from xpls.labels.roles import Roles


@runtime_checkable
class Splitter(Protocol):
    """What scikit-learn's splitters offer."""

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Any:
        """Yield the positions of training and test samples."""


FEWEST_GROUPS = 5

Splits: TypeAlias = Iterable[tuple[ArrayLike, ArrayLike]]
Validator: TypeAlias = int | str | CV | Splitter | Splits | None


@dataclass(frozen=True, eq=False)
class Folds:
    """Where every sample goes."""

    plan: FoldPlan
    segments: Ints  # (N, rounds)
    groups: Ints | None  # (N,), where samples were kept together
    sequential: bool
    description: str | None
    grouped_by: str | None = None  # the variable that the user named for that

    def first_fold(self, used: Bools) -> Ints:
        """The first fold that predicts each sample, counting from 0; or -1."""
        fold, before = np.full(len(used), -1, np.int32), 0
        for segment, (_, folds, _) in zip(self.segments.T, self.plan.rounds, strict=True):
            fresh = used & (fold < 0) & (segment >= folds.start) & (segment < folds.stop)
            np.add(segment, np.int32(before - folds.start), out=fold, where=fresh)
            before += len(folds)
        return fold

    def splits(self, used: Bools) -> Iterator[tuple[Ints, Ints]]:
        """The rows that each fold trains on and those that it predicts, for a plain loop."""
        for segment, (_, folds, forward) in zip(self.segments.T, self.plan.rounds, strict=True):
            for fold in folds:
                trains = segment < fold if forward else segment != fold
                yield np.flatnonzero(used & trains), np.flatnonzero(used & (segment == fold))


def make_folds(
    cv: Validator, roles: Roles, included: Bools, y: Floats, strata: Ints | None = None
) -> Folds:
    """Assign the `included` samples to folds, over which `strata` are spread evenly."""
    n, groups, grouped_by, sequential = int(included.sum()), None, None, False
    if cv is None:
        rounds, description = [Round(np.zeros(n, int), 1, range(1, 1))], None
    elif isinstance(cv, str) or not isinstance(cv, Splitter | list | tuple):
        scheme = _scheme(cv, roles, n)
        groups, order = _groups(scheme, roles, included, strata), _order(scheme, roles, included)
        rounds = assign_folds(
            scheme, n, groups, order, None if strata is None else strata[included]
        )
        description = repr(_for_the_record(scheme, len(rounds[0].folds)))
        grouped_by = None if scheme.groups is None else str(_name(scheme.groups))
        sequential = scheme.mode == "sequential"
    else:
        rounds = from_splits(_splits(cv, included, y.squeeze() if strata is None else strata), n)
        description = type(cv).__name__

    most = max(r.n_segments for r in rounds)
    segments = np.zeros((len(included), len(rounds)), np.int16 if most < 2**14 else np.int64)
    segments[included] = np.column_stack([r.segment for r in rounds])
    everyone = None
    if groups is not None:
        everyone = np.full(len(included), -1)
        everyone[included] = groups
    return Folds(FoldPlan.of(rounds), segments, everyone, sequential, description, grouped_by)


def _scheme(cv: object, roles: Roles, n: int) -> CV:
    if isinstance(cv, CV):
        return cv
    if isinstance(cv, Integral):
        check_count("cv", cv, least=2)
        return CV(int(cv))
    if not isinstance(cv, str):
        raise TypeError(
            "cv must be a number of folds, 'loo', a coordinate's name, an xpls.CV, a scikit-learn "
            f"splitter, a list of splits or None, not {type(cv).__name__}. For groups given as "
            "values, pass xpls.CV(groups=values)."
        )
    if cv != "loo" and key_of(roles.data, cv) is None:
        raise ValueError(
            f"cv={cv!r} is neither 'loo' nor in the data, which have "
            f"{listing(roles.data.variables, 12)}. Name one of these, or pass an xpls.CV."
        )
    return CV(max(n, 2), groups=None if cv == "loo" else cv)


def _for_the_record(scheme: CV, n_folds: int) -> CV:
    """The scheme with the number of folds that it made, and names in place of values."""
    names: dict[str, Any] = {o: _name(getattr(scheme, o)) for o in ("groups", "order_by")}
    return replace(scheme, n_folds=max(n_folds, min(scheme.n_folds, 2)), **names)


def _name(given: Any) -> Any:
    return (given.name or "values") if hasattr(given, "name") else given


def _groups(scheme: CV, roles: Roles, included: Bools, strata: Ints | None) -> Ints | None:
    """A code for each included sample, shared by those that must stay in one fold."""
    if scheme.groups is not None:
        return pd.factorize(_values(roles, scheme.groups, "groups", included))[0]
    scans = _scans(roles, included)
    if scans is not None or scheme.scheme not in ("interleaved", "random"):
        return scans
    return _repeated_labels(roles, included, strata)


def _repeated_labels(roles: Roles, included: Bools, strata: Ints | None) -> Ints | None:
    """Rows that share a label, unless the labels are so few that they name batches or classes."""
    dims = roles.samples.dims
    index = roles.samples.coords.indexes.get(dims[0]) if len(dims) == 1 else None
    if isinstance(index, pd.MultiIndex) and (level := key_of(roles.data, dims[0])) in index.names:
        index = index.get_level_values(index.names.index(level))
    if index is None or index.is_unique:
        return None
    codes = pd.factorize(index[included])[0]
    unlabelled = codes < 0
    codes[unlabelled] = codes.max() + 1 + np.arange(unlabelled.sum())
    classes = np.zeros(len(codes), int) if strata is None else strata[included]
    can_be_held_out = pd.Series(codes).groupby(classes).nunique().min() >= 2
    return codes if can_be_held_out and FEWEST_GROUPS <= codes.max() + 1 < len(codes) else None


def _scans(roles: Roles, included: Bools) -> Ints | None:
    """The rows along a dimension that the responses or the classes lack are one sample's scans."""
    samples, known = roles.samples, roles.y or ([] if roles.classes is None else [roles.classes])
    counted = {dim for variable in known for dim in variable.dims} or {"sample"}
    if not 0 < len(counted & set(samples.dims)) < len(samples.dims):
        return None
    shape = [n if dim in counted else 1 for dim, n in zip(samples.dims, samples.shape, strict=True)]
    codes = np.broadcast_to(np.arange(np.prod(shape)).reshape(shape), samples.shape).ravel()
    return codes[included] if roles.y or np.ptp(codes[included]) else None


def _order(scheme: CV, roles: Roles, included: Bools) -> Ints | None:
    if scheme.order_by is None:
        return None
    array = lookup(roles.data, scheme.order_by, "order_by")
    values = _values(roles, array, "order_by", included)
    return np.argsort(ranks_of(values, array, in_time=scheme.scheme == "forward"), kind="stable")


def _values(roles: Roles, given: object, option: str, included: Bools) -> np.ndarray:
    array = lookup(roles.data, given, option)
    values = roles.samples.flatten(array, f"{option}={_name(array)!r}")
    if (unknown := pd.isna(values) & included).any():
        raise ValueError(
            f"{roles.samples.name(int(np.argmax(unknown)))} has no {_name(array)!r}, which the "
            f"folds need for {option}. Give it one, or leave the sample out."
        )
    return values[included]


def _splits(cv: Any, included: Bools, y: Any) -> list[tuple[Ints, Ints]]:
    """A splitter's or a list's splits, as positions among the included samples."""
    n = len(included)
    splits = _run(cv, y[included]) if isinstance(cv, Splitter) else list(cv)
    # A list, or a splitter that ignores the data, counts all the rows.
    if isinstance(cv, Splitter) and (included.all() or not _is_fixed(cv, splits, y)):
        n, included = int(included.sum()), included[included]
    place = np.where(included, np.cumsum(included) - 1, -1)
    try:
        pairs = [(place[np.asarray(train)], place[np.asarray(test)]) for train, test in splits]
    except (IndexError, TypeError, ValueError) as error:
        raise ValueError(
            f"The splits of cv must be pairs (train, test) of positions among the {n} samples: "
            f"{error}. Make them for these data."
        ) from error
    return [(train[train >= 0], test[test >= 0]) for train, test in pairs if (test >= 0).any()]


def _run(cv: Splitter, y: Any) -> list[Any]:
    try:
        return list(cv.split(np.zeros((len(y), 1)), y if np.size(y) else None))
    except ValueError as error:
        raise ValueError(
            f"The splitter {type(cv).__name__} failed on the {len(y)} samples that have a "
            f"response: {error} For folds by group, pass cv=xpls.CV(groups=name)."
        ) from error


def _is_fixed(cv: Splitter, splits: list[Any], y: Any) -> bool:
    """Whether a splitter gives the same splits for all the rows as it did for some."""
    try:
        others = _run(cv, np.nan_to_num(y))
    except ValueError:
        return False
    return len(others) == len(splits) and all(
        np.array_equal(ours, theirs)
        for pair, other in zip(splits, others, strict=True)
        for ours, theirs in zip(pair, other, strict=True)
    )
