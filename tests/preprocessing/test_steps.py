"""Every step, against a plain version of it."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.archives import Archive
from tests.textbook import labelled
from xpls.preprocessing import (
    EMSC,
    MSC,
    SNV,
    Absorbance,
    Crop,
    Detrend,
    Exclude,
    Log,
    Normalize,
    Polynomial,
    Resample,
    Root,
    SavitzkyGolay,
)

SIMULATED = xpls.datasets.mixtures(30, 24)
X = (SIMULATED.spectra.values + 0.2) * np.linspace(0.7, 1.3, 30)[:, None]
Y, AT = SIMULATED.c1.values, 1000.0 + 2 * np.arange(24)
DS = labelled(X, Y).assign_coords(wavelength=("wavelength", AT, {"units": "nm"}))
GRID = np.arange(1001, 1045, 3)


def savitzky_golay(x, at, window, degree, deriv):
    out = np.empty(x.shape)
    for k in range(len(at)):
        start = np.clip(k - window // 2, 0, len(at) - window)
        near = slice(start, start + window)
        out[:, k] = [
            np.polyder(np.polyfit(at[near] - at[k], row[near], degree), deriv)[-1] for row in x
        ]
    return out


def emsc(x, mean, order):
    design = np.c_[mean, np.vander(AT - AT.mean(), order + 1)]
    b = np.linalg.lstsq(design, x.T)[0].T
    return (x - b[:, 1:] @ design[:, 1:].T) / b[:, :1]


def snv(x):
    return (x - x.mean(1, keepdims=True)) / x.std(1, ddof=1, keepdims=True)


# Each plain version takes the rows to treat, and the training rows.
PLAIN = {
    (Crop((1004, 1020), (1030, None)),): lambda x, _: np.c_[x[:, 2:11], x[:, 15:]],
    (Exclude((1010, 1020)),): lambda x, _: np.c_[x[:, :5], x[:, 11:]],
    (Resample(GRID),): lambda x, _: np.array([np.interp(GRID, AT, row) for row in x]),
    (SavitzkyGolay(5, 2),): lambda x, _: savitzky_golay(x, AT, 5, 2, 0),
    (SavitzkyGolay(7, 2, 1),): lambda x, _: savitzky_golay(x, AT, 7, 2, 1),
    (SavitzkyGolay(7, 3, 2),): lambda x, _: savitzky_golay(x, AT, 7, 3, 2),
    (Detrend(2),): lambda x, _: np.array(
        [r - np.polyval(np.polyfit(AT - 1e3, r, 2), AT - 1e3) for r in x]
    ),
    (SNV(),): lambda x, _: snv(x),
    (MSC(),): lambda x, train: emsc(x, train.mean(0), 0),
    (EMSC(2),): lambda x, train: emsc(x, train.mean(0), 2),
    (Normalize("l2"),): lambda x, _: x / np.linalg.norm(x, axis=1, keepdims=True),
    (Normalize("l1"),): lambda x, _: x / x.sum(1, keepdims=True),
    (Normalize("max"),): lambda x, _: x / x.max(1, keepdims=True),
    (Normalize("area"),): lambda x, _: x / np.trapezoid(x, AT)[:, None],
    (Absorbance(percent=True),): lambda x, _: np.log10(100 / x),
    (Log(base=2, offset=1),): lambda x, _: np.log2(x + 1),
    (Root(3),): lambda x, _: np.cbrt(x),
    (Polynomial([1004, 1010]),): lambda x, train: np.c_[x, (x - train.mean(0))[:, [2, 5]] ** 2],
    (Root(), MSC(), Crop((1010, 1040))): lambda x, train: emsc(x**0.5, (train**0.5).mean(0), 0)[
        :, 5:21
    ],
    (MSC(), EMSC(1)): lambda x, t: emsc(emsc(x, t.mean(0), 0), emsc(t, t.mean(0), 0).mean(0), 1),
}
EVERY = pytest.mark.parametrize("steps", PLAIN, ids=lambda steps: repr(steps)[:40])


@EVERY
@pytest.mark.parametrize("lazy", [False, True])
def test_a_step_alone_equals_its_plain_version(steps, lazy):
    treated = (DS.chunk(sample=7) if lazy else DS).pls.preprocess(steps)
    assert (treated.spectra.chunks is not None) == lazy
    assert_allclose(treated.spectra, PLAIN[steps](X, X), atol=1e-10)
    assert_array_equal(treated.y, Y)


@EVERY
@pytest.mark.parametrize("lazy", [False, True])
def test_validation_equals_a_loop_that_fits_step_and_model(steps, lazy):
    model = (DS.chunk(sample=7) if lazy else DS).pls.fit(
        "spectra", "y", preprocess=steps, n_components=3, cv=4
    )
    expected = np.empty((30, 1))
    for train, test in textbook.interleaved(30, 4):
        x = PLAIN[steps](X, X[train])
        expected[test] = textbook.nipals(x[train], Y[train], 3).predict(x[test], 3)
    assert_allclose(model.cv_predictions, expected, atol=1e-8)
    assert_allclose(model.press[-1], np.sum((expected[:, 0] - Y) ** 2))


@EVERY
def test_a_reloaded_model_replays_the_step(steps, tmp_path):
    model = DS.isel(sample=slice(20)).pls.fit(
        "spectra", "y", preprocess=steps, n_components=3, cv=None
    )
    model.pls.save(tmp_path / "model.nc")
    predicted, x = xpls.load(tmp_path / "model.nc").pls.predict(DS), PLAIN[steps](X, X[:20])
    assert_array_equal(predicted, model.pls.predict(DS))
    assert_allclose(predicted, textbook.nipals(x[:20], Y[:20], 3).predict(x, 3), atol=1e-8)


@pytest.mark.parametrize(
    "steps", [s for s in PLAIN if not isinstance(s[0], Polynomial)], ids=lambda s: repr(s)[:40]
)
def test_a_falling_axis_gives_the_same_values(steps):
    falling = DS.isel(wavelength=slice(None, None, -1)).pls.preprocess(steps)
    assert_allclose(falling.spectra.sortby("wavelength"), PLAIN[steps](X, X), atol=1e-10)


def test_a_range_is_honoured_on_a_falling_axis(on_route):
    ds = on_route(DS.isel(wavelength=slice(None, None, -1)))
    model = ds.pls.fit("spectra", "y", preprocess=[Crop((1004, 1020))], n_components=2)
    assert_array_equal(model.wavelength, AT[10:1:-1])
    assert_allclose(model.coefficients[::-1], textbook.nipals(X[:, 2:11], Y, 2).coefficients(2))


@pytest.mark.parametrize("gap", ["excluded", "detector"])
def test_a_derivative_stops_at_a_gap(gap):
    ds, cut = (
        (DS, [Exclude((1020, 1020))])
        if gap == "excluded"
        else (DS.drop_isel(wavelength=[10, 11, 12]), [])
    )
    after = 11 if gap == "excluded" else 13
    parts = [savitzky_golay(X[:, run], AT[run], 5, 2, 1) for run in (slice(10), slice(after, None))]
    assert_allclose(
        ds.pls.preprocess([*cut, SavitzkyGolay(5, 2, 1)]).spectra, np.hstack(parts), atol=1e-10
    )


@pytest.mark.parametrize("rounded", [lambda at: at.round(1), np.float32])
def test_steps_that_differ_by_rounding_are_even(rounded):
    at = 4000 - 1.92847 * np.arange(24)
    found = DS.assign_coords(wavelength=rounded(at)).pls.preprocess([SavitzkyGolay(5, 2, 1)])
    assert_allclose(found.spectra, savitzky_golay(X, at, 5, 2, 1), rtol=3e-3)


def spoilt(value, band=slice(None)):
    ds = DS.copy(deep=True)
    ds.spectra[17, band] = value
    return ds


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    ("ds", "step", "message"),
    [
        (spoilt(0.3), SNV(), "'s17' has a flat spectrum.*Leave the sample out"),
        (spoilt(0.3), MSC(), "'s17' is flat"),
        (spoilt(0.0), Normalize(), "'s17' is zero throughout"),
        (spoilt(0.0, 3), Log(), "'s17' has 0 at wavelength 1006.*offset"),
        (spoilt(0.0, 3), Absorbance(), "'s17' has 0 at wavelength 1006.*positive"),
        (spoilt(-1.0, 3), Root(), "'s17' has -1 at wavelength 1006"),
        (
            DS.assign_coords(wavelength=1e7 / (9000 - 100 * np.arange(24))),
            SavitzkyGolay(5, 2),
            "uneven.*Resample",
        ),
        (DS, SavitzkyGolay(25, 2), "smaller window"),
        (DS, Crop((1.0, 1.04)), r"\(1, 1.04\).*empty.*1000.*1046"),
        (DS, Exclude((None, None)), "leaves no bands"),
        (DS, Resample([990, 1000]), "990, outside"),
        (DS, Polynomial(["fat"]), "'fat'"),
    ],
)
def test_what_a_step_cannot_take_is_named(ds, step, message, lazy):
    with pytest.raises(ValueError, match=message):
        (ds.chunk(sample=7) if lazy else ds).pls.fit("spectra", "y", preprocess=[step])


def test_a_bad_value_outside_the_range_does_not_matter():
    model = spoilt(np.inf, 0).pls.fit(
        "spectra", "y", preprocess=[Crop((1002, None)), SNV()], n_components=2
    )
    assert_allclose(model.coefficients, textbook.nipals(snv(X[:, 1:]), Y, 2).coefficients(2))


def test_steps_are_immutable_values():
    with pytest.raises(dataclasses.FrozenInstanceError):
        SavitzkyGolay(5, 2).window = 7
    assert len({Crop((1, 2)), Crop([1.0, 2.0]), Exclude((1, 2))}) == 2
    with pytest.raises(TypeError, match="instances"):
        DS.pls.fit("spectra", "y", preprocess=[SNV])


def test_what_steps_cost_in_reads():
    archive = Archive(DS, rows=7)
    treated = archive.ds.pls.preprocess([SNV(), SavitzkyGolay(5, 2)])
    assert isinstance(treated, xr.Dataset)
    assert archive.reads() == 0
    archive.ds.pls.fit("spectra", "y", preprocess=[SNV(), SavitzkyGolay(5, 2)])
    assert archive.reads() == 1
    archive.ds.pls.fit("spectra", "y", preprocess=[MSC()])
    assert archive.reads() == 3
