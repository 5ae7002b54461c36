"""Corrections of bias and slope, against plain regressions and the tablets' reference figures."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests.verbs.tablets import rmsep, tablets

# Uncorrected models are shown the samples that they cannot predict.
pytestmark = pytest.mark.filterwarnings("ignore:At a level of")

MEAT = xpls.datasets.tecator()
TRAIN, STANDARDS, TEST = (
    MEAT.isel(sample=slice(at, None, n)) for at, n in [(0, 2), (1, 8), (3, 4)]
)
OTHER_LAB = STANDARDS.assign(fat=1.2 * STANDARDS.fat + 3, protein=STANDARDS.protein - 1)
BOTH = ["fat", "protein"]


@pytest.fixture(scope="module")
def model():
    return TRAIN.pls.fit("spectra", BOTH, n_components=10)


def plain_lines(predicted, observed):
    return np.transpose([np.polyfit(p, o, 1) for p, o in zip(predicted.T, observed.T, strict=True)])


def test_the_tablets_give_the_reference_figures():
    model, _, standards, test = tablets()
    assert rmsep(model, test) == pytest.approx(7.2742, abs=1e-4)
    assert rmsep(model.pls.adjust(standards), test) == pytest.approx(5.9812, abs=1e-4)
    adjusted = model.pls.adjust(standards, slope=True)
    assert rmsep(adjusted, test) == pytest.approx(5.9734, abs=1e-4)
    assert_allclose(adjusted.intercept, 0.993906 * model.intercept + 5.912448, rtol=1e-5)


@pytest.mark.parametrize("separately", [False, True])
def test_predictions_and_coefficients_follow_the_line(separately):
    model = TRAIN.pls.fit("spectra", BOTH, separately=separately)
    before = model.copy(deep=True)
    observed = OTHER_LAB[BOTH].to_dataarray().T.values
    slope, offset = plain_lines(model.pls.predict(OTHER_LAB).values, observed)
    adjusted = model.pls.adjust(OTHER_LAB.chunk(sample=9), slope=True)
    expected = model.pls.predict(TEST) * slope + offset

    assert_allclose(adjusted.pls.predict(TEST), expected)
    assert_allclose(adjusted.pls.predict(TEST.chunk(sample=9)), expected)
    assert_allclose(adjusted.pls.diagnose(TEST).prediction, expected)
    assert_allclose(TEST.spectra @ adjusted.coefficients + adjusted.intercept, expected)
    assert_allclose(adjusted.coefficient_se, model.coefficient_se * slope)
    xr.testing.assert_identical(model, before)
    if separately:
        assert_allclose(adjusted.pls.member("protein").pls.predict(TEST), expected[:, [1]])
    else:
        assert_allclose(adjusted.pls.coefficients(2), model.pls.coefficients(2) * slope)
    for name in "coefficients", "intercept":
        with pytest.raises(ValueError, match=f"{name} does not follow"):
            adjusted.assign({name: model[name]}).pls.predict(TEST)


def test_intervals_move_and_stretch_and_hold_their_level(model):
    adjusted = model.pls.adjust(OTHER_LAB, slope=True)
    test = TEST.assign(fat=1.2 * TEST.fat + 3)
    old, new = (one.pls.diagnose(test).sel(response="fat") for one in (model, adjusted))
    slope = np.polyfit(old.prediction, new.prediction, 1)[0]
    stretch = (new.upper - new.lower) / (old.upper - old.lower) / slope
    assert 1 < stretch.min() < stretch.max() < 2
    assert ((new.lower < test.fat) & (test.fat < new.upper)).mean() > 0.9
    assert ((old.lower < test.fat) & (test.fat < old.upper)).mean() < 0.7
    assert_allclose(new.y_residuals, test.fat - new.prediction)
    xr.testing.assert_identical(adjusted.pls.diagnose(), model.pls.diagnose())


def test_it_can_be_repeated_and_is_recorded(model):
    once = model.pls.adjust(OTHER_LAB, slope=True)
    twice = model.pls.adjust(TEST).pls.adjust(OTHER_LAB, slope=True)
    xr.testing.assert_allclose(twice.pls.diagnose(TEST), once.pls.diagnose(TEST))
    assert_allclose(twice.intercept, once.intercept)
    first, second = (twice.pls.summary().attrs[f"correction {n}"] for n in (1, 2))
    assert "'fat' with slope 1 and offset" in first
    assert f"from {OTHER_LAB.sizes['sample']} standards" in second
    xr.testing.assert_identical(twice.pls.refit(TRAIN), model.pls.refit(TRAIN))


def test_a_bias_under_a_logarithm_is_a_factor():
    model = TRAIN.pls.fit("spectra", "fat", y_transform="log")
    ratio = np.exp(np.log(OTHER_LAB.fat / model.pls.predict(OTHER_LAB)).mean())
    adjusted = model.pls.adjust(OTHER_LAB.spectra, OTHER_LAB.fat[::-1])
    assert_allclose(adjusted.pls.predict(TEST), model.pls.predict(TEST) * ratio)


def test_each_response_takes_the_standards_that_have_it(model):
    some = OTHER_LAB.assign(fat=OTHER_LAB.fat.where(OTHER_LAB.sample == OTHER_LAB.sample[2]))
    with pytest.warns(xpls.XplsWarning, match="no values of 'protein'"):
        adjusted = model.pls.adjust(some.drop_vars("protein"))
    one = OTHER_LAB.isel(sample=2)
    expected = [one.fat, model.pls.predict(one).sel(response="protein")]
    assert_allclose(adjusted.pls.predict(one), expected)
    assert np.isfinite(adjusted.pls.diagnose(TEST).upper).all()


def test_refusals(model):
    refused = {
        "at least 3 different standards, but 'fat' has 2": OTHER_LAB.isel(sample=[0, 1, 1, 0]),
        "'fat' does not rise": OTHER_LAB.assign(fat=-OTHER_LAB.fat),
        "No standard has both": OTHER_LAB.assign(spectra=OTHER_LAB.spectra * np.nan),
        "lack the response": OTHER_LAB.spectra,
    }
    for message, standards in refused.items():
        with pytest.raises(ValueError, match=message):
            model.pls.adjust(standards, slope=True)
    with pytest.raises(ValueError, match="adjust does not apply to a PLS-DA"):
        TRAIN.pls.fit_da("spectra", TRAIN.fat > 20).pls.adjust(STANDARDS)
