"""A model of format 1 replays its steps as they were, even where they have been mended since."""

from zipfile import ZipFile

import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

import xpls
from tests.preprocessing.make_format_1 import ARCHIVE, FITS


def load(name, folder):
    with ZipFile(ARCHIVE) as archive:
        return xpls.load(archive.extract(name, folder))


@pytest.mark.parametrize("name", ["joined.nc", "area.nc", "cropped.nc"])
def test_it_predicts_its_own_fitted_values(name, tmp_path):
    model = load(name, tmp_path)
    assert_allclose(model.pls.predict(FITS[name][0]), model.fitted)


def test_a_wide_filter_keeps_the_weights_of_scipy(tmp_path):
    model, ds = load("wide_filter.nc", tmp_path), FITS["wide_filter.nc"][0]
    expected = (
        savgol_filter(ds.spectra, 71, 10) @ model.coefficients.values + model.intercept.values
    )
    assert_allclose(model.pls.predict(ds), expected, rtol=1e-6)
