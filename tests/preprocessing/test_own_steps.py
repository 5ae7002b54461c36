"""Steps that users write: the contract, what is stored of them, and their slips."""

import json
from dataclasses import dataclass, make_dataclass

import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.archives import Archive
from tests.preprocessing.test_steps import AT, DS, X, Y, emsc
from xpls.preprocessing import MSC, Crop, Step, step

LAZY = pytest.mark.parametrize("lazy", [False, True])
WEIGHTS = np.linspace(0.5, 2, 30)


@pytest.fixture(autouse=True)
def _forget_classes_afterwards():
    before = dict(step.DEFINED)
    yield
    step.DEFINED.clear()
    step.DEFINED.update(before)


def data(lazy):
    return DS.chunk(sample=7) if lazy else DS


def fit(*steps, on=DS, **options):
    return on.pls.fit("spectra", "y", preprocess=steps, **{"n_components": 2, "cv": 4} | options)


def reloaded(model, folder):
    model.pls.save(folder / "model.nc")
    return xpls.load(folder / "model.nc")


def define(apply, name="Mine", fields=(), module=__name__, **members):
    members |= {"apply": apply}
    return dataclass(frozen=True)(
        type(name, (Step,), members | {"__module__": module, "__annotations__": dict(fields)})
    )


@dataclass(frozen=True)
class Clip(Step):
    top: float

    def apply(self, spectra, axis):
        return np.minimum(spectra, self.top)


@dataclass(frozen=True)
class Differences(Step):
    linear = True

    def apply(self, spectra, axis):
        return np.diff(spectra) / np.diff(axis)

    def new_axis(self, axis):
        return (axis[1:] + axis[:-1]) / 2


@dataclass(frozen=True)
class OverMean(Step):
    learns_from = "mean"

    def learn(self, training, axis):
        return {"mean": training.mean}

    def apply(self, spectra, axis, mean):
        return spectra / mean


@dataclass(frozen=True)
class BySlope(Step):
    learns_from = "moments"
    uses_y = True
    linear = True

    def learn(self, training, axis):
        assert_allclose(
            training.covariance_root.T @ training.covariance_root, training.covariance, atol=1e-12
        )
        return {"slope": training.cross_covariance[:, 0] / training.covariance.diagonal()}

    def apply(self, spectra, axis, slope):
        return spectra * slope


@dataclass(frozen=True)
class OverRichest(Step):
    uses_y = True

    def learn(self, training, axis):
        return {"richest": training.spectra[np.argmax(training.y[:, 0] * training.weights)]}

    def apply(self, spectra, axis, richest):
        return spectra / richest


def slopes(x, y, w):
    return np.array([np.polyfit(band, y, 1, w=w**0.5)[0] for band in x.T])


# Each plain version takes the rows to treat, and the training rows' places.
PLAIN = {
    (Clip(0.5),): lambda x, _: np.minimum(x, 0.5),
    (Differences(),): lambda x, _: np.diff(x) / 2,
    (OverMean(),): lambda x, t: x / np.average(x[t], 0, WEIGHTS[t]),
    (BySlope(),): lambda x, t: x * slopes(x[t], Y[t], WEIGHTS[t]),
    (OverRichest(),): lambda x, t: x / x[t][np.argmax((Y * WEIGHTS)[t])],
    (MSC(), BySlope(), OverRichest()): lambda x, t: PLAIN[(OverRichest(),)](
        PLAIN[(BySlope(),)](emsc(x, np.average(x[t], 0, WEIGHTS[t]), 0), t), t
    ),
}


