"""Exports, run by onnxruntime and read by pandas, against `predict`."""

import csv
import dataclasses
import json
import os

import numpy as np
import onnxruntime
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests.preprocessing.test_steps import AT, DS, PLAIN
from xpls import preprocessing as steps

pytestmark = pytest.mark.filterwarnings("ignore::xpls.XplsWarning")  # A poor model will do.

MEAT = xpls.datasets.tecator().isel(sample=slice(0, None, 3))
SECOND = MEAT.interp(wavelength=np.linspace(851, 1047, 67))
SECOND["spectra"] = 1.1 * SECOND.spectra + 0.01 * SECOND.spectra**2
INEXPRESSIBLE = steps.Baseline, steps.ContinuumRemoval
SETTINGS = {
    "offset": {},
    "ds": {"n_components": 5},
    "pds": {"window": 5, "n_components": 2},
    "sst": {"n_components": 5},
}


def session(model, folder):
    model.pls.export(folder / "model.onnx")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(str(folder / "model.onnx"), options)


def run(model, rows, folder):
    return session(model, folder).run(None, {"spectra": np.asarray(rows, float)})[0]


def by_table(model, rows, folder):
    model.pls.export(folder / "model.csv")
    table = pd.read_csv(folder / "model.csv", index_col=0)
    assert table.index[-1] == "intercept"
    return np.asarray(rows) @ table.to_numpy()[:-1] + table.to_numpy()[-1]


def assert_predicts_alike(model, ds, folder, how=run):
    assert_allclose(how(model, ds.spectra, folder), model.pls.predict(ds), rtol=0, atol=1e-8)


@pytest.mark.parametrize("pipeline", PLAIN, ids=lambda p: "+".join(type(s).__name__ for s in p))
def test_every_step_is_exported_or_refused_by_name(pipeline, tmp_path):
    model = DS.pls.fit("spectra", "y", preprocess=pipeline, n_components=3, cv=None)
    if refused := [step for step in pipeline if isinstance(step, INEXPRESSIBLE)]:
        with pytest.raises(ValueError, match=f"Cannot export the step {type(refused[0]).__name__}"):
            model.pls.export(tmp_path / "model.onnx")
        assert not any(tmp_path.iterdir())
        return
    assert_predicts_alike(model, DS, tmp_path)
    if all(step.linear for step in pipeline):
        assert_predicts_alike(model, DS, tmp_path, by_table)
        return
    last = type([step for step in pipeline if not step.linear][-1]).__name__
    with pytest.raises(ValueError, match=f"the step {last} is not linear"):
        model.pls.export(tmp_path / "model.csv")


def random_pipeline(rng):
    def some(options, most):
        return [options[at] for at in rng.permutation(len(options))[: rng.integers(most + 1)]]

    pointwise = [steps.Absorbance(), steps.Log(base=3, offset=0.5), steps.Root(3)]
    first = [steps.Splice(950), steps.EPO(MEAT.spectra[:3] - MEAT.spectra[3:6].values, 1)]
    ranges = [steps.Crop((860, 1040)), steps.Exclude((930, 940)), steps.Resample(range(855, 1045))]
    scatter = [steps.SNV(), steps.MSC(), steps.EMSC(2)]
    scatter += [steps.Normalize(norm) for norm in ("l1", "l2", "max", "area")]
    linear = [steps.SavitzkyGolay(7, 2, int(rng.integers(3))), steps.GapDerivative(2, 3)]
    linear += [steps.Detrend(1), steps.OSC(1)]
    middle = some(scatter, 1) + some(linear, 2)
    last = [steps.SNV(), steps.Polynomial(degree=3)]
    return some(pointwise + first, 1) + some(ranges, 1) + middle + some(last, 1)


@pytest.mark.parametrize("seed", range(int(os.environ.get("XPLS_PIPELINES", 8))))
def test_any_pipeline_gives_the_numbers_of_predict(seed, tmp_path):
    rng = np.random.default_rng(seed)
    offset = [0, 0, 1e3][seed % 3]
    first, second = (ds.assign(spectra=ds.spectra + offset) for ds in (MEAT, SECOND))
    model = first.pls.fit(
        "spectra",
        ["fat", "protein"][: rng.integers(1, 3)],
        preprocess=random_pipeline(rng),
        scale=bool(rng.integers(2)),
        y_transform=[None, None, "log", "sqrt", "fourth_root"][rng.integers(5)],
        separately=bool(rng.integers(2)),
        n_components=4,
        cv=3,
    )
    if rng.integers(2):
        method, settings = list(SETTINGS.items())[rng.integers(4)]
        model, first = model.pls.transfer(first, second, method, **settings), second
    if rng.integers(2):
        model = model.pls.adjust(first.assign(fat=1.3 * first.fat), slope=bool(rng.integers(2)))
    assert_predicts_alike(model, first, tmp_path)


