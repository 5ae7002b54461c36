"""The spectra of many files as one array, in memory or lazy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from uuid import uuid4

import dask.array as da
import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.io.contents import Contents, FileAxis, Loader, naming
from xpls.io.files import open_file
from xpls.io.read_options import ReadOptions
from xpls.preprocessing import Resample
from xpls.verbs.preprocess import preprocess

_AUTO_BYTES = 1 << 25


@dataclass(frozen=True)
class FileSpectra:
    """One file's spectra, to be loaded in runs and perhaps resampled."""

    path: Path
    stamp: tuple[int, int]
    count: int
    axis: FileAxis
    load: Loader
    grid: Floats | None

    def read(self, start: int, stop: int) -> Floats:
        """Spectra `start` to `stop` as (sample, band)."""
        with naming(self.path):
            if _stamp(self.path) != self.stamp:
                raise ValueError("The file has changed since it was opened. Read it again.")
            spectra = self.load(start, stop)
            return spectra if self.grid is None else _on_grid(spectra, self.axis, self.grid)


def as_source(
    path: Path,
    contents: Contents,
    axis: FileAxis,
    options: ReadOptions,
    grid: Floats | None,
    *,
    let_go: bool,
) -> FileSpectra:
    """Describe an opened file; with `let_go`, one that was read whole is read again when needed."""
    path, load = path.absolute(), contents.load
    if let_go and contents.found["format"] != "text":
        load = partial(_reopen, path, options)
    return FileSpectra(path, _stamp(path), contents.count, axis, load, grid)


def check_grid(path: Path, axis: FileAxis, grid: Floats) -> None:
    """Refuse now, and not in the middle of a long computation, a grid that a file cannot fill."""
    with naming(path):
        _on_grid(np.zeros((1, axis.values.size)), axis, grid)


def resample(ds: xr.Dataset, grid: Floats) -> xr.Dataset:
    """Put the spectra on a grid."""
    return preprocess(
        ds,
        [Resample(grid.tolist())],
        "spectra",
        sample_dims=list(map(str, ds["spectra"].dims[:-1])),
    )


def stack(sources: list[FileSpectra], bands: int, chunks: int | str | None) -> Floats | da.Array:
    """Join the files' spectra as (sample, band), lazily in so many samples a chunk if asked."""
    total = sum(source.count for source in sources)
    if chunks is None:
        [runs] = _runs(sources, total)
        return _read(runs, bands)
    # Resampling may narrow the spectra, and a chunk must fit before that too.
    widest = max(bands, *(source.axis.values.size for source in sources))
    size = max(1, _AUTO_BYTES // (8 * widest)) if isinstance(chunks, str) else chunks
    name = f"read-spectra-{uuid4().hex}"
    graph = {
        (name, i, 0): (partial(_read, runs, bands),) for i, runs in enumerate(_runs(sources, size))
    }
    sizes = da.core.normalize_chunks((size, -1), (total, bands))
    return da.Array(graph, name, sizes, meta=np.empty((0, 0)))


def _runs(sources: list[FileSpectra], size: int) -> Iterator[list[tuple[FileSpectra, int, int]]]:
    """Deal the files' spectra into chunks of equal size, as Zarr needs."""
    chunk: list[tuple[FileSpectra, int, int]] = []
    room = size
    for source in sources:
        start = 0
        while start < source.count:
            stop = min(source.count, start + room)
            chunk.append((source, start, stop))
            room, start = room - (stop - start), stop
            if not room:
                yield chunk
                chunk, room = [], size
    if chunk:
        yield chunk


def _read(runs: list[tuple[FileSpectra, int, int]], bands: int) -> Floats:
    if len(runs) == 1:
        source, start, stop = runs[0]
        return source.read(start, stop)
    spectra = np.empty((sum(stop - start for _, start, stop in runs), bands))
    done = 0
    for source, start, stop in runs:
        spectra[done : done + stop - start] = source.read(start, stop)
        done += stop - start
    return spectra


def _reopen(path: Path, options: ReadOptions, start: int, stop: int) -> Floats:
    return open_file(path, options).load(start, stop)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _on_grid(spectra: Floats, axis: FileAxis, grid: Floats) -> Floats:
    ds = xr.Dataset({"spectra": (("sample", axis.dim), spectra)}, {axis.dim: axis.coordinate()})
    return resample(ds, grid)["spectra"].to_numpy()
