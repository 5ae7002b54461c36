"""Cross-validation schemes: how samples are dealt into segments."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from xpls.core.arrays import Ints
from xpls.core.messages import check_choice, check_count


@dataclass(frozen=True)
class CV:
    """A cross-validation scheme, as the ``cv`` of a fit.

    Parameters
    ----------
    n_folds : int
        At most one fold a sample, or a group, is made.
    scheme : {"interleaved", "contiguous", "random", "forward"}
        ``"forward"`` cuts the samples into ``n_folds + 1`` runs, and predicts each run but the
        first from those before it.
    groups : str, DataArray or Series, optional
        A variable or coordinate. Samples that share a value of it stay in one fold.
    order_by : str, DataArray or Series, optional
        What the samples are sorted by first, stably: numbers, dates, periods, intervals or
        ordered categories.
    repeats : int
        How many times to deal random folds.
    seed : int
        The seed of random folds.
    mode : {"total", "sequential"}
        ``"total"`` refits the whole model in each fold. ``"sequential"`` tries one component
        at a time on the residuals of all the data, as Wold does.

    Examples
    --------
    >>> import xpls
    >>> cv = xpls.CV(5, groups="specimen")
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat", cv=cv)
    >>> int(model.fold.max())
    4
    """

    n_folds: int = 10
    _: KW_ONLY
    scheme: Literal["interleaved", "contiguous", "random", "forward"] = "interleaved"
    groups: object = None
    order_by: object = None
    repeats: int = 1
    seed: int = 0
    mode: Literal["total", "sequential"] = "total"

    def __post_init__(self) -> None:
        check_choice("scheme", self.scheme, ("interleaved", "contiguous", "random", "forward"))
        check_choice("mode", self.mode, ("total", "sequential"))
        check_count("n_folds", self.n_folds, least=1 if self.scheme == "forward" else 2)
        check_count("repeats", self.repeats)
        check_count("seed", self.seed, least=0)
        if self.repeats > 1 and self.scheme != "random":
            raise ValueError(
                f"repeats={self.repeats} would deal the same {self.scheme} folds each time: "
                "add scheme='random'."
            )


@dataclass(frozen=True, eq=False)
class Round:
    """One dealing of samples into segments, and the segments that are predicted."""

    segment: Ints
    n_segments: int
    folds: range
    forward: bool = False  # trained on the segments before, not on all the others


def assign_folds(
    cv: CV, n: int, groups: Ints | None, order: Ints | None, strata: Ints | None
) -> list[Round]:
    """Deal n samples, in `order`, keeping `groups` whole and spreading `strata` evenly."""
    index = np.int32 if n < 2**31 else np.int64  # An archive's folds take half the room.
    unit: Ints = np.empty(n, index)
    first: Ints = np.arange(n, dtype=index)
    order = first if order is None else order
    if groups is None:
        unit[order] = first
    else:
        _, first, inverse = np.unique(groups[order], return_index=True, return_inverse=True)
        unit[order] = np.argsort(np.argsort(first))[inverse]
        first = np.sort(first)
    n_units = len(first)
    if n_units < 2:
        raise ValueError(
            f"Cross-validation needs at least 2 {'samples' if groups is None else 'groups'}, "
            f"but there is {n_units}. Choose other folds, or pass cv=None and n_components=."
        )
    if cv.scheme == "forward":
        n_folds = min(cv.n_folds, n_units - 1)
        segment = n_folds - (np.arange(n_units)[::-1] // (n_units // (n_folds + 1)))
        return [Round(segment.clip(min=0)[unit], n_folds + 1, range(1, n_folds + 1), forward=True)]

    n_folds, rng, rounds = min(cv.n_folds, n_units), np.random.default_rng(cv.seed), []
    for _ in range(cv.repeats):
        queue: Ints = np.arange(n_units, dtype=index)
        if cv.scheme == "random":
            queue = rng.permutation(queue)
        turns, lengths = np.arange(n_units, dtype=index) % n_folds, np.array([n_units])
        if strata is not None:
            stratum = strata[order[first]]
            queue, lengths = queue[np.argsort(stratum[queue], kind="stable")], np.bincount(stratum)
        if cv.scheme == "contiguous":
            turns = np.concatenate([np.sort(t) for t in np.split(turns, np.cumsum(lengths))])
        segment = np.empty(n_units, index)
        segment[queue] = turns
        rounds.append(Round(segment[unit], n_folds, range(n_folds)))
    return rounds


def from_splits(splits: Iterable[tuple[Any, Any]], n: int) -> list[Round]:
    """Rounds for a scikit-learn splitter's (train, test) pairs; partitions are kept as such."""
    rounds: list[Round] = []
    pending: list[Ints] = []
    segment = np.full(n, -1)

    def alone(train: Ints, test: Ints) -> Round:
        single = np.full(n, 2, np.int8)
        single[train], single[test] = 0, 1
        return Round(single, 3, range(1, 2), forward=True)

    def give_up_on_partition() -> None:
        rounds.extend(alone(np.arange(n), test) for test in pending)
        pending.clear()
        segment[:] = -1

    for number, split in enumerate(splits):
        train, test = (np.arange(n)[part] for part in split)
        if not len(train) or not len(test) or np.bincount(np.r_[train, test]).max() > 1:
            raise ValueError(
                f"Split {number} of cv is empty, repeats a sample, or tests one that it trains "
                "on. Use a splitter whose two parts are distinct samples."
            )
        complete = len(train) + len(test) == n
        if not complete or np.any(segment[test] >= 0):
            give_up_on_partition()
        if not complete:
            rounds.append(alone(train, test))
            continue
        segment[test] = len(pending)
        pending.append(test)
        if segment.min() >= 0:
            rounds.append(Round(segment.copy(), len(pending), range(len(pending))))
            pending.clear()
            segment[:] = -1
    give_up_on_partition()
    if not rounds:
        raise ValueError("cv gave no splits. Pass a fold count, or another splitter.")
    return rounds
