"""Gaps in X and in Y."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.archives import Archive
from tests.reference_data import reference_table
from tests.textbook import labelled, toy

X, Y = toy(m=2)
RNG = np.random.default_rng(0)
GAPPY = labelled(np.where(RNG.random(X.shape) < 0.1, np.nan, X), np.where(np.eye(40, 2), np.nan, Y))
BOTH = pytest.mark.parametrize("missing", ["nipals", "em"])


def fit(ds, **options):
    return ds.pls.fit("spectra", "y", **{"n_components": 3, "cv": 4} | options)


@BOTH
@pytest.mark.parametrize("cv", [4, xpls.CV(4, mode="sequential")])
def test_complete_data_give_plain_pls(missing, cv):
    ds, options = (
        labelled(X, Y, w=np.linspace(1, 3, 40)),
        {"scale": True, "sample_weights": "w", "cv": cv},
    )
    model, plain = fit(ds, missing=missing, **options), fit(ds, **options)
    xr.testing.assert_allclose(model[list(plain)], plain, rtol=1e-6, atol=1e-8)


def test_nipals_regresses_over_the_values_present():
    ds = GAPPY.isel(property=0, sample=slice(1, None))
    x, y = np.ma.masked_invalid(ds.spectra.values), ds.y.values
    x, y, model = x - x.mean(0), y - y.mean(), fit(ds, missing="nipals", scale_y=False)

    def slopes(rows, on):
        return np.array(
            [row.compressed() @ on[~row.mask] / np.sum(on[~row.mask] ** 2) for row in rows]
        )

    for a in range(3):
        w = slopes(x.T, y)
        w *= np.sign(w[np.argmax(np.abs(w))]) / np.linalg.norm(w)
        t = slopes(x, w)
        x, y = x - np.outer(t, slopes(x.T, t)), y - t * (t @ y) / (t @ t)
        assert_allclose(model.x_scores[:, a], t)
        assert_allclose(model.rmsec[a], np.sqrt(np.mean(y**2)))


def test_em_recovers_low_rank_data():
    rng = np.random.default_rng(1)
    latent = rng.normal(size=(60, 3))
    x, y = latent @ rng.normal(size=(3, 16)) + 1e-4 * rng.normal(size=(60, 16)), latent @ [1, 2, 3]
    ds = labelled(np.where(rng.random(x.shape) < 0.1, np.nan, x), y)
    assert_allclose(fit(ds, missing="em").cv_predictions[:, 0], y, atol=0.01)


@BOTH
def test_folds_never_see_held_out_values(missing, tmp_path):
    model = fit(GAPPY, missing=missing, scale=True)
    for train, test in textbook.interleaved(40, 4):
        own = fit(GAPPY.isel(sample=train), missing=missing, scale=True, cv=None)
        assert_allclose(model.cv_predictions[test], own.pls.predict(GAPPY.isel(sample=test)))
    errors = model.cv_predictions - model.observed
    assert_allclose(model.press[-1], (errors**2).sum("sample"))
    assert_allclose(model.rmsecv[-1], np.sqrt((errors**2).mean("sample")))
    model.pls.save(tmp_path / "model.nc", samples=False)
    loaded = xpls.load(tmp_path / "model.nc")
    assert_allclose(loaded.pls.predict(GAPPY.chunk(sample=9)), model.fitted)
    shares, report = loaded.pls.contributions(GAPPY), loaded.pls.diagnose(GAPPY)
    xr.testing.assert_allclose(shares[["t2", "dmodx"]].sum("wavelength"), report[["t2", "dmodx"]])


def test_both_beat_band_means_on_tecator(tecator):
    test = tecator.specimen % 4 == 0
    blanked = tecator.spectra.where(np.random.default_rng(0).random((215, 100)) > 0.1)

    def rmsep(spectra, **options):
        ds = tecator.assign(spectra=spectra)
        return (
            ds.sel(sample=~test)
            .pls.fit("spectra", "fat", cv=3, **options)
            .pls.score(ds.sel(sample=test))
            .rmsep
        )

    means = rmsep(blanked.fillna(blanked[~test].mean("sample")))
    assert rmsep(blanked, missing="nipals") < means / 2
    assert rmsep(blanked, missing="em") < 1.2 * rmsep(tecator.spectra) < means


@BOTH
@pytest.mark.filterwarnings("ignore:Neighbouring rows look like replicates")
def test_kamyr_fits_with_every_row(missing):
    ds = reference_table("kamyr").drop_vars("Observation")
    model = ds.pls.fit(
        [name for name in ds if name != "Y-Kappa"], "Y-Kappa", scale=True, missing=missing, cv=3
    )
    assert model.n_samples == model.cv_predictions.count() == 301
    assert model.rmsecv.min() < 0.8 * model.rmsecv_baseline


@BOTH
def test_lazy_data_are_refused_unread(missing):
    archive = Archive(GAPPY, rows=9)
    with pytest.raises(ValueError, match=r"\.load\(\).*missing='drop'"):
        fit(archive.ds, missing=missing)
    assert archive.reads() == 0


def test_a_gap_in_y_is_named():
    with pytest.raises(ValueError, match=r"'s0'.*response 0.*'drop'.*'nipals'.*'em'"):
        fit(GAPPY.assign(spectra=labelled(X, Y).spectra))


def test_steps_that_need_whole_spectra_say_so():
    with pytest.raises(ValueError, match="SNV needs whole spectra"):
        fit(GAPPY, missing="em", preprocess=[xpls.preprocessing.SNV()])