@LAZY
@pytest.mark.parametrize("steps", PLAIN, ids=repr)
def test_a_step_is_validated_saved_and_replayed(steps, lazy, tmp_path):
    model = fit(*steps, on=data(lazy), sample_weights=DS.y.copy(data=WEIGHTS))

    def predictions(train):
        treated = textbook.labelled(PLAIN[steps](X, train), Y).assign(w=("sample", WEIGHTS))
        plain = treated.isel(sample=train).pls.fit(
            "spectra", "y", n_components=2, cv=None, sample_weights="w"
        )
        return plain.pls.predict(treated).values

    for train, test in textbook.interleaved(30, 4):
        assert_allclose(model.cv_predictions[test], predictions(train)[test], atol=1e-8)
    replayed = reloaded(model, tmp_path).pls.predict(data(lazy))
    assert_allclose(replayed, predictions(np.arange(30)), atol=1e-8)


@LAZY
def test_preprocess_learns_as_a_fit_does_and_skips_blank_samples(lazy):
    ds = data(lazy).where(DS.sample != "s3")
    kept = np.arange(30) != 3
    found = ds.pls.preprocess([BySlope(), Differences()], y="y")
    expected = np.diff(X * slopes(X[kept], Y[kept], np.ones(29))) / 2
    assert_allclose(found.spectra, np.where(kept[:, None], expected, np.nan))
    assert_array_equal(found.wavelength, AT[1:] - 1)
    assert found.wavelength.units == "nm"
    with pytest.raises(ValueError, match="BySlope learns from the response"):
        ds.pls.preprocess([BySlope()])


def test_moments_cost_one_read_and_rows_must_fit_the_budget():
    archive = Archive(DS, rows=7)
    with xpls.set_options(route="moments"):  # As for rows that are too many to hold.
        fit(BySlope(), on=archive.ds)
    assert archive.reads() == 3
    with xpls.set_options(memory=20_000), pytest.raises(ValueError, match=r"OverRichest.*lazy"):
        fit(OverRichest(), on=archive.ds)


def test_what_was_learned_is_a_variable(tmp_path):
    model = reloaded(fit(Crop((1004, None)), MSC()), tmp_path)
    assert_allclose(model.step2_mean, X[:, 2:].mean(axis=0))
    assert json.loads(model.xpls_recipe)["learned"] == {"step2": {"mean": [22]}}
    for broken in model.drop_vars("step2_mean"), model.isel(step2_mean_dim0=slice(5)):
        with pytest.raises(ValueError, match=r"lost.*step2_mean"):
            broken.pls.predict(DS)


def test_each_class_of_simca_learns_its_own(tmp_path):
    rich = DS.y > DS.y.median()
    model = DS.pls.fit_simca("spectra", rich.rename("rich"), preprocess=OverMean(), n_components=2)
    one = reloaded(model, tmp_path).pls.class_model(True)
    assert_allclose(one.step1_mean, X[rich].mean(axis=0))
    assert_allclose(one.pls.transform(DS)[rich.values], one.x_scores[rich.values, :2], atol=1e-10)


def test_fields_are_stored_without_loss(tmp_path):
    value = (1, [2.0, -np.inf], {3: ("a", None)}, np.float32([[np.inf, 0.1]]), Crop((1, 2)), True)
    seen = []
    mine = define(lambda self, x, axis: seen.append(self.value) or x, fields={"value": object})
    model = reloaded(fit(mine(value)), tmp_path)
    json.loads(model.xpls_recipe, parse_constant=pytest.fail)
    assert repr(seen[-1]) == repr(value)


def test_a_step_that_works_in_place_harms_nothing():
    def apply(self, spectra, axis):
        axis *= 0
        spectra *= 2
        return spectra

    ds = DS.copy(deep=True)
    model = fit(define(apply)(), on=ds)
    assert ds.identical(DS)
    assert_array_equal(model.wavelength, AT)
    assert_allclose(model.coefficients, textbook.nipals(2 * X, Y, 2).coefficients(2))


