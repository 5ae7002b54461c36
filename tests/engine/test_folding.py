"""Predictions through folded steps equal a calculation in extended precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

from tests.textbook import labelled, toy
from xpls.preprocessing import SNV, SavitzkyGolay

X, Y = toy(200)
DERIVATIVE = savgol_filter(np.eye(12), 5, 2, deriv=1, delta=2.0)


@pytest.mark.parametrize("offset", [0, 40, 1e7])
@pytest.mark.parametrize("snv", [False, True])
@pytest.mark.parametrize("lazy", [False, True])
def test_no_digits_are_lost(offset, snv, lazy):
    ds = labelled(X + offset, Y)
    steps = [SNV()] * snv + [SavitzkyGolay(5, 2, deriv=1)]
    model = ds.pls.fit("spectra", "y", preprocess=steps, n_components=3, cv=None)
    x = ds.spectra.values.astype(np.longdouble)
    x -= x.mean(axis=1, keepdims=True)
    x /= x.std(axis=1, ddof=1, keepdims=True) if snv else 1
    expected = (x @ DERIVATIVE - model.x_mean.values) @ model.coefficients.values + Y.mean()
    found = model.pls.predict(ds.chunk(sample=70) if lazy else ds)
    # Without SNV, the derivative itself rounds the offset into every band.
    assert_allclose(found, expected.astype(float), rtol=0, atol=1e-12 + 2e-15 * offset * (not snv))


def test_a_flat_spectrum_is_still_named_or_dropped():
    model = labelled(X, Y).pls.fit("spectra", "y", preprocess=[SNV()], n_components=3, cv=None)
    new = labelled(np.where(np.arange(200)[:, None] == 150, 2.0, X), Y)
    with pytest.raises(ValueError, match=r"s150.*flat"):
        model.pls.predict(new)
    found = model.pls.predict(new, missing="drop")
    assert_allclose(found, model.fitted.where(model.sample != "s150"))
