"""Lazy work stays within the memory budget, and reads no more than it must."""

import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from xarray.backends import BackendArray
from xarray.core import indexing

import xpls
from tests import textbook
from tests.archives import Archive


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_sixteen_threads_keep_to_the_budget():
    archive = Archive(textbook.labelled(*textbook.toy(16_000, 250)), rows=1000)
    options = {"y": "y", "max_components": 5, "cv": 3}
    with dask.config.set(num_workers=16), xpls.set_options(memory="20MB"):
        assert peak_bytes(lambda: archive.ds.pls.fit(select="randomization", **options)) < 20e6
        assert archive.reads() == 2
        model = archive.ds.pls.fit(**options)
        assert peak_bytes(model.load) < 20e6
        assert archive.reads() == 2
    plain = textbook.nipals(archive.values, archive.ds.y.values, 5)
    assert_allclose(model.fitted, plain.predict(archive.values, int(model.n_components)))


def test_chunks_that_share_a_source_do_not_each_read_it():
    ds = textbook.labelled(*textbook.toy())
    archive, model = Archive(ds, rows=40), ds.pls.fit(y="y")
    with dask.config.set(num_workers=16), xpls.set_options(memory=1000):
        predicted = model.pls.predict(archive.ds.chunk(sample=5)).load()
    assert archive.reads() == 1
    assert_allclose(predicted, model.fitted)


class OnDisk(BackendArray):
    """What `open_dataset` gives without chunks. It counts the values in the chunks it touches."""

    def __init__(self, values, chunks):
        self.values, self.shape, self.dtype = values, values.shape, values.dtype
        self.chunks, self.touched = chunks, []

    def __getitem__(self, key):
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key):
        spans = zip(key, self.shape, self.chunks, strict=True)
        self.touched.append(np.prod([len(set(np.arange(n)[at] // c)) * c for at, n, c in spans]))
        return self.values[key]

    def variable(self, *dims):
        encoding = {"preferred_chunks": dict(zip(dims, self.chunks, strict=True))}
        return xr.Variable(dims, indexing.LazilyIndexedArray(self), encoding=encoding)


@pytest.mark.parametrize("chunks", [(600, 1), (150, 4), (1, 12)])
def test_a_file_without_dask_chunks_is_read_once_along_its_own(chunks):
    x, y = textbook.toy(600, 12)
    ds, disk = textbook.labelled(x, y), OnDisk(x, chunks)
    with xpls.set_options(memory="200kB"):
        model = ds.assign(spectra=disk.variable("sample", "wavelength")).pls.fit(y="y", cv=3)
    assert sum(disk.touched) == x.size
    assert_allclose(model.rmsecv, ds.pls.fit(y="y", cv=3).rmsecv)


def test_separate_columns_count_together(tmp_path):
    x, y = textbook.toy(600, 12)
    names = [f"x{k}" for k in range(12)]
    columns = {name: ("sample", column) for name, column in zip(names, x.T, strict=True)}
    xr.Dataset(columns | {"y": ("sample", y)}).to_netcdf(tmp_path / "columns.nc")
    with xr.open_dataset(tmp_path / "columns.nc") as ds, xpls.set_options(memory="400kB"):
        model = ds.pls.fit(names, "y", n_components=3, cv=3)
        predicted = model.pls.predict(ds)
        assert model.x_scores.chunks
        assert predicted.chunks
        assert_allclose(predicted, textbook.nipals(x, y, 3).predict(x, 3))
        assert not any(ds[name].variable._in_memory for name in names)


@pytest.mark.parametrize("dim", ["sample", "wavelength"])
def test_unknown_chunk_sizes_are_named_as_the_cause(dim):
    x, y = textbook.toy()
    model, lazy = textbook.labelled(x, y).drop_vars("wavelength").pls.fit(y="y"), da.from_array(x)
    masked = lazy[lazy[:, 0] < 99] if dim == "sample" else lazy[:, lazy[0] < 99]
    spectra = xr.DataArray(masked, dims=("sample", "wavelength"), name="spectra")
    for verb in [xpls.fit_pca, model.pls.predict] if dim == "sample" else [xpls.fit_pca]:
        with pytest.raises(ValueError, match=f"{dim}.*compute_chunk_sizes"):
            verb(spectra)
