"""Holding a lazy result to the memory budget, when it is the user who computes it.

xpls cannot choose how many threads `model.load()` uses, and dask gives each a chunk to read. So
where the budget holds fewer chunks than there are threads, a task first waits for a free place, and
only then reads its own chunk.
"""

from collections import Counter
from collections.abc import Callable
from threading import Semaphore
from typing import Any, TypeVar

import dask.array as da
from dask.core import flatten
from dask.local import get_sync
from dask.optimization import cull
from numpy.typing import NDArray

T = TypeVar("T")


class LimitedReader:
    """Reads chunks from a dask graph, for only so many threads at a time."""

    def __init__(self, graph: dict[Any, Any], at_once: int) -> None:
        self._graph, self._at_once, self._places = graph, at_once, Semaphore(at_once)

    @classmethod
    def of(cls, x: da.Array, at_once: int) -> "LimitedReader | None":
        """A reader of `x`; None if its chunks share a source, which each would read again."""
        graph, needs = cull(dict(x.dask), list(flatten(x.__dask_keys__())))
        uses = Counter(
            key for keys in needs.values() for key in set(keys) if isinstance(key, tuple)
        )
        return cls(graph, at_once) if max(uses.values(), default=1) == 1 else None

    def apply(self, work: Callable[[NDArray[Any]], T], key: tuple[Any, ...]) -> T:
        """Wait for a place, read the chunk with this key, and work on it."""
        with self._places:
            tasks, _ = cull(self._graph, [key])
            return work(get_sync(tasks, key, callbacks=()))

    def __reduce__(self) -> tuple[Any, ...]:
        # A semaphore cannot be pickled, so each process makes its own.
        return type(self), (self._graph, self._at_once)
