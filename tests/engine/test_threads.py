"""Sharing the work among threads changes neither results nor errors, and leaves BLAS as it was."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info, threadpool_limits

import xpls
from tests.conftest import ROUTES
from tests.textbook import labelled, toy
from xpls.engine import crossval, source, threads
from xpls.engine.routes import moments
from xpls.preprocessing import MSC, SNV


@pytest.fixture
def share(monkeypatch):
    """Call it to share out even the smallest work; it gives the sizes of the pools then started."""

    def start():
        pools = []
        monkeypatch.setattr(threads, "_cores", lambda: 3)
        monkeypatch.setattr(
            threads, "ThreadPoolExecutor", lambda n: pools.append(n) or ThreadPoolExecutor(n)
        )
        for module in source, moments:
            monkeypatch.setattr(module, "VALUES_PER_THREAD", 1)
        monkeypatch.setattr(crossval, "FITS_PER_THREAD", 2)
        monkeypatch.setattr(crossval, "VECTOR_VALUES_PER_THREAD", 1)
        return pools

    return start


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "options",
    [
        {"cv": 13},
        {"cv": "loo", "jackknife": "all"},
        {"cv": xpls.CV(8, scheme="forward"), "scale": True},
        {"cv": xpls.CV(7, mode="sequential")},
        {"cv": 3, "preprocess": [MSC()]},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*the other samples contradict")
def test_threads_give_the_same_model(route, options, share):
    x, y = toy(150, 70, m=2)
    x[20:80], x[:, 5], x[100, 8] = np.nan, np.nan, np.nan
    with xpls.set_options(route=route):
        options = options | {"n_components": 3, "missing": "drop"}
        alone = labelled(x, y).pls.fit("spectra", "y", **options)
        pools = share()
        shared = labelled(x, y).pls.fit("spectra", "y", **options)
    assert 3 in pools
    xr.testing.assert_allclose(shared, alone, rtol=1e-7, atol=1e-10)


def test_threads_predict_in_order_and_name_the_first_bad_sample(share):
    x, y = toy(90, 30, m=1)
    ds = labelled(x, y).assign_coords(sample=[f"s{i}" for i in range(90)])
    model = ds.pls.fit("spectra", "y", n_components=2, preprocess=[SNV()])
    pools = share()
    assert_allclose(model.pls.predict(ds), model.fitted)
    assert pools == [3]
    ds.spectra[[50, 80]] = 1.0
    for work in (
        lambda: model.pls.predict(ds),
        lambda: ds.pls.fit("spectra", "y", preprocess=[SNV()]),
    ):
        with pytest.raises(ValueError, match="s50"):
            work()


def test_overlapping_callers_leave_blas_as_it_was():
    inside, first_has_left = threading.Event(), threading.Event()

    def second():
        with threads.blas_shared_by(2):
            inside.set()
            first_has_left.wait()

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as pool:
        before = threadpool_info()
        with threads.blas_shared_by(2):
            future = pool.submit(second)
            inside.wait()
        first_has_left.set()
        future.result()
        assert threadpool_info() == before
