"""Comparing pretreatments."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests.archives import Archive
from xpls.preprocessing import MSC, SNV, Crop, Detrend, Resample, SavitzkyGolay

DS = xpls.datasets.mixtures(300, 40, noise=0.05)
RANGES = [(None, None), (1100, 1800), (1500, 2200), (1800, 2500)]
GRID = {
    f"{len(snv)} {deriv} {span}": [*snv, SavitzkyGolay(5, 2, deriv), Crop(span)]
    for snv in ([], [SNV()])
    for deriv in range(3)
    for span in RANGES
}
MIXED = {
    "raw": [],
    "msc": [MSC()],
    "cropped first": [Crop((1300, 2000)), SNV()],
    "linear": [Crop((1300, 2000)), Detrend(1)],
    "coarse": [Resample(range(1100, 2500, 400))],
    "snv last": [SavitzkyGolay(5, 2, 1), SNV()],
}


def check_against_fits(study, candidates, y, **options):
    for name, steps in candidates.items():
        model, row = (
            DS.pls.fit("spectra", y, preprocess=steps, **options),
            study.sel(candidate=name),
        )
        assert_allclose(row.rmsecv.dropna("component"), model.rmsecv, rtol=1e-6, err_msg=name)
        assert row.n_components == model.n_components
        assert_allclose(row.chosen_rmsecv, model.rmsecv.sel(component=model.n_components))


@pytest.mark.filterwarnings("ignore:.*components were asked for")
@pytest.mark.parametrize(
    ("y", "options"),
    [("c1", {}), (["c1", "c2"], {"scale": True, "cv": xpls.CV(3, scheme="random", repeats=2)})],
)
def test_compare_equals_separate_fits(on_route, y, options):
    ds, options = on_route(DS), {"max_components": 5, "cv": 3} | options
    study = (ds.chunk(sample=150) if ds.chunks else ds).pls.compare("spectra", y, MIXED, **options)
    check_against_fits(study, MIXED, y, **options)


def test_twenty_four_candidates_take_one_read():
    archive = Archive(DS, rows=70)
    study = archive.ds.pls.compare("spectra", "c1", GRID, max_components=8)
    assert archive.reads() == 1
    check_against_fits(study, GRID, "c1", max_components=8)
    order = np.argsort(study.chosen_rmsecv.values[:, 0], kind="stable")
    assert_array_equal(study["rank"][order], np.arange(1, 25))
    assert study.best == list(GRID)[order[0]]


def test_a_small_budget_takes_more_reads():
    archive = Archive(DS, rows=70)
    with xpls.set_options(memory="700kB"):
        study = archive.ds.pls.compare("spectra", "c1", GRID, max_components=8)
    assert archive.reads() == 2
    check_against_fits(study, GRID, "c1", max_components=8)


def test_a_candidate_that_cannot_work_is_named_before_any_read():
    archive = Archive(DS, rows=70)
    with pytest.raises(ValueError, match=r"candidate 'visible'.*empty"):
        archive.ds.pls.compare("spectra", "c1", {"raw": [], "visible": [Crop((400, 700))]})
    assert archive.reads() == 0


def test_classes_are_ranked_by_the_error_rate_of_fit_da(tecator):
    ds = tecator.assign(kind=xr.where(tecator.fat > 12, "rich", "lean"))
    candidates = {"raw": [], "snv": [SNV()]}
    study = xpls.compare(data=ds, x="spectra", y="kind", candidates=candidates, max_components=4)
    for name, steps in candidates.items():
        model = ds.pls.fit_da("spectra", "kind", preprocess=steps, max_components=4)
        assert_allclose(study.error_rate.sel(candidate=name), model.cv_error_rate)
    assert study.best == study.chosen_error_rate.idxmin()
