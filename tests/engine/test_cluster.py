"""The same call on a dask.distributed cluster."""

import pytest
import xarray as xr

import xpls
from tests.cluster import traffic, two_workers, watched
from xpls.preprocessing import SNV

DS = xpls.datasets.mixtures(48_000, 400, chunks=4000)


def fit(ds, **options):
    return ds.pls.fit("spectra", "c1", preprocess=[SNV()], max_components=5, cv=3, **options)


@pytest.fixture(scope="module")
def local():
    return fit(DS.compute(scheduler="sync"))


@pytest.fixture(scope="module", autouse=True)
def _cluster():
    with two_workers():
        yield


@pytest.mark.parametrize("progress", [False, True])
def test_the_model_is_the_local_one_and_no_spectra_reach_the_client(local, progress):
    with traffic() as n_bytes:
        model = fit(watched(DS), progress=progress)
    assert 0 < n_bytes[0] < DS.spectra.nbytes / 5
    xr.testing.assert_allclose(model.load(), local, atol=1e-9)
    xr.testing.assert_allclose(model.pls.predict(watched(DS)), local.pls.predict(DS))


def test_a_worker_may_die_midway(local, tmp_path):
    model = fit(watched(DS, fatal_chunk=6, tombstone=tmp_path / "pid"))
    assert (tmp_path / "pid").exists()
    xr.testing.assert_allclose(model.load(), local, atol=1e-9)


def test_a_lazy_library_that_is_never_held_meets_lazy_samples():
    ds = xpls.datasets.mixtures(200, 40, chunks=100)
    options = {"y": "c1", "neighbours": 20, "distance": "scores", "cv": 2, "max_cv_samples": 10}
    in_memory = ds.compute(scheduler="sync")
    expected, new = in_memory.pls.fit_local(**options), in_memory.isel(sample=slice(4)) + 0.01
    with xpls.set_options(memory="250kB"):
        model = watched(ds).pls.fit_local(**options)
        predicted = model.pls.predict(watched(new.chunk(sample=2)))
    xr.testing.assert_allclose(model.cv_predictions, expected.cv_predictions)
    xr.testing.assert_allclose(predicted, expected.pls.predict(new))


def test_autofit_finds_the_same_model():
    ds = xpls.datasets.mixtures(120, 20, chunks=60)
    in_memory, options = ds.compute(scheduler="sync"), {"y": "c1", "cv": 3, "max_components": 5}
    model, expected = (
        d.pls.autofit(candidates=[SNV()], **options) for d in (watched(ds), in_memory)
    )
    xr.testing.assert_allclose(model.member_weights, expected.member_weights)
    xr.testing.assert_allclose(model.pls.predict(watched(ds)), expected.pls.predict(in_memory))
