"""Each warning comes when it should, once, and not on sound data."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import xpls
from tests.reference_data import reference_table
from tests.textbook import labelled, toy
from xpls.core.messages import recording


def warnings_of(verb, *args, **kwargs):
    with recording(held_back=True) as said:
        verb(*args, **kwargs)
    return said


def warns_of_folds(*args, **kwargs):
    return any("folds part them" in said for said in warnings_of(xpls.fit, *args, **kwargs))


def triplicates():
    ds = labelled(*toy()).isel(sample=np.repeat(range(40), 3))
    noise = 1e-3 * np.random.default_rng(0).normal(size=ds.spectra.shape)
    return ds.assign(spectra=ds.spectra + noise)


def test_rows_with_one_label_share_a_default_fold():
    model = triplicates().pls.fit("spectra", "y")
    assert model.fold.values.tolist() == (np.repeat(range(40), 3) % 10).tolist()


def test_a_few_labels_name_batches_and_leave_the_folds_alone():
    ds = labelled(*toy()).assign_coords(sample=np.repeat(["a", "b"], 20))
    assert ds.pls.fit("spectra", "y").fold.values.tolist() == (np.arange(40) % 10).tolist()


@pytest.mark.parametrize("y", ["y", None])
def test_unlabelled_replicates_draw_one_warning(y):
    ds = triplicates().drop_vars("sample")
    with pytest.warns(xpls.XplsWarning, match=r"replicates.*CV\(groups=") as said:
        ds.pls.fit("spectra", y) if y else ds.pls.fit_pca("spectra")
    assert len(said) == 1


def test_the_fish_oil_needs_its_groups():
    oil = reference_table("fishoil_raman")
    assert warns_of_folds(oil, "spectra", "iodine")
    assert not warns_of_folds(oil, "spectra", "iodine", cv=xpls.CV(groups="specimen"))


def test_kamyr_needs_contiguous_folds():
    mill = reference_table("kamyr")
    x = [n for n, v in mill.data_vars.items() if n != "Y-Kappa" and v.dtype.kind == "f"]
    options = {"scale": True, "missing": "drop"}
    assert warns_of_folds(mill, x, "Y-Kappa", **options)
    assert not warns_of_folds(mill, x, "Y-Kappa", cv=xpls.CV(scheme="contiguous"), **options)


@pytest.mark.parametrize(
    ("name", "y"), [("beer", "extract"), ("gasoline", "octane"), ("nirsoil", "Nt")]
)
def test_sound_data_draw_no_warning_in_file_order_or_sorted(name, y):
    ds = reference_table(name)
    assert not warnings_of(xpls.fit, ds, "spectra", y)
    assert not warnings_of(xpls.fit, ds.sortby(y), "spectra", y)


def test_an_error_that_is_still_falling(tecator):
    with pytest.warns(xpls.XplsWarning, match="still falling.*max_components=8"):
        tecator.pls.fit("spectra", "fat", max_components=4)
    assert not warnings_of(xpls.fit, tecator, "spectra", "fat", n_components=4)
    assert not warnings_of(xpls.fit, tecator, "spectra", "fat")


def test_random_classes():
    x, y = toy(60)
    with pytest.warns(xpls.XplsWarning, match="no better than by chance"):
        labelled(x, np.random.default_rng(0).integers(2, size=60)).pls.fit_da("spectra", "y")
    assert not warnings_of(xpls.fit_da, labelled(x, y > 5), "spectra", "y")


def test_dropping_most_of_the_samples():
    x, y = toy(60, m=2)
    y[:40, 0] = np.nan
    with pytest.warns(xpls.XplsWarning, match="discards 40 of 60.*separately=True"):
        labelled(x, y).pls.fit("spectra", "y", missing="drop")


def test_one_odd_replicate_leaves_the_permutation_test_its_power():
    ds = triplicates()
    ds["y"] = ds.y + xr.DataArray(0.01 * (np.arange(120) == 0), dims="sample")
    test = ds.pls.permutation_test("spectra", "y", 19)
    assert (test.permuted, test.p_value) == ("between groups", 0.05)


@pytest.mark.parametrize("verb", [xpls.score, xpls.diagnose])
def test_the_tablets_of_another_instrument(verb):
    first, second = (reference_table(f"tablets_instrument{n}") for n in (1, 2))
    model = first.sel(sample=first.set == "calibration").pls.fit("spectra", "assay")
    assert not warnings_of(verb, model, first.sel(sample=first.set == "test"))
    (said,) = warnings_of(verb, model, second.sel(sample=second.set == "test"))
    assert "transfer" in said


def test_score_tests_bias_and_slope_as_scipy_does():
    ds = labelled(*toy(120))
    model, new = ds.isel(sample=slice(80)).pls.fit("spectra", "y"), ds.isel(sample=slice(80, None))
    found, report = model.pls.score(new).squeeze(), model.pls.diagnose(new).squeeze("response")
    errors = new.y - report.prediction
    assert found.bias_p_value == pytest.approx(stats.ttest_1samp(errors, 0).pvalue)
    assert found.slope_p_value == pytest.approx(stats.linregress(report.prediction, errors).pvalue)
    assert found.coverage == ((report.lower <= new.y) & (new.y <= report.upper)).mean()
    assert found.outlier_share == report.outlier.mean()
    with pytest.warns(xpls.XplsWarning, match="intervals cover 0% of 'y'.*adjust"):
        model.pls.score(new.assign(y=new.y + 10))


def test_summary_says_how_the_model_was_made(tecator):
    options = {"preprocess": [xpls.preprocessing.SNV()], "y_transform": "sqrt", "select": "min"}
    table = tecator.pls.fit(
        "spectra", "fat", cv=xpls.CV(5, groups="specimen"), **options
    ).pls.summary()
    for words in "steps: SNV(", "n_folds=5", "groups='specimen'", "rule: min", "sqrt of fat [%]":
        assert words in repr(table)
