"""Progress bars on a client that is not dask's default."""

import dask
import distributed
from numpy.testing import assert_allclose

import xpls


def test_the_bar_follows_the_client_in_force(capsys):
    ds = xpls.datasets.mixtures(90, 30, chunks=30)
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        distributed.Client(set_as_default=False, **options) as client,
        dask.config.set(scheduler=client),
    ):
        model = ds.pls.fit("spectra", "c1", progress=True)
    assert "Completed" in capsys.readouterr().out
    assert_allclose(model.rmsecv, ds.compute().pls.fit("spectra", "c1").rmsecv)
