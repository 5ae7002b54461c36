"""One model a class."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.textbook import labelled, toy


def classes(rows, names="ab"):
    """Each class has directions of its own, and its own law for y."""
    parts = [[values[rows] for values in toy(2400, 25, seed=ord(name))] for name in names]
    x, y = (np.concatenate(values) for values in zip(*parts, strict=True))
    return labelled(x, y, kind=np.repeat(list(names), len(x) // len(names)))


TRAIN, NEW = classes(slice(400)), classes(slice(400, None), "abc")


@pytest.fixture(scope="module")
def model():
    return TRAIN.pls.fit_simca("spectra", "kind")


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_a_class_accepts_its_own_share_and_no_stranger(model, level):
    found = model.pls.classify(NEW, level)
    accepted = found.member.groupby(NEW.kind).mean().transpose("kind", "class_label")
    assert_allclose(accepted, [[level, 0], [0, level], [0, 0]], atol=0.035)
    assert found.label[NEW.kind == "c"].isnull().all()
    assert_array_equal(found.member.any("class_label"), found.label == NEW.kind)


def test_a_sample_can_belong_to_several():
    twins = TRAIN.isel(sample=slice(400)).assign(kind=("sample", [1, 2] * 200))
    found = twins.pls.fit_simca("spectra", "kind").pls.classify(NEW.isel(sample=slice(2000)))
    assert found.member.all("class_label").mean() > 0.85


@pytest.mark.filterwarnings("ignore:.*not like the training set")
def test_a_class_model_is_the_pca_of_its_samples(model):
    x = TRAIN.spectra.values[400:]
    own = model.pls.class_model("b")
    assert own.n_components == 3
    assert_allclose(own.score_variance, np.linalg.eigvalsh(np.cov(x.T))[:-21:-1])
    assert_allclose(own.pls.diagnose(NEW).dmodx, model.pls.classify(NEW).dmodx.sel(class_label="b"))
    assert model.pls.summary().n_samples.to_dict() == {"a": 400, "b": 400}


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
def test_saved_and_lazy_models_give_the_same_answers(model, suffix, tmp_path):
    TRAIN.chunk(sample=300).pls.fit_simca("spectra", "kind").pls.save(
        tmp_path / f"m.{suffix}", samples=False
    )
    lazy, found = (
        xpls.load(tmp_path / f"m.{suffix}").pls.classify(NEW.chunk(sample=2500)),
        model.pls.classify(NEW),
    )
    assert lazy.label.chunks
    xr.testing.assert_allclose(lazy.distance, found.distance)
    xr.testing.assert_equal(lazy.label.compute(), found.label)


def test_with_a_response_each_sample_is_predicted_by_its_class(tmp_path):
    TRAIN.pls.fit_simca("spectra", "kind", response="y", n_components=3).pls.save(tmp_path / "m.nc")
    predicted = xpls.load(tmp_path / "m.nc").pls.predict(NEW)
    for name in "ab":
        own, new = TRAIN.sel(sample=TRAIN.kind == name), NEW.kind == name
        plain = textbook.nipals(own.spectra.values, own.y.values, 3)
        assert_allclose(predicted[new], plain.predict(NEW.spectra.values[new], 3))


def test_a_small_class_and_a_sliced_model_are_named(model):
    with pytest.raises(ValueError, match=r"class 'b'.*2 usable"):
        TRAIN.isel(sample=slice(402)).pls.fit_simca("spectra", "kind")
    with pytest.raises(ValueError, match=r"sliced.*class_label"):
        model.isel(class_label=[0]).pls.classify(NEW)


def test_opls_classes_may_choose_different_sizes(tecator):
    ds = tecator.assign(rich=tecator.fat > 12)
    model = ds.pls.fit_simca("spectra", "rich", response="protein", method="opls")
    assert len(set(model.n_components.values)) == 2
    for label in False, True:
        alone = ds.sel(sample=ds.rich == label).pls.fit("spectra", "protein", method="opls")
        assert_allclose(model.pls.class_model(label).orthogonal_r2x, alone.orthogonal_r2x)