def test_the_graph_takes_the_whole_axis_and_says_what_it_is(tmp_path):
    ds = MEAT.copy(deep=True)
    ds.spectra[:, 50] = np.nan
    model = ds.pls.fit("spectra", ["fat", "protein"], preprocess=[steps.Crop((900, 1000))])
    ds.spectra[:, :5] = np.nan
    assert_predicts_alike(model, ds, tmp_path)
    graph = session(model, tmp_path)
    about = graph.get_modelmeta().custom_metadata_map
    assert json.loads(about["axis"]) == ds.wavelength.values.tolist()
    assert json.loads(about["responses"]) == ["fat", "protein"]
    assert (about["axis_name"], about["axis_units"]) == ("wavelength", "nm")
    assert [(i.type, i.shape) for i in graph.get_inputs()] == [("tensor(double)", ["sample", 100])]


@pytest.mark.parametrize("step", [steps.SNV(), steps.MSC(), steps.Normalize("max")], ids=repr)
def test_a_sample_that_predict_would_refuse_gives_nan(step, tmp_path):
    model = MEAT.pls.fit("spectra", "fat", preprocess=[step], y_transform="sqrt", cv=3)
    rows = MEAT.spectra.values[:3].copy()
    rows[0], rows[1, 7] = 0 if isinstance(step, steps.Normalize) else 0.1, np.nan
    assert np.isnan(run(model, rows, tmp_path)).ravel().tolist() == [True, True, False]


def test_plsda_gives_its_probabilities_first(tmp_path):
    grade = xr.DataArray(
        np.array(["lean", "mid", "rich"])[np.digitize(MEAT.fat, [10, 25])], dims="sample"
    )
    model = MEAT.pls.fit_da("spectra", grade, preprocess=[steps.SNV()], scale=True, n_components=4)
    model = model.pls.transfer(MEAT, SECOND, "sst", n_components=3)
    probability, prediction = session(model, tmp_path).run(None, {"spectra": SECOND.spectra.values})
    assert_allclose(probability, model.pls.classify(SECOND).probability, rtol=0, atol=1e-8)
    assert_allclose(prediction, model.pls.predict(SECOND), rtol=0, atol=1e-8)
    with pytest.raises(ValueError, match="probability is not linear"):
        model.pls.export(tmp_path / "model.csv")


def test_named_variables_stand_side_by_side_with_their_dummies(tmp_path):
    ds = MEAT.assign(lab=("sample", np.resize(["b", "a", "c"], MEAT.sizes["sample"])))
    by_variable = {"spectra": [steps.SavitzkyGolay(5, 2, 1)]}
    model = ds.pls.fit(["protein", "spectra", "lab"], "fat", preprocess=by_variable, scale=True)
    rows = np.c_[ds.protein, ds.spectra, ds.lab.values[:, None] == ["a", "b", "c"]]
    for how in run, by_table:
        assert_allclose(how(model, rows, tmp_path), model.pls.predict(ds), rtol=0, atol=1e-8)
    axis = json.loads(session(model, tmp_path).get_modelmeta().custom_metadata_map["axis"])
    assert axis[:2] + axis[-1:] == ["protein", "spectra[850]", "lab=c"]


@pytest.mark.parametrize("method", SETTINGS)
def test_a_table_holds_the_corrections_on_the_new_axis(method, tmp_path):
    model = MEAT.pls.fit(
        "spectra", ["fat", "protein"], preprocess=[steps.Exclude((900, 920))], separately=True
    )
    model = model.pls.transfer(MEAT, SECOND, method, **SETTINGS[method]).pls.adjust(
        SECOND, slope=True
    )
    assert_predicts_alike(model, SECOND, tmp_path, by_table)
    back = model.pls.transfer(SECOND, MEAT, method, **SETTINGS[method])
    assert_predicts_alike(back, MEAT, tmp_path)


def test_a_hierarchical_model_is_linear_too(tmp_path):
    by_variable = {"spectra": [steps.SavitzkyGolay(5, 2, 1)]}
    model = MEAT.pls.fit_hierarchical(["spectra", "protein"], "fat", preprocess=by_variable, cv=3)
    for how in run, by_table:
        found = how(model, np.c_[MEAT.spectra, MEAT.protein], tmp_path)
        assert_allclose(found, model.pls.predict(MEAT), rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("second_step", "how"), [(steps.SNV(), run), (steps.SavitzkyGolay(7, 2, 2), by_table)]
)
def test_a_combination_of_linear_models(second_step, how, tmp_path):
    candidates = {"cropped": [steps.Crop((880, 1000))], "other": [second_step]}
    model = MEAT.pls.autofit("spectra", ["fat", "protein"], candidates, linear=True, cv=3)
    assert model.sizes["member"] == 2
    assert_predicts_alike(model, MEAT, tmp_path, how)
    model = model.pls.transfer(MEAT, SECOND, "sst", n_components=3).pls.adjust(SECOND, slope=True)
    assert_predicts_alike(model, SECOND, tmp_path, how)


