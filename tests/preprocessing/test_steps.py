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
from xpls.model.unpack import unpack
from xpls.preprocessing import (
    EMSC,
    EPO,
    MSC,
    OSC,
    SNV,
    Absorbance,
    Baseline,
    ContinuumRemoval,
    Crop,
    Detrend,
    Exclude,
    GapDerivative,
    Gifi,
    Keep,
    Log,
    Normalize,
    Polynomial,
    Resample,
    Root,
    SavitzkyGolay,
    Splice,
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


def chords(x):
    """Every straight line between two bands, at each band between them, and NaN outside."""
    lines = np.full((24, 24, *x.shape), np.nan)
    for a, b in zip(*np.triu_indices(24, 1), strict=True):
        lines[a, b, :, a : b + 1] = np.linspace(x[:, a], x[:, b], b - a + 1).T
    return lines.reshape(-1, *x.shape)


def spliced(x):
    low = [np.polyval(np.polyfit(AT[6:16], row[6:16], 1), AT[5]) - row[5] for row in x]
    high = [np.polyval(np.polyfit(AT[9:19], row[9:19], 1), AT[18]) - row[19] for row in x]
    return x + np.outer(low, AT <= 1010) + np.outer(high, AT > 1036)


def epo(x, differences, size):
    v = np.linalg.svd(differences)[2][:size]
    return x - x @ v.T @ v


def binned(x, train):
    codes = np.digitize(x[:, 2], np.quantile(train[:, 2], [1 / 3, 2 / 3]), right=True)
    return np.c_[np.delete(x, 2, axis=1), np.eye(3)[codes]]


DIFFERENCES = DS.spectra[:4] - DS.spectra[4:8].values

# Each plain version takes the rows to treat, and the training rows.
PLAIN = {
    (Crop((1004, 1020), (1030, None)),): lambda x, _: np.c_[x[:, 2:11], x[:, 15:]],
    (Exclude((1010, 1020)),): lambda x, _: np.c_[x[:, :5], x[:, 11:]],
    (Keep([1010, 1004, 1030, 1012]),): lambda x, _: x[:, [2, 5, 6, 15]],
    (SNV(), Keep(AT[::3])): lambda x, _: snv(x)[:, ::3],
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
    (Normalize("max", within=(1010, 1020)),): lambda x, _: x / x[:, 5:11].max(1, keepdims=True),
    (Normalize("area", (1020, 1010)),): lambda x, _: x / np.trapezoid(x[:, 5:11], dx=2)[:, None],
    (Baseline("rubberband"),): lambda x, _: x - np.nanmin(chords(x), axis=0),
    (ContinuumRemoval(),): lambda x, _: x / np.nanmax(chords(x), axis=0),
    (GapDerivative(1, 2),): lambda x, _: (x[:, 3:-1] + x[:, 4:] - x[:, :-4] - x[:, 1:-3]) / 12,
    (GapDerivative(2, 1),): lambda x, _: (x[:, 3:] - x[:, :-3]) / 6,
    (GapDerivative(2, 1, 2),): lambda x, _: (x[:, 6:] - 2 * x[:, 3:-3] + x[:, :-6]) / 36,
    (Splice(1010, 1036),): lambda x, _: spliced(x),
    (EPO(DIFFERENCES.T, 1),): lambda x, _: epo(x, DIFFERENCES.values, 1),
    (Crop((1004, None)), GapDerivative(0, 1), EPO(DIFFERENCES.to_pandas(), 1)): lambda x, _: epo(
        np.diff(x[:, 2:]) / 2, np.diff(DIFFERENCES.values[:, 2:]), 1
    ),
    (Gifi([1004], 3),): binned,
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
    "steps",
    [s for s in PLAIN if not isinstance(s[0], Polynomial | Gifi)],
    ids=lambda s: repr(s)[:40],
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
        (DS, Normalize(within=(1, 2)), "Normalize is empty"),
        (spoilt(-1.0, 0), ContinuumRemoval(), "'s17' is not positive"),
        (DS, GapDerivative(9, 9), "runs of 27 bands"),
        (DS, Splice(1800), "both sides.*1000 to 1046"),
        (DS.drop_isel(wavelength=[2, 3]), Baseline(), "from wavelength 1000 has 2"),
        (DS, OSC(24), "Remove fewer"),
        (DS, EPO(DIFFERENCES, 5), "span 4"),
        (DS, EPO(DIFFERENCES[:, 1:], 1), "lack values at wavelength 1000"),
        (DS, EPO(DIFFERENCES.values[:, 1:], 1), "23 bands without labels"),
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


@pytest.mark.parametrize(
    ("ends", "kept"),
    [
        ((np.inf, 1040), AT >= 1040),
        ((1040, np.inf), AT >= 1040),
        ((1006, -np.inf), AT <= 1006),
        ((-np.inf, 1006), AT <= 1006),
    ],
)
def test_an_infinite_end_keeps_its_side(ends, kept):
    assert_array_equal(DS.pls.preprocess(Crop(ends)).wavelength, AT[kept])
    assert_array_equal(DS.pls.preprocess(Exclude(ends)).wavelength, AT[~kept])


@pytest.mark.parametrize(("window", "order"), [(151, 8), (71, 10), (31, 20), (1, 0)])
def test_a_wide_filter_of_high_order_keeps_a_polynomial(window, order):
    at, curve = np.arange(200.0), np.polynomial.Polynomial([1, 1e-2, -3e-5][: order + 1])
    for deriv in range(min(order, 2) + 1):
        found = SavitzkyGolay(window, order, deriv).apply(curve(at)[None], at)
        assert_allclose(found[0], curve.deriv(deriv)(at), atol=1e-9)


def test_an_area_leaves_out_every_kind_of_gap():
    at, cut = np.arange(21.0), np.arange(6.0, 15)
    flat = labelled(np.ones((2, 21)), Y[:2]).assign_coords(wavelength=at)
    area = Normalize("area")
    assert_allclose(flat.pls.preprocess([Exclude((6, 14)), area]).spectra, 1 / 10)
    assert_allclose(flat.drop_sel(wavelength=cut).pls.preprocess(area).spectra, 1 / 10)
    empty = DS.assign(spectra=DS.spectra.where((DS.wavelength < 1010) | (DS.wavelength > 1020)))
    size = np.trapezoid(X[:, :5], dx=2) + np.trapezoid(X[:, 11:], dx=2)
    expected = (np.c_[X[:, :5], X[:, 11:]] / size[:, None]).mean(axis=0)
    assert_allclose(empty.pls.fit("spectra", "y", preprocess=area, n_components=1).x_mean, expected)


@pytest.mark.parametrize("step", [Baseline(smoothness=100), GapDerivative(1, 1)], ids=repr)
def test_each_run_is_treated_on_its_own(step):
    runs = [
        DS.isel(wavelength=run).pls.preprocess(step).spectra for run in (slice(10), slice(11, 24))
    ]
    found = DS.pls.preprocess([Exclude((1020, 1020)), step]).spectra
    xr.testing.assert_allclose(found, xr.concat(runs, "wavelength"))


@pytest.mark.parametrize("method", ["asls", "arpls", "airpls", "rubberband"])
def test_a_flat_spectrum_is_all_baseline(method):
    assert_allclose(Baseline(method).apply(np.full((1, 24), 0.3), AT), 0, atol=1e-12)


def test_the_linear_trait_is_truthful():
    steps = [*(steps[0] for steps in PLAIN), OSC(2)]
    for step in steps:
        model = DS.pls.fit("spectra", "y", preprocess=step, n_components=1, cv=None)
        treat = unpack(model).treat
        assert np.allclose(treat(X[:1] + X[1:2]), treat(X[:2]).sum(axis=0)) == step.linear, step


def test_epo_refuses_to_guess_what_a_step_does_to_its_differences():
    with pytest.raises(ValueError, match=r"through SNV.*treated=True"):
        DS.pls.preprocess([SNV(), EPO(DIFFERENCES, 1)])
    differences = snv(X[:4]) - snv(X[4:8])
    found = DS.pls.preprocess([SNV(), EPO(differences, 2, treated=True)])
    assert_allclose(found.spectra, epo(snv(X), differences, 2), atol=1e-10)


def test_gifi_shares_the_weight_among_its_bins_and_passes_gaps():
    ds = DS.assign(t=("sample", np.arange(30.0)), w=("sample", np.repeat([2.0, 1.0], [10, 20])))
    model = ds.pls.fit(["spectra", "t"], "y", preprocess=Gifi("t", 2), sample_weights="w", cv=3)
    assert 9 < model.step1_edges.item() < 10
    found = ds.assign(t=ds.t.where(ds.t > 0)).pls.preprocess(Gifi("t", 2), x=["t", "w"]).features
    assert_array_equal(found[[0, 15, 16], 1:], [[np.nan, np.nan], [1, 0], [0, 1]])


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
    assert archive.reads() == 2
    with xpls.set_options(route="moments"):  # As for rows that are too many to hold.
        archive.ds.pls.fit("spectra", "y", preprocess=[MSC()])
    assert archive.reads() == 3
