"""Passes over the chunks of a dask array, for whichever scheduler is in force."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import count
from math import prod
from operator import call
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
from xpls.engine.blocks import PIECE_BYTES, Block, verify
from xpls.engine.read_limit import LimitedReader
from xpls.engine.settings import OPTIONS, with_present_settings

T = TypeVar("T")

# Results are merged one by one in chains of this length, and the chains likewise. A balanced
# tree would hold a result at each of its many levels.
CHAIN = 64
# Results in memory beside the workers' own: the sum of the current chain, the new sum that is
# replacing it, and the sum of the finished chains.
PENDING_RESULTS = 3


@dataclass(frozen=True, eq=False)
class Chunk:
    """All about one chunk but its spectra. The arrays have the chunk's sample shape."""

    index: tuple[int, ...]  # its place among the chunks
    corner: tuple[int, ...]  # the place of its first sample
    whole: tuple[int, ...]  # the sample shape of all the data
    y: Floats
    weights: Floats
    segments: Ints
    fingerprint: Floats | None

    def block(self, x: NDArray[Any]) -> Block:
        """The block of these spectra, after checking that they are those of the first read."""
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
    name, room, n_threads = f"xpls-samples-{uuid4().hex}", _chunks_in_budget(x), _local_threads()
    reader = LimitedReader.of(x, room) if n_threads and room < min(n_threads, len(chunks)) else None
    shared = f"{name}-work"  # One key for the work, so that a cluster sends it to each worker once.
    layer: dict[Any, Any] = {shared: partial(_map_one, with_present_settings(work))}
    if reader is not None:
        layer[shared] = partial(_read_and_map_one, reader, x.name, layer[shared])
    for chunk in chunks:
        spectra = [] if reader else [(x.name, *chunk.index, 0)]
        layer[(name, *chunk.index, 0)] = (call, shared, chunk, *spectra)
    return da.Array(
        _on_top_of(x, name, layer), name, (*x.chunks[:-1], (width,)), meta=np.empty((0,) * x.ndim)
    )


def collect_chunks(
    x: da.Array, chunks: Sequence[Chunk], work: Callable[[Block], Floats], width: int
) -> Floats:
    """The array of `map_chunks`, computed now."""
    return np.asarray(_compute(map_chunks(x, chunks, work, width), _chunks_in_budget(x)))


def _chunks_in_budget(x: da.Array) -> int:
    """How many chunks may be mapped at once: each with its copies, and a few pieces in float64."""
    n_values = max(prod(x.chunksize), 1)
    each = 3 * n_values * x.dtype.itemsize + 5 * min(8 * n_values, PIECE_BYTES)
    return max(int(OPTIONS.memory // each), 1)


def _on_top_of(x: Any, name: str, layer: dict[Any, Any]) -> HighLevelGraph:
    return HighLevelGraph.from_collections(name, layer, dependencies=[x])


def _map_one(work: Callable[[Block], Floats], chunk: Chunk, x: NDArray[Any]) -> Floats:
    out = work(chunk.block(x))
    return out.reshape(*chunk.weights.shape, out.shape[-1])


def _read_and_map_one(
    reader: LimitedReader, name: str, map_one: Callable[[Chunk, NDArray[Any]], Floats], chunk: Chunk
) -> Floats:
    return reader.apply(partial(map_one, chunk), (name, *chunk.index, 0))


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
    # Small chunks are grouped, since merging a large result for each would cost more than the work.
    wanted = min(max(2 * result_bytes, 2**24), OPTIONS.memory // 16)
    groups = list(_gather([c for c in chunks if c.weights.size], wanted // row_bytes))
    layer: dict[Any, Any] = {f"xpls-work-{name}": with_present_settings(work)}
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
    room = (OPTIONS.memory - PENDING_RESULTS * result_bytes) // (3 * group_bytes + 2 * result_bytes)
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


def _local_threads() -> int | None:
    """How many threads dask would use; None under any scheduler but its threaded one."""
    if get_scheduler() not in (None, dask.threaded.get):
        return None
    return int(dask.config.get("num_workers", None) or CPU_COUNT)


def _compute(result: Any, most_threads: int) -> Any:
    client = getattr(get_scheduler(), "__self__", None)
    if progress.shown() and client is not None and hasattr(client, "gather"):
        from distributed.diagnostics.progressbar import TextProgressBar

        future = client.compute(result)
        # Without an address, the bar would look for the default client, which may be another.
        TextProgressBar([future], scheduler=client.scheduler.address)
        return future.result()
    options = {}
    with ExitStack() as stack:
        if n_threads := _local_threads():
            options["num_workers"] = min(n_threads, most_threads)
            stack.enter_context(threads.blas_shared_by(options["num_workers"]))
        if progress.shown():
            advance = stack.enter_context(progress.bar("Reading", len(result.dask)))
            stack.enter_context(Callback(posttask=lambda *_: advance(1)))
        return result.compute(**options)
