"""A lazy library gives the answers of one in memory, within the budget."""

import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from tests.engine.test_budget import peak_bytes
from xpls.preprocessing import MSC

DS = textbook.labelled(*textbook.toy(200, 20))
DS["y"] = DS.y.where(np.arange(200) % 7 > 0)
NEW = DS.isel(sample=slice(0, None, 14))
# Too little to hold the library, or the neighbours of all the queries.
TIGHT = 60_000


def fit(ds, **options):
    small = {"neighbours": 20, "max_components": 5, "cv": 2, "max_cv_samples": 20}
    return ds.pls.fit_local("spectra", "y", **small | options)


def assert_alike(ours, expected):
    xr.testing.assert_allclose(ours.compute(), expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("memory", [TIGHT, "1GB"])
def test_lazy_library_and_lazy_samples(memory):
    expected = fit(DS, preprocess=MSC())
    with xpls.set_options(memory=memory):
        model = fit(DS.chunk(sample=70), preprocess=MSC())
        assert model.library.chunks
        assert_alike(model, expected)
        assert_alike(model.pls.diagnose(NEW), expected.pls.diagnose(NEW))
        report = model.pls.diagnose(NEW.chunk(sample=8))
    assert report.prediction.chunks
    assert report.neighbours.chunks
    assert_alike(report, expected.pls.diagnose(NEW))


def test_a_library_of_several_budgets():
    archive = Archive(textbook.labelled(*textbook.toy(20_000, 250)), rows=500)
    new = textbook.labelled(archive.values[:30] + 0.01, np.zeros(30)).spectra
    with dask.config.set(num_workers=4), xpls.set_options(memory="20MB"):
        models = []
        assert peak_bytes(lambda: models.append(fit(archive.ds, distance="scores"))) < 20e6
        assert archive.reads() == 4  # The global model, the queries, the search, the neighbours.
        assert peak_bytes(lambda: models[0].pls.predict(new)) < 20e6
        assert archive.reads() == 2
        assert peak_bytes(lambda: models[0].pls.score(archive.ds.isel(sample=[1, 2]))) < 20e6


def test_a_large_library_is_saved_with_a_warning_or_by_xarray(tmp_path):
    model, expected = fit(DS.chunk(sample=70)), fit(DS).pls.predict(NEW)
    with xpls.set_options(memory=20_000), pytest.warns(xpls.XplsWarning, match="to_zarr"):
        model.pls.save(tmp_path / "model.nc")
    assert_allclose(xpls.load(tmp_path / "model.nc").pls.predict(NEW), expected)
    model.to_zarr(tmp_path / "model.zarr", zarr_format=2, consolidated=False)
    opened = xr.open_zarr(tmp_path / "model.zarr", consolidated=False)
    assert opened.library.chunks
    assert_allclose(opened.pls.predict(NEW), expected)
