"""A cluster of two worker processes on loopback, and spectra that know where they are."""

import os
import signal
from contextlib import contextmanager
from pathlib import Path

import distributed
from distributed.comm import tcp


@contextmanager
def two_workers():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def watched(ds, fatal_chunk=None, tombstone=None):
    """Spectra that fail if made outside a worker. The first worker to make `fatal_chunk` dies."""
    spectra = ds.spectra.data.map_blocks(
        _watch, fatal_chunk, str(tombstone), meta=ds.spectra.data._meta
    )
    return ds.assign(spectra=ds.spectra.copy(data=spectra))


def _watch(x, fatal_chunk, tombstone, block_id):
    distributed.get_worker()
    if block_id[0] == fatal_chunk and not Path(tombstone).exists():
        Path(tombstone).write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL)
    return x


@contextmanager
def traffic():
    """Count the bytes in and out of this process, which holds the client and the scheduler."""
    received, sent, total = tcp.from_frames, tcp.to_frames, [0]

    async def from_frames(frames, *args, **kwargs):
        total[0] += sum(memoryview(frame).nbytes for frame in frames)
        return await received(frames, *args, **kwargs)

    async def to_frames(*args, **kwargs):
        frames = await sent(*args, **kwargs)
        total[0] += sum(memoryview(frame).nbytes for frame in frames)
        return frames

    tcp.from_frames, tcp.to_frames = from_frames, to_frames
    try:
        yield total
    finally:
        tcp.from_frames, tcp.to_frames = received, sent