def test_a_member_that_is_not_linear_is_refused_by_name(tmp_path):
    model = MEAT.pls.autofit("spectra", "fat", {"raw": []}, cv=3)
    with pytest.raises(ValueError, match=r"the member 'raw.*', a (kernel|local) PLS model"):
        model.pls.export(tmp_path / "model.onnx")


def test_a_filter_on_a_long_axis_stays_small(tmp_path):
    ds = xpls.datasets.mixtures(20, 1500)
    pipeline = [steps.SavitzkyGolay(11, 2, 1), steps.Detrend(), steps.SNV()]
    model = ds.pls.fit("spectra", "c1", preprocess=pipeline, n_components=2, cv=None)
    assert_predicts_alike(model, ds, tmp_path)
    assert (tmp_path / "model.onnx").stat().st_size < 8 * 1500**2 / 20


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", " @SUM(A1)", 'a;=2,"b"', "-x", "β"]
    table = pd.DataFrame(MEAT.spectra.values[:, ::20], columns=names).assign(**{"+y": MEAT.fat})
    table.pls.fit(names, "+y").pls.export(tmp_path / "model.csv")
    with open(tmp_path / "model.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
    assert header == ["feature", "'+y"]
    assert [row[0] for row in rows] == ["'=1+1", "' @SUM(A1)", names[2], "'-x", "β", "intercept"]


@dataclasses.dataclass(frozen=True)
class Cumulative(steps.Step):
    linear = True

    def apply(self, spectra, axis):
        return spectra.cumsum(axis=1)


@dataclasses.dataclass(frozen=True)
class DoubledSNV(steps.SNV):
    def apply(self, spectra, axis):
        return 2 * super().apply(spectra, axis)


def test_a_users_step_is_exported_only_if_it_is_linear(tmp_path):
    assert_predicts_alike(DS.pls.fit("spectra", "y", preprocess=[Cumulative()]), DS, tmp_path)
    with pytest.raises(ValueError, match="Cannot export the step DoubledSNV"):
        DS.pls.fit("spectra", "y", preprocess=[DoubledSNV()]).pls.export(tmp_path / "own.onnx")


def test_other_refusals_name_their_cause(tmp_path):
    refused = {
        "Cannot export a PCA model": (DS.pls.fit_pca("spectra"), "a.onnx"),
        "Cannot export a SIMCA model": (MEAT.pls.fit_simca("spectra", MEAT.fat > 15), "a.csv"),
        "Cannot export a local": (MEAT.pls.fit_local("spectra", "fat", 20, cv=3), "a.onnx"),
        "y_transform='log' is not": (MEAT.pls.fit("spectra", "fat", y_transform="log"), "a.csv"),
        "use save": (DS.pls.fit("spectra", "y"), "a.nc"),
    }
    for message, (model, name) in refused.items():
        with pytest.raises(ValueError, match=message):
            model.pls.export(tmp_path / name)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["model.csv", "model.onnx"])
def test_only_an_earlier_export_is_replaced_and_only_by_a_whole_one(name, tmp_path, monkeypatch):
    path, model = tmp_path / name, DS.pls.fit("spectra", "y")
    path.write_text("sample,fat\n1,2\n")
    with pytest.raises(FileExistsError, match="something other than an export"):
        model.pls.export(path)
    assert path.read_text() == "sample,fat\n1,2\n"

    path.unlink()
    DS.pls.fit("spectra", "y", n_components=1).pls.export(path)
    earlier = path.read_bytes()

    def full_disk(_):
        raise OSError("No space left")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(OSError, match="No space"):
            model.pls.export(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [earlier]
    model.pls.export(path)
    assert path.read_bytes() != earlier


def test_a_table_lists_the_raw_bands(tmp_path):
    model = DS.pls.fit("spectra", "y", preprocess=[steps.Crop((1004, 1020))])
    model.pls.export(tmp_path / "model.csv")
    table = pd.read_csv(tmp_path / "model.csv", index_col="wavelength")[:-1]
    assert_array_equal(table.index.astype(float), AT)
    assert_allclose(table.y, model.coefficients.reindex(wavelength=AT, fill_value=0)[:, 0])
