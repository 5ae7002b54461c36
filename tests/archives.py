"""Lazy spectra that count how often they are read."""

from collections import Counter
from threading import Lock
from uuid import uuid4

import dask.array as da

ARCHIVES = {}


class Archive:
    """A Dataset whose spectra come from `values`, chunk by chunk."""

    def __init__(self, ds, rows):
        self.values, self.counts, self.lock = ds.spectra.to_numpy().copy(), Counter(), Lock()
        key = uuid4().hex
        ARCHIVES[key] = self
        chunks = da.core.normalize_chunks((rows, *[-1] * (self.values.ndim - 1)), self.values.shape)
        lazy = da.map_blocks(read, key, chunks=chunks, meta=self.values[:0])
        self.ds, self.n_chunks = ds.assign(spectra=ds.spectra.copy(data=lazy)), len(chunks[0])

    def reads(self):
        """How many times the whole archive was read since this was last asked."""
        counts, self.counts = self.counts, Counter()
        assert len(set(counts.values())) <= 1, "some chunks were read more often than others"
        return counts.total() / self.n_chunks


def read(key, block_info):
    archive, (start, stop) = ARCHIVES[key], block_info[None]["array-location"][0]
    with archive.lock:
        archive.counts[start] += 1
    return archive.values[start:stop].copy()
