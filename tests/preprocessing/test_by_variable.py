"""Steps among several x variables."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.archives import Archive
from tests.preprocessing.test_steps import AT, DS, X, Y, emsc, savitzky_golay, snv
from xpls.model.unpack import unpack
from xpls.preprocessing import MSC, SNV, Crop, Log, Polynomial, SavitzkyGolay

RNG = np.random.default_rng(1)
RAMAN, TEMP = RNG.uniform(1, 2, (30, 9)) + np.arange(9), RNG.uniform(280, 320, (30, 1))
SHIFTS = 1100.0 - 10 * np.arange(9)
BOTH = DS.assign(
    raman=xr.DataArray(RAMAN, {"shift": SHIFTS}, ("sample", "shift")),
    temp=("sample", TEMP[:, 0]),
    line=("sample", np.tile(["a", "b"], 15)),
)
NAMES = ["spectra", "temp", "raman"]
CASES = [
    ([SNV()], lambda t: np.c_[snv(X), TEMP, snv(RAMAN)]),
    (
        [Crop((1020, 1060)), SavitzkyGolay(3, 1, 1)],
        lambda t: np.c_[
            savitzky_golay(X[:, 10:], AT[10:], 3, 1, 1),
            TEMP,
            savitzky_golay(RAMAN[:, 4:], SHIFTS[4:], 3, 1, 1),
        ],
    ),
    (
        [Polynomial(["temp"]), Log(["temp"]), SNV()],
        lambda t: np.c_[snv(X), np.log(TEMP), snv(RAMAN), (TEMP - TEMP[t].mean()) ** 2],
    ),
    (
        {"raman": [SNV(), Crop((None, 1050))], "spectra": MSC(), "temp": [Log()]},
        lambda t: np.c_[emsc(X, X[t].mean(axis=0), 0), np.log(TEMP), snv(RAMAN)[:, 5:]],
    ),
]


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(("steps", "plain"), CASES)
def test_each_variable_gets_its_own_treatment(steps, plain, lazy, tmp_path):
    ds, every = BOTH.assign(raman=BOTH.raman.chunk(sample=7)) if lazy else BOTH, np.arange(30)
    assert_allclose(ds.pls.preprocess(steps, x=NAMES).features, plain(every), atol=1e-10)
    model = ds.pls.fit(NAMES, "y", preprocess=steps, n_components=3, cv=3)
    for train, test in textbook.interleaved(30, 3):
        x = plain(train)
        expected = textbook.nipals(x[train], Y[train], 3).predict(x[test], 3)
        assert_allclose(model.cv_predictions[test], expected, atol=1e-8)
    model.pls.save(tmp_path / "model.nc")
    expected = textbook.nipals(plain(every), Y, 3).predict(plain(every), 3)
    assert_allclose(xpls.load(tmp_path / "model.nc").pls.predict(ds), expected, atol=1e-8)


def test_the_treated_axis_knows_each_block():
    axis = unpack(BOTH.pls.fit(NAMES, "y", preprocess=CASES[-1][0], n_components=1)).axis
    assert axis.variable_names == NAMES
    assert [axis.bands_of(name) for name in NAMES] == [slice(0, 24), slice(24, 25), slice(25, 29)]
    assert_array_equal(axis.own_axis("raman").labels, SHIFTS[5:])
    assert axis.labels[25] == "raman[1050]"


def test_steps_by_variable_take_one_read_and_skip_what_is_cropped():
    archive = Archive(DS, rows=7)
    ds = BOTH.assign(
        spectra=archive.ds.spectra, raman=BOTH.raman.where(BOTH["shift"] > 1020, np.inf)
    )
    steps = {"spectra": [SNV()], "raman": [Crop((1030, None)), SNV()]}
    model = ds.pls.fit(NAMES, "y", preprocess=steps, n_components=1)
    assert archive.reads() == 1
    assert_allclose(model.x_mean, np.c_[snv(X), TEMP, snv(RAMAN[:, :-1])].mean(axis=0))


def test_one_spectrum_takes_steps_by_its_name_and_named_bands_count_as_one():
    assert_allclose(BOTH.pls.preprocess({"raman": SNV()}).raman, snv(RAMAN))
    table = pd.DataFrame(X[:, :3], columns=["red", "green", "blue"])
    assert_allclose(table.pls.preprocess(SNV(), x=list(table)).features, snv(X[:, :3]))


@pytest.mark.parametrize(
    ("ds", "x", "steps", "message"),
    [
        (BOTH, NAMES, {"ramen": [SNV()]}, "'ramen'.*Did you mean 'raman'"),
        (BOTH, "spectra", {"raman": [SNV()]}, "'raman', which is not a variable of x"),
        (BOTH, NAMES, [Crop((1000, 1010))], "In 'raman'.*empty.*own steps"),
        (BOTH, ["temp", "line"], [SNV()], r"not bands \('line'\)"),
    ],
)
def test_a_step_without_a_place_is_refused(ds, x, steps, message):
    with pytest.raises(ValueError, match=message):
        ds.pls.fit(x, "y", preprocess=steps)


def test_a_named_column_beside_listed_bands_passes_the_steps():
    table = pd.DataFrame(X, columns=AT).assign(temp=TEMP, y=Y)
    model = table.pls.fit([*AT, "temp"], "y", preprocess=SNV(), n_components=1)
    assert_allclose(model.x_mean, np.c_[snv(X), TEMP].mean(axis=0))
