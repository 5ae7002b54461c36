"""Agreement with R's pls 2.8, whose figures `tests/r_pls/make_figures.R` stored."""

import gzip
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests.reference_data import ROOT, reference_table

CASES = [
    ("tecator", ["fat"]),
    ("tecator", ["fat", "moisture", "protein"]),
    ("gasoline", ["octane"]),
]
R_METHODS = {"pls": "oscorespls", "nipals": "oscorespls", "simpls": "simpls"}


@cache
def figures(name):
    with gzip.open(ROOT / "tests" / "r_pls" / f"{name}.csv.gz", "rt") as lines:
        rows = [line.split(",") for line in lines]
    return {row[0]: np.array(row[1:], float) for row in rows}


def data(name):
    return xpls.datasets.tecator() if name == "tecator" else reference_table(name)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("method", R_METHODS)
@pytest.mark.parametrize(("name", "y"), CASES)
def test_coefficients_errors_and_jackknife(name, y, method, scale):
    options = {"n_components": 10, "max_components": 15, "scale_y": False}
    model = data(name).pls.fit("spectra", y, method=method, scale=scale, **options)
    case = f"{R_METHODS[method]} {len(y)} {'scaled' if scale else 'unscaled'}"
    theirs = figures(name)[f"{case} coefficients"].reshape(-1, len(y), 4)
    # R's SIMPLS orthogonalises once, and by 15 components is 1e-5 from its own NIPALS.
    most = 10 if method == "simpls" else 15
    for place, size in enumerate(size for size in [1, 5, 10, 15] if size <= most):
        expected = theirs[..., place]
        assert_allclose(
            model.pls.coefficients(size), expected, rtol=0, atol=1e-6 * np.abs(expected).max()
        )
    rmsecv = figures(name)[f"{case} rmsecv"].reshape(15, -1)
    assert_allclose(model.rmsecv[:most], rmsecv[:most], rtol=1e-6)
    if not scale:
        assert_allclose(model.coefficient_se.values.ravel(), figures(name)[f"{case} se"], rtol=1e-6)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("rule", ["one_sigma", "randomization"])
@pytest.mark.parametrize(("name", "y"), CASES[::2])
def test_rules(name, y, rule, scale, on_route):
    model = on_route(data(name)).pls.fit("spectra", y, scale=scale, max_components=15, select=rule)
    assert (
        int(model.n_components)
        == figures(name)[f"oscorespls 1 {'scaled' if scale else 'unscaled'} {rule}"]
    )
