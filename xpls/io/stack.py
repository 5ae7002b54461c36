"""The spectra of many files as one array, in memory or lazy."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from uuid import uuid4

import dask.array as da
import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import warn
from xpls.io.axes import on_grid
from xpls.io.contents import FileAxis, Loader, naming
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.readers import open_file

_AUTO_BYTES = 1 << 25
_DELETED = -1.23e34  # marks a deleted point in the USGS spectral library and its descendants
_IMPLAUSIBLE = 1e30


@dataclass(frozen=True)
class FileSpectra:
    """One file's spectra, to be loaded in runs and perhaps resampled.

    Without `load`, the file is opened again for each run.
    """

    file: InputFile
    stamp: tuple[int, int]
    count: int
    axis: FileAxis
    load: Loader | None
    options: ReadOptions

    def read(self, start: int, stop: int) -> Floats:
        """Spectra `start` to `stop` as (sample, band)."""
        with naming(self.file):
            self.file.check_unchanged(self.stamp)
            load = self.load or open_file(self.file, self.options).load
            spectra, grid = self._blanked(load(start, stop)), self.options.grid
            return spectra if grid is None else on_grid(spectra, self.axis, grid)

    def _blanked(self, spectra: Floats) -> Floats:
        """Put NaN for the numbers that stand for a missing value."""
        for item in self.options.na_values:
            with suppress(ValueError):  # words concern only a table's cells
                spectra = np.where(spectra == float(item), np.nan, spectra)
        # Two reductions cost less than a test of every value.
        if max(np.fmax.reduce(spectra, None), -np.fmin.reduce(spectra, None)) > _IMPLAUSIBLE:
            spectra = np.where(np.isclose(spectra, _DELETED, rtol=1e-6), np.nan, spectra)
            if (huge := spectra[np.isfinite(spectra) & (abs(spectra) > _IMPLAUSIBLE)]).size:
                warn(
                    f"{self.file}: The spectra hold {huge[0]}. If that stands for a missing "
                    f"value, pass na_values=[{huge[0]}]."
                )
        return spectra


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
