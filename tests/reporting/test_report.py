"""What a report says, against plain calculations, and what its file may not hold."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import xpls
from tests.archives import Archive
from tests.reporting.reading import Page, read_report
from xpls.preprocessing import SNV

MEAT = xpls.datasets.tecator().thin(wavelength=4)
MEAT["grade"] = "sample", np.array(["lean", "mid", "rich"])[np.digitize(MEAT.fat, [10, 25])]
MEAT.coords["sample"] = [f"m{number}" for number in range(215)]
TRAIN, TEST = MEAT.sel(sample=MEAT.specimen % 3 > 0), MEAT.sel(sample=MEAT.specimen % 3 == 0)


@pytest.fixture(scope="module")
def model():
    folds = xpls.CV(5, groups="specimen")
    return TRAIN.pls.fit("spectra", "fat", preprocess=[SNV()], cv=folds, max_components=8)


def test_a_regression_is_described_and_its_figures_are_right(model, tmp_path):
    archive = Archive(TEST, 30)
    page = read_report(model, tmp_path, archive.ds)
    assert archive.reads() == 1

    predicted = model.fitted, model.cv_predictions, model.pls.predict(TEST)
    errors = [(p - ds.fat).values for p, ds in zip(predicted, (TRAIN, TRAIN, TEST), strict=True)]
    rmse = [np.sqrt(np.mean(e**2)) for e in errors]
    assert page.column("Errors", "set") == ["calibration", "cross-validation", "test"]
    assert page.numbers("Errors", "n") == [142, 142, 73]
    assert_allclose(page.numbers("Errors", "RMSE"), rmse, atol=5e-4)
    assert_allclose(page.numbers("Errors", "bias"), [e.mean() for e in errors], atol=5e-4)
    assert page.column("Errors", "bias")[0] == "0.000"
    for said in [
        f"RMSEP {rmse[2]:.3f} in test; RMSECV {rmse[1]:.3f} in cross-validation",
        "Warnings None.",
        "25 values along wavelength, 850 to 1042 nm",
        "SNV()",
        "5 interleaved folds, keeping together the samples of each specimen",
        "chi2: the fewest components",
        f"xpls {xpls.__version__}",
        f"numpy {np.__version__}",
    ]:
        assert said in page.text


def test_outliers_and_warnings_are_named(tmp_path):
    train = TRAIN.assign(fat=TRAIN.fat.where(TRAIN.sample != "m1", 90))
    with pytest.warns(xpls.XplsWarning, match="m1") as warned:
        model = train.pls.fit("spectra", "fat", n_components=4)
    test = MEAT.isel(sample=slice(40, 80))
    test["spectra"] = test.spectra + np.resize([0, 0.1], 25)
    page = read_report(model, tmp_path, test)

    assert f"About the fit: {warned[0].message}" in page.text
    assert "100% of the spectra are outliers" in page.text
    assert f"{np.isin(test.sample, TRAIN.sample).sum()} of the 40 test samples have" in page.text
    assert page.column("Y outliers in calibration", "sample")[0] == "m1"
    others = re.search(r"40 of 40 samples.*? The others are (.*?)\.", page.text)[1].split(", ")
    assert sorted(page.column("X outliers in test", "sample") + others) == list(test.sample)


@pytest.mark.parametrize("fit", [xpls.fit_da, xpls.fit_simca])
def test_a_class_model_names_its_mistakes(fit, tmp_path):
    model = fit(TRAIN, "spectra", "grade", n_components=4, preprocess=[SNV()], cv=3)
    test = TEST.assign(grade=TEST.grade.where(TEST.sample != TEST.sample[0], "tofu"))
    page = read_report(model, tmp_path, test, plots=True)

    true, label = test.grade.to_pandas(), model.pls.classify(test).label.to_pandas().fillna("none")
    counts = pd.crosstab(true, label)
    for name in counts:
        assert page.numbers("Confusion in test", name) == counts[name].tolist()
    wrong = true.index[true != label]
    assert page.column("Misclassified in test", "sample") == wrong[:15].tolist()
    assert page.column("Misclassified in test", "predicted") == label[wrong[:15]].tolist()
    assert f"{73 - len(wrong)} of 73 classified correctly" in page.text
    if fit is xpls.fit_da:
        lean = [(label == "lean")[true == "lean"].mean(), (label != "lean")[true != "lean"].mean()]
        found = [page.numbers("Classes", name)[2] for name in ("sensitivity", "specificity")]
        assert_allclose(found, np.multiply(lean, 100), atol=0.05)


def test_labels_stay_text_and_the_page_needs_nothing_else(tmp_path):
    label = '<script>alert("&")</script>{{ 6 * 7 }}$x^$'
    names = [f"{label}{number}" for number in range(3)]
    table = pd.DataFrame(MEAT.spectra.values[:20, ::9], columns=names).assign(
        **{label: MEAT.fat[:20]}
    )
    table = table.set_axis([f"{label} {number}" for number in range(20)]).rename_axis("<b>id")
    model = table.pls.fit(names, label, n_components=2, cv=3)
    with plt.rc_context({"text.usetex": True}):
        model.pls.report(tmp_path / "a.html", table[:3] * 3)
    page = Page(tmp_path / "a.html")

    assert f"PLS model of {label}" in page.text
    assert f"{label} 1" in page.column("X outliers in test", "<b>id")
    assert any(label in "".join(picture.itertext()) for picture in page.pictures())
    drawn = [(one.tag, one.attrib) for picture in page.pictures() for one in picture.iter()]
    for tag, attrs in page.tags + drawn:
        assert not re.search("script|link|iframe|object", tag, re.I)
        assert not any(name.startswith("on") for name in attrs)
        targets = [value for name, value in attrs.items() if name.endswith(("src", "href"))]
        assert all(target.startswith(("#", "data:")) for target in targets)
    assert not re.search(r"url\(|@import|https?:", page.source)
    assert not plt.get_fignums()


def test_many_samples_make_a_small_file(tmp_path):
    ds = xpls.datasets.mixtures(12_000, 8)
    ds.pls.fit_pca("spectra", n_components=2, cv=2).pls.report(tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size < 400_000
    assert re.search(r"The others are [\d, ]+ and [\d,]+ more", Page(tmp_path / "a.html").text)


def test_refusals_leave_the_folder_as_it_was(model, tmp_path):
    page = tmp_path / "report.html"
    page.write_text("mine")
    with pytest.raises(FileExistsError, match="something other than a report"):
        model.pls.report(page)
    refused = {
        "must end in .html": ("a.pdf", {}),
        "pass test=": ("a.html", {"y": "fat"}),
        "lack the response": ("a.html", {"test": TEST.spectra}),
        "No test sample has both": ("a.html", {"test": TEST.assign(fat=TEST.fat * np.nan)}),
    }
    for message, (name, options) in refused.items():
        with pytest.raises(ValueError, match=message):
            model.pls.report(tmp_path / name, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
