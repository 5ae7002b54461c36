"""What pybaselines, prospectr, chemotools and the papers' formulas give on real data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests.reference_data import reference_table
from xpls.preprocessing import (
    EPO,
    OSC,
    SNV,
    Baseline,
    ContinuumRemoval,
    Crop,
    GapDerivative,
    Polynomial,
    Splice,
)


def first_sample(name):
    return reference_table(name).spectra[:1]


def rmsep(train, test, y, **options):
    return train.pls.fit("spectra", y, cv=None, **options).pls.score(test).rmsep.item()


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("asls", [54020.401, 27817.308, 16841.243]),
        ("arpls", [54129.796, 27577.600, 8875.148]),
        ("airpls", [54139.974, 27645.024, 13655.466]),
        ("rubberband", [54804.300, 27572.725, 8598.455]),
    ],
)
def test_baselines(method, expected):
    raw = first_sample("fishoil_raman")
    baseline = raw - raw.pls.preprocess(Baseline(method)).spectra
    assert_allclose(baseline.sel(wavelength=[500, 1440, 2900])[0], expected, rtol=0, atol=1e-3)


def test_a_baseline_helps_the_iodine_value():
    oil = reference_table("fishoil_raman")
    candidates = {"without": [SNV()], "with": [Baseline(), SNV()]}
    folds = xpls.CV(7, groups="specimen")
    study = oil.pls.compare("spectra", "iodine", candidates, n_components=2, cv=folds)
    assert_allclose(study.chosen_rmsecv[:, 0], [4.6767, 2.6706], atol=5e-5)


@pytest.mark.parametrize(("deriv", "expected"), [(1, -0.01241741667), (2, -8.4073438e-4)])
def test_gap_derivatives(deriv, expected):
    found = first_sample("gasoline").pls.preprocess(GapDerivative(5, 3, deriv))
    assert_allclose(found.spectra.sel(wavelength=1200), expected)


def test_continuum_removal():
    found = (10 ** -first_sample("nirsoil")).pls.preprocess(ContinuumRemoval()).spectra
    assert_allclose(found.sel(wavelength=[1414, 1914, 2208])[0], [0.9423497, 0.8549338, 0.9693942])


def test_splices():
    raw = first_sample("asd_splice")
    shift = (raw.pls.preprocess(Splice(1000, 1800)).spectra - raw).sel(wavelength=[350, 1400, 2500])
    assert_allclose(shift[0], [-0.009043473, 0, -0.003264847], atol=1e-9)


def test_osc():
    gasoline = reference_table("gasoline")
    train, test = gasoline.isel(sample=slice(50)), gasoline.isel(sample=slice(50, None))
    found = rmsep(train, test, "octane", preprocess=OSC(2), n_components=1)
    assert found == pytest.approx(0.286290, abs=5e-7)


def test_epo():
    first, second = (reference_table(f"tablets_instrument{number}") for number in (1, 2))
    train, test = first.isel(sample=slice(155)), second.sel(sample=second.set == "test")
    differences = (first.spectra - second.spectra)[:155:5]
    for size, expected in (1, 6.0074), (2, 6.6278):
        steps = [Crop((600, 1638)), EPO(differences, size)]
        found = rmsep(train, test, "assay", preprocess=steps, n_components=4)
        assert found == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("labels", [None, xpls.datasets.tecator().wavelength])
def test_implicit_non_linear_pls(labels):
    meat = xpls.datasets.tecator()
    train, test = meat.isel(sample=np.arange(172)), meat.isel(sample=np.arange(172, 215))
    steps = [SNV(), Polynomial(labels)]
    found = rmsep(train, test, "fat", preprocess=steps, scale=True, n_components=10)
    assert found == pytest.approx(1.146286, abs=5e-7)
