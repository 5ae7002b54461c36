"""Saving and loading."""

import json
import os
import tracemalloc
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import xpls
from tests import textbook
from tests.textbook import labelled, toy
from xpls.model import store
from xpls.preprocessing import MSC, Crop, SavitzkyGolay

X, Y = toy(24, 8, m=2)
DS = labelled(X, Y)


@pytest.fixture(params=[".nc", ".zarr"])
def path(request, tmp_path):
    return tmp_path / f"model{request.param}"


def fit(ds=DS, size=3, **options):
    return ds.pls.fit("spectra", "y", n_components=size, cv=4, **options)


def round_trip(model, path):
    model.pls.save(path)
    loaded = xpls.load(path)
    xr.testing.assert_identical(loaded, model.compute())
    assert {n: v.dtype.kind for n, v in loaded.items()} == {
        n: v.dtype.kind for n, v in model.items()
    }
    return loaded


LABELS = {
    "text": [f"Probe {i} µg/ä" for i in range(24)],
    "repeated": ["a", "b", "c"] * 8,
    "dates": pd.date_range("2020-01-01", periods=24, freq="h"),
    "durations": pd.to_timedelta(np.arange(24), "min"),
    "mixed": np.array([*range(23), "blank"], object),
    "categories": pd.CategoricalIndex(["low", "high"] * 12, ["low", "high"], ordered=True),
}


@pytest.mark.parametrize("kind", LABELS)
def test_sample_labels_survive(kind, path):
    round_trip(fit(DS.assign_coords(sample=LABELS[kind])), path)


def test_zoned_dates_survive(path):
    dates = pd.date_range("2020-03-28", periods=24, freq="3h", tz="Europe/Oslo")
    fit(DS.assign_coords(sample=dates)).pls.save(path)
    # By the index, since the oldest xarray shows such a coordinate's values as integers.
    assert list(map(str, xpls.load(path).indexes["sample"])) == list(map(str, dates))


def test_stacked_labels_survive(path):
    index = pd.MultiIndex.from_product([["a", "b"], range(12)], names=["site", "plot"])
    ds = DS.drop_vars("sample").assign_coords(
        xr.Coordinates.from_pandas_multiindex(index, "sample")
    )
    assert round_trip(fit(ds), path).indexes["sample"].equals(index)


def test_odd_attributes_and_names_survive(path):
    odd = {
        "units": "[nm]",
        "none": None,
        "flag": True,
        "nested": {"a": [1, None]},
        "scale_factor": 2,
    }
    ds = DS.assign_coords({"fat/dry %": ("sample", Y[:, 0], {"units": "days since last rain"})})
    ds = ds.assign_coords(wavelength=ds.wavelength.assign_attrs(odd))
    assert round_trip(fit(ds), path).wavelength.attrs == odd


@pytest.mark.parametrize("size", [1, 3])
def test_opls_survives_even_without_an_orthogonal_part(size, path):
    round_trip(fit(DS.isel(property=0), size, method="opls"), path)


def test_a_lazy_model_is_saved_whole(path):
    round_trip(fit(DS.chunk(sample=5)), path)


def test_plain_xarray_writes_and_opens_a_model(tmp_path):
    model = fit(preprocess=[Crop((1002, None)), MSC()])
    model.to_netcdf(tmp_path / "plain.nc")
    model.to_zarr(tmp_path / "plain.zarr", consolidated=False)
    model.pls.save(tmp_path / "ours.nc")
    opened = [
        xr.load_dataset(tmp_path / "plain.nc"),
        xr.open_zarr(tmp_path / "plain.zarr", consolidated=False),
        xr.load_dataset(tmp_path / "ours.nc"),
        xpls.load(tmp_path / "plain.nc"),
    ]
    for again in opened:
        assert_array_equal(again.pls.predict(DS), model.pls.predict(DS))


def test_saving_over_the_file_that_a_model_came_from(path):
    fit().pls.save(path)
    for model in (
        xpls.load(path),
        xr.open_dataset(path, **({"consolidated": False} if path.is_dir() else {})),
    ):
        model.pls.save(path)
        assert_allclose(xpls.load(path).coefficients, textbook.nipals(X, Y, 3).coefficients(3))


@pytest.mark.parametrize("moment", ["writing", "replacing"])
def test_an_interrupted_save_leaves_the_earlier_model(moment, path, monkeypatch):
    fit(size=2).pls.save(path)
    replace = os.replace

    def half_written(_descriptor):
        raise KeyboardInterrupt

    def never_arrives(source, target):
        if Path(target) == path:
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch:
        if moment == "writing":
            patch.setattr(os, "fsync", half_written)
        else:
            patch.setattr(os, "replace", never_arrives)
        with pytest.raises(KeyboardInterrupt):
            fit().pls.save(path)
    assert xpls.load(path).n_components == 2
    assert list(path.parent.iterdir()) == [path]


def test_other_data_are_never_replaced(path):
    DS.drop_vars("sample").to_zarr(
        path, consolidated=False
    ) if path.suffix == ".zarr" else DS.to_netcdf(path)
    with pytest.raises(FileExistsError, match="other than an xpls model"):
        fit().pls.save(path)
    with pytest.raises(ValueError, match="not an xpls model"):
        xpls.load(path)