@LAZY
@pytest.mark.parametrize(
    ("apply", "members", "message"),
    [
        (lambda self, x, axis: x[:, 1:], {}, r"Mine.apply returned the shape.*new_axis"),
        (lambda self, x, axis: None, {}, "real numbers, not None"),
        (lambda self, x, axis: x + 0j, {}, "real numbers"),
        (lambda self, x, axis: np.where(x == X[17, 3], np.nan, x), {}, "'s17'.*nan at.* 1006"),
        (lambda self, x, axis: np.where(x == X[17, 3], np.inf, x), {}, "'s17'.*inf at.* 1006"),
        (lambda self, x, axis: x - x.mean(axis=0), {}, "alone and among others"),
        (lambda self, x, axis: x + 1, {"linear": True}, "says linear"),
        (Step.apply, {}, "must define apply"),
        (Clip.apply, {"learn": lambda self, t, axis: t.mean}, "arrays by name"),
        (Clip.apply, {"learn": lambda self, t, axis: {"y": t.y}}, "uses_y = True"),
        (
            Clip.apply,
            {"learn": lambda self, t, axis: {"x": t.spectra}, "learns_from": "mean"},
            "learns_from = 'rows'",
        ),
    ],
)
def test_a_slip_is_named(apply, members, message, lazy):
    with pytest.raises((ValueError, TypeError, AttributeError), match=message):
        fit(define(apply, **members)(), on=data(lazy))


def test_a_step_that_cannot_be_stored_is_refused_before_the_fit():
    def halve(self):
        object.__setattr__(self, "top", self.top / 2)

    for bad, message in [
        (type("Bare", (Step,), {})(), "frozen dataclass"),
        (make_dataclass("Loose", ["top"], bases=(Step,))(1), "frozen dataclass"),
        (Clip(np.sqrt), "field 'top' of Clip.*ufunc"),
        (define(Clip.apply, fields={"top": float}, __post_init__=halve)(1.0), "rebuilt"),
        (define(Clip.apply, fields={"linear": bool})(True), "field 'linear'"),
    ]:
        with pytest.raises(TypeError, match=message):
            fit(bad)


def test_a_class_that_is_not_defined_is_named_and_may_be_defined_elsewhere(tmp_path):
    model = fit(define(Clip.apply, fields={"top": float}, module="notebook")(0.5))
    model.pls.save(tmp_path / "model.nc")
    del step.DEFINED["notebook", "Mine"]
    with pytest.raises(ValueError, match=r"Mine.*not been defined.*'notebook'.*upgrade xpls"):
        xpls.load(tmp_path / "model.nc")
    define(Clip.apply, fields={"top": float}, module="library")
    assert_allclose(xpls.load(tmp_path / "model.nc").pls.predict(DS), model.fitted)
    define(Clip.apply, fields={"top": float}, module="other")
    with pytest.raises(ValueError, match="'library', 'other'"):
        model.pls.predict(DS)


def test_a_class_that_is_defined_again_serves_unless_it_has_changed():
    first = define(lambda self, x, axis: x**2)
    model = fit(first())
    define(lambda self, x, axis: x * x)
    assert_allclose(model.pls.predict(DS), model.fitted)
    define(lambda self, x, axis: x**3)
    with pytest.warns(xpls.XplsWarning, match="Mine gives other results"):
        model.pls.predict(DS)
    assert_allclose(fit(first()).pls.predict(DS), model.fitted)
    define(Clip.apply, fields={"top": float})
    with pytest.raises(ValueError, match="differ in the field 'top'"):
        model.pls.predict(DS)


def test_a_class_from_a_notebook_survives_being_pickled():
    mine = define(lambda self, x, axis: x**2, module="__main__")()
    model = fit(mine)
    cloudpickle.loads(cloudpickle.dumps(mine))
    assert_allclose(model.pls.predict(DS), model.fitted)


def test_a_class_with_the_name_of_one_of_xpls_is_kept_apart(tmp_path):
    ours, theirs = fit(MSC()), fit(define(lambda self, x, axis: x**2, name="MSC")())
    for model in ours, theirs:
        assert_allclose(reloaded(model, tmp_path).pls.predict(DS), model.fitted)
    del step.DEFINED[__name__, "MSC"]
    with pytest.raises(ValueError, match="MSC, whose class has not been defined"):
        theirs.pls.predict(DS)
