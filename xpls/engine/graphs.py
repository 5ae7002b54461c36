"""Passes over the chunks of a dask array, for whichever scheduler is in force."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar
from uuid import uuid4

import dask
import dask.array as da
import dask.threaded
import numpy as np
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from xpls.core.arrays import Floats, Ints
from xpls.engine import progress, threads
from xpls.engine.blocks import Block, verify
from xpls.engine.options import OPTIONS

T = TypeVar("T")

# Results are merged one by one in chains of this length, and the chains likewise. A balanced
# tree would hold a result at each of its many levels.
CHAIN = 64
# Partial results alive at once beside the workers' own: a chain's, its successor, the chains'.
WAITING = 3


@dataclass(frozen=True, eq=False)
class Chunk:
    """What travels with one chunk of spectra. The arrays have the chunk's sample shape."""

    index: tuple[int, ...]
    corner: tuple[int, ...]
    whole: tuple[int, ...]
    y: Floats
    weights: Floats
    segments: Ints
    fingerprint: Floats | None

    def block(self, x: NDArray[Any]) -> Block:
        """Join the spectra, checking them against the first read."""
        n = self.weights.size
        rows = np.zeros(1, int)
        for start, length, size in zip(self.corner, self.weights.shape, self.whole, strict=True):
            rows = np.add.outer(rows * size, start + np.arange(length)).ravel()
        block = Block(
            x=np.asarray(x).reshape(n, x.shape[-1]),
            rows=rows,
            y=self.y.reshape(n, self.y.shape[-1]),
            weights=self.weights.reshape(n),
            segments=self.segments.reshape(n, self.segments.shape[-1]),
        )
        if self.fingerprint is not None:
            verify(block, self.fingerprint.reshape(n))
        return block


def map_chunks(
    x: da.Array, chunks: Sequence[Chunk], work: Callable[[Block], Floats], width: int
) -> da.Array:
    """A lazy array (..., width) of what `work` makes of each row."""
    name = f"xpls-samples-{uuid4().hex}"
    layer: dict[Any, Any] = {f"{name}-work": work}
    for chunk in chunks:
        key = (*chunk.index, 0)
        layer[(name, *key)] = (_map_one, f"{name}-work", chunk, (x.name, *key))
    return da.Array(
        _on_top_of(x, name, layer), name, (*x.chunks[:-1], (width,)), meta=np.empty((0,) * x.ndim)
    )


def _on_top_of(x: Any, name: str, layer: dict[Any, Any]) -> HighLevelGraph:
    return HighLevelGraph.from_collections(name, layer, dependencies=[x])


def _map_one(work: Callable[[Block], Floats], chunk: Chunk, x: NDArray[Any]) -> Floats:
    out = work(chunk.block(x))
    return out.reshape(*chunk.weights.shape, out.shape[-1])


def reduce_chunks(
    x: da.Array,
    chunks: Sequence[Chunk],
    work: Callable[[Block], T],
    merge: Callable[[T, T], T],
    result_bytes: int,
) -> T:
    """Read each chunk once, and merge what `work` makes of them, in order."""
    name = uuid4().hex
    row_bytes = x.shape[-1] * x.dtype.itemsize
    # Small chunks are gathered until the work outweighs the handling of its result.
    wanted = min(max(2 * result_bytes, 2**24), OPTIONS.memory // 16)
    groups = list(_gather([c for c in chunks if c.weights.size], wanted // row_bytes))
    layer: dict[Any, Any] = {f"xpls-work-{name}": work}
    keys: list[Any] = [(f"xpls-read-{name}", i) for i in range(len(groups))]
    for key, group in zip(keys, groups, strict=True):
        spectra = [(x.name, *chunk.index, 0) for chunk in group]
        layer[key] = (_work_on_group, f"xpls-work-{name}", group, spectra)
    links = ((f"xpls-merge-{name}", i) for i in count())
    while len(keys) > 1:
        chains, keys = [keys[i : i + CHAIN] for i in range(0, len(keys), CHAIN)], []
        for head, *rest in chains:
            for key, link in zip(rest, links, strict=False):
                layer[link], head = (merge, head, key), link
            keys.append(head)
    graph = _on_top_of(x, name, layer)

    group_bytes = row_bytes * max(sum(chunk.weights.size for chunk in g) for g in groups)
    room = (OPTIONS.memory - WAITING * result_bytes) // (3 * group_bytes + 2 * result_bytes)
    result: T = _compute(Delayed(keys[0], graph, layer=name), min(max(room, 1), len(groups)))
    return result


def _gather(chunks: Sequence[Chunk], n_rows: int) -> Iterator[list[Chunk]]:
    group: list[Chunk] = []
    held = 0
    for chunk in chunks:
        if group and held + chunk.weights.size > n_rows:
            yield group
            group, held = [], 0
        group.append(chunk)
        held += chunk.weights.size
    yield group


def _work_on_group(work: Callable[[Block], T], group: list[Chunk], xs: list[NDArray[Any]]) -> T:
    blocks = [chunk.block(x) for chunk, x in zip(group, xs, strict=True)]
    if len(blocks) == 1:
        return work(blocks[0])
    fields = zip(*(vars(block).values() for block in blocks), strict=True)
    return work(Block(*map(np.concatenate, fields)))


def _compute(result: Delayed, most_workers: int) -> Any:
    scheduler, options = get_scheduler(), {}
    client = getattr(scheduler, "__self__", None)
    if progress.shown() and hasattr(client, "gather"):
        import distributed

        future = client.compute(result)  # type: ignore[union-attr]
        distributed.progress(future, notebook=False)
        return future.result()
    with ExitStack() as stack:
        if scheduler in (None, dask.threaded.get):
            workers = min(dask.config.get("num_workers", None) or CPU_COUNT, most_workers)
            options["num_workers"] = workers
            stack.enter_context(threads.blas_shared_by(workers))
        if progress.shown():
            advance = stack.enter_context(progress.bar("Reading", len(result.dask)))
            stack.enter_context(Callback(posttask=lambda *_: advance(1)))
        return result.compute(**options)
