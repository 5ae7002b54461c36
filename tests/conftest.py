import os

import dask
import pytest
from hypothesis import HealthCheck, Phase, settings
from threadpoolctl import threadpool_limits

import xpls
from tests.reference_data import FOLDER

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # Shrinking a whole fit takes many minutes.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROUTES = ["moments", "downdates", "row_space", "krylov", "products"]


@pytest.fixture
def tecator():
    return xpls.datasets.tecator()


@pytest.fixture(params=[*ROUTES, "lazy moments", "lazy downdates", "lazy products"])
def on_route(request):
    """Force each route in turn; the fixture gives the data the form that it is to be tried on."""
    lazy, _, route = request.param.rpartition(" ")
    # Threads would take longer to start than these small chunks take to fit.
    with xpls.set_options(route=route), dask.config.set(scheduler="sync"):
        yield lambda ds: ds.chunk(sample=13) if lazy else ds


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and FOLDER.is_dir() and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nThe reference data are present, so no test may be skipped.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_configure():
    if "PYTEST_XDIST_WORKER" in os.environ:
        threadpool_limits(1)  # The workers already take every core.