def test_a_model_without_samples_still_predicts_and_diagnoses(path):
    model = fit(DS.assign_coords(owner=("sample", ["a secret farm"] * 24)))
    model.pls.save(path, samples=False)
    small = xpls.load(path)
    assert not {"sample", "owner"} & set(small.variables)
    assert "secret" not in str(small.attrs)
    xr.testing.assert_identical(small.pls.diagnose(DS), model.pls.diagnose(DS))
    with pytest.raises(ValueError, match="samples=False"):
        small.pls.diagnose()


def test_a_newer_format_is_refused(tmp_path):
    fit().assign_attrs(xpls_format=3).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(ValueError, match=r"format 2.*Upgrade"):
        xpls.load(tmp_path / "new.nc")


def test_a_cut_off_file_or_a_lost_chunk_is_refused(path):
    fit().pls.save(path)
    if path.is_dir():
        (path / "coefficients" / "c" / "0" / "0").unlink()
    else:
        path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(ValueError, match="cut off, damaged"):
        xpls.load(path)


def test_a_store_that_asks_for_pickle_is_refused(tmp_path):
    fit().pls.save(path := tmp_path / "model.zarr")
    metadata = json.loads((path / "vip" / "zarr.json").read_text())
    metadata["codecs"].append({"name": "numcodecs.pickle", "configuration": {}})
    (path / "vip" / "zarr.json").write_text(json.dumps(metadata))
    with pytest.raises(ValueError, match="pickled"):
        xpls.load(path)


def test_wrong_paths_are_named(tmp_path):
    with pytest.raises(ValueError, match=r"'model.pkl'.*\.nc or \.zarr"):
        fit().pls.save(tmp_path / "model.pkl")
    with pytest.raises(FileNotFoundError, match="nowhere"):
        fit().pls.save(tmp_path / "nowhere" / "model.nc")
    with pytest.raises(FileNotFoundError, match="no model at"):
        xpls.load(tmp_path / "model.nc")


def test_a_file_of_format_1_opens_whole():
    """The file holds Tecator's first 30 samples, fitted as below. It must never be rewritten."""
    model = xpls.load(Path(__file__).with_name("format_1.nc"))
    ds = xpls.datasets.tecator().isel(sample=slice(30))
    x = ds.spectra.sel(wavelength=slice(900, 950)).values
    x = (x - x.mean(1, keepdims=True)) / x.std(1, ddof=1, keepdims=True)
    plain = textbook.nipals(x, ds.fat.values, 3)
    assert_allclose(model.pls.predict(ds), plain.predict(x, 3))
    assert_allclose(model.x_scores, plain.project(x, 3)[0], atol=1e-9)
    assert_allclose(
        model.rmsecv, textbook.refit(x, ds.fat.values, 3, textbook.interleaved(30, 5)).rmsecv
    )
    assert_allclose(model.pls.diagnose(ds).prediction, model.fitted)
    assert_array_equal(model.specimen, ds.specimen)


def test_urls_are_saved_to_and_loaded_from_but_never_replaced(path):
    url, model = f"memory://{path.parent.name}/{path.name}", fit()
    with pytest.raises(FileNotFoundError, match="no model at memory://"):
        xpls.load(url)
    model.pls.save(url)
    with pytest.raises(FileExistsError, match="at a URL"):
        fit(size=2).pls.save(url)
    xr.testing.assert_identical(xpls.load(url), model)


def test_saving_a_lazy_model_stays_within_the_budget(path):
    archive = xpls.datasets.mixtures(12_000, 400, chunks=500)
    with dask.config.set(scheduler="threads", num_workers=16), xpls.set_options(memory="20MB"):
        model = archive.pls.fit("spectra", "c1", n_components=2, cv=2)
        fit().pls.save(path)  # The backend's imports are not part of the measure.
        tracemalloc.start()
        try:
            model.pls.save(path)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert peak < 20e6 < archive.spectra.nbytes


def edit(path, old, new):
    """Change some text in a saved model's attributes, as a fault of the disk would."""
    file = path / "zarr.json" if path.is_dir() else path
    if path.is_dir():
        old, new = (text.replace(b'"', b'\\"') for text in (old, new))
    assert old in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"), [(b'"deriv":1', b'"deriv":0'), (b'"dtype": "<f8"', b'"dtype": "<f4"')]
)
def test_a_changed_recipe_or_manifest_is_refused(old, new, path):
    fit(preprocess=[SavitzkyGolay(5, 2, deriv=1)]).pls.save(path)
    edit(path, old, new)
    with pytest.raises(ValueError, match="does not match its checksum"):
        xpls.load(path)


@pytest.mark.parametrize("reader", ["read_recipe", "unpack"])
def test_a_model_from_a_later_xpls_is_not_called_damaged(reader, tmp_path, monkeypatch):
    def refuse(_model):
        raise ValueError("The step 'Later' is unknown. Upgrade xpls.")

    fit().pls.save(path := tmp_path / "model.nc")
    monkeypatch.setattr(store, reader, refuse)
    with pytest.raises(ValueError, match=r"model.nc. The step 'Later' is unknown. Upgrade xpls.$"):
        xpls.load(path)
