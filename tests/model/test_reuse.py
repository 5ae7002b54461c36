"""Predicting again with one model sees every change that was made to it meanwhile."""

import gc
import weakref

import pytest
from numpy.testing import assert_allclose

from tests.textbook import labelled, toy

DS = labelled(*toy())


@pytest.mark.parametrize("name", ["intercept", "x_rotations"])
def test_an_edit_in_place_is_refused(name):
    model = DS.pls.fit("spectra", "y")
    for _ in range(2):
        assert_allclose(model.pls.predict(DS), model.fitted)
    model[name].values[0] += 1
    with pytest.raises(ValueError, match="edited"):
        model.pls.predict(DS)


def test_a_model_is_not_kept_alive():
    model = DS.pls.fit("spectra", "y")
    model.pls.predict(DS)
    weights = weakref.ref(model.x_weights.values)
    del model
    gc.collect()
    assert weights() is None
