"""Each response with its own size and its own samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.textbook import labelled, toy

X, Y = toy(m=2)
Y[:, 1] = X @ np.linspace(-1, 1, 12)
Y[::3, 0] = np.nan
DS = labelled(X, Y)


@pytest.mark.parametrize("lazy", [False, True])
def test_each_response_is_a_textbook_model_of_its_own_samples(lazy):
    ds = DS.assign(spectra=DS.spectra.chunk(sample=9)) if lazy else DS
    model = ds.pls.fit("spectra", "y", separately=True, cv=5)
    assert model.n_samples.values.tolist() == [26, 40]
    assert len(set(model.n_components.values)) == 2
    predicted, report = model.pls.predict(ds), model.pls.diagnose(ds)
    assert (predicted.chunks is not None) == (report.upper.chunks is not None) == lazy
    for at, size in enumerate(model.n_components.values):
        has = ~np.isnan(Y[:, at])
        expected = textbook.refit(X[has], Y[has, at], size, textbook.interleaved(has.sum(), 5))
        assert_allclose(model.cv_predictions[has, at], expected.predictions[:, 0])
        assert_allclose(model.rmsecv[:size, at], expected.rmsecv[:, 0], atol=1e-6)
        by_coefficients = X @ model.coefficients[:, at].values + model.intercept[at].item()
        assert_allclose(predicted[:, at], by_coefficients)
        assert_allclose(
            predicted[has, at], model.pls.member(model.response[at].item()).fitted[has, 0]
        )
    assert model.pls.summary().n_components.tolist() == model.n_components.values.tolist()


def test_the_error_about_gaps_in_y_points_here():
    with pytest.raises(ValueError, match="separately=True"):
        DS.pls.fit("spectra", "y")


def test_an_edited_intercept_is_refused():
    model = DS.pls.fit("spectra", "y", separately=True)
    with pytest.raises(ValueError, match="adjust"):
        model.assign(intercept=model.intercept + 1).pls.predict(DS)


def test_a_verb_for_one_model_points_to_the_members():
    with pytest.raises(ValueError, match=r"member\(response\)"):
        xpls.transform(DS.pls.fit("spectra", "y", separately=True), DS)
