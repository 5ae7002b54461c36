"""Labels of every type come back from a file as they were."""

import datetime as dt
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dateutil.tz import gettz

import xpls
from tests.textbook import labelled, toy
from xpls.model.tagged import from_json, to_json

MODEL = labelled(*toy(24, 8, m=2)).pls.fit("spectra", "y", n_components=2, cv=None)
NIGHT = pd.date_range("2024-10-27 00:00", periods=4, freq="30min", tz="UTC")
OSLO = NIGHT.tz_convert("Europe/Oslo")  # Its clock shows 02:00 twice.

LABELS = {
    "ordered": pd.CategoricalIndex(
        ["low", "high", "low", "mid"], ["low", "mid", "high", "top"], True
    ),
    "unordered": pd.CategoricalIndex([3, 1, None, 3], [3, 2, 1]),
    "cut": pd.CategoricalIndex(pd.cut([0.1, 0.7, 0.4, np.nan], 3)),
    "cut_dates": pd.CategoricalIndex(pd.cut(OSLO, 2)),
    "ordered_months": pd.CategoricalIndex(pd.period_range("2024", periods=4, freq="M"), None, True),
    "mixed_categories": pd.CategoricalIndex([1, "1", 2.5, "blank"], ["blank", 1, "1", 2.5]),
    "weeks": pd.period_range("2024-01-01", periods=4, freq="W-WED"),
    "quarters": pd.PeriodIndex(["2024Q1", None, "2024Q3", "1500Q4"], freq="Q-MAR"),
    "zoned": OSLO,
    "zoned_seconds": OSLO.as_unit("s").insert(0, pd.NaT)[:4],
    "offset": NIGHT.tz_convert(dt.timezone(dt.timedelta(hours=-3.5), "NST")),
    "nanoseconds": pd.to_datetime(1_700_000_000_000_000_001 + np.arange(4)),
    "far_dates": pd.Index(np.array(["1500", "NaT", "2024", "2500"], "M8[s]")),
    "no_dates": pd.DatetimeIndex([None] * 4).as_unit("ns"),
    "days": pd.Index([dt.date(2024, 1, day) for day in (1, 2, 3, 5)]),
    "durations": pd.to_timedelta([1, 2, None, 10**15 + 1]),
    "intervals": pd.interval_range(0, 4, closed="left"),
    "booleans": pd.Index([True, False, True, True]),
    "mixed": pd.Index([1, "1", 2.5, True]),
    "text_with_gaps": pd.Index(["", None, "nan", "a\0"], dtype=object),
    "text": pd.Index(["a", "µ", " b ", "long" * 300]),
    "large": pd.Index(np.array([0, 1, 2**63, 2**64 - 1], np.uint64)),
    "decimals": pd.Index([Decimal(f"0.{n}0") for n in range(4)]),
}


def with_labels(labels):
    """The model, with labels as an index, as a further coordinate and as a stacked level."""
    model = MODEL
    for name, index in labels.items():
        stacked = pd.MultiIndex.from_arrays([index, range(4)], names=[f"{name}_a", f"{name}_b"])
        model = model.assign_coords({name: index, f"{name}_too": (name, index)})
        model = model.assign_coords(xr.Coordinates.from_pandas_multiindex(stacked, f"{name}_ab"))
    return model


@pytest.fixture(scope="module", params=[".nc", ".zarr"])
def saved_and_loaded(request, tmp_path_factory):
    model, path = with_labels(LABELS), tmp_path_factory.mktemp("labels") / f"m{request.param}"
    model.pls.save(path)
    return model, xpls.load(path)


@pytest.mark.parametrize("name", LABELS)
def test_labels_keep_their_values_and_types(name, saved_and_loaded):
    def labels(model):
        yield model.indexes[name]
        yield model.variables[f"{name}_too"].to_index()
        yield model.indexes[f"{name}_ab"].get_level_values(0)

    for saved, loaded in zip(*map(labels, saved_and_loaded), strict=True):
        assert loaded.dtype == saved.dtype
        assert loaded.equals(saved)
        assert list(map(str, loaded)) == list(map(str, saved))
        assert list(map(type, loaded)) == list(map(type, saved))
    saved, loaded = saved_and_loaded
    assert [loaded[n].dtype for n in (name, f"{name}_too")] == [
        saved[n].dtype for n in (name, f"{name}_too")
    ]


@pytest.mark.parametrize("verb", ["fit_da", "fit_simca"])
@pytest.mark.parametrize(
    "name",
    ["ordered", "cut", "weeks", "zoned", "days", "durations", "booleans", "mixed_categories"],
)
@pytest.mark.filterwarnings("ignore:.*no better than by chance")
def test_classes_keep_their_labels(name, verb, tmp_path):
    classes = LABELS[name][np.arange(24) % 3]
    table = pd.DataFrame(toy(24, 8)[0], columns=range(1000, 1008)).assign(grade=classes)
    model = getattr(table.pls, verb)(y="grade", n_components=1, cv=2)
    model.pls.save(tmp_path / "model.nc")
    loaded = xpls.load(tmp_path / "model.nc")
    for dim in {"response", "predicted_class", "class_label"} & set(model.dims):
        assert loaded.indexes[dim].dtype == model.indexes[dim].dtype
        assert set(loaded.indexes[dim]) == set(classes.dropna())
    xr.testing.assert_identical(loaded.pls.classify(table), model.pls.classify(table))


def test_a_zone_from_dateutil_keeps_its_name():
    noon = dt.datetime(2024, 7, 1, 12, tzinfo=gettz("Europe/Oslo"))
    assert str(from_json(to_json(noon)).tz) == "Europe/Oslo"
    assert from_json(to_json(noon)) == noon


def test_a_further_index_and_names_that_differ_in_case_survive(tmp_path):
    model = MODEL.assign_coords(VIP=("sample", np.arange(24) * 2)).set_xindex("VIP")
    model.pls.save(path := tmp_path / "model.zarr")
    assert xpls.load(path).indexes["VIP"].tolist() == list(range(0, 48, 2))
    assert [entry.name.lower() for entry in path.iterdir()].count("vip") == 1


def test_labels_of_an_unknown_type_are_refused_before_anything_is_written(tmp_path):
    model = MODEL.assign_coords(share=("sample", [Fraction(1, 3)] * 24))
    with pytest.raises(ValueError, match="'share': it has a Fraction"):
        model.pls.save(tmp_path / "model.nc")
    assert not any(tmp_path.iterdir())


def test_an_attribute_of_an_unknown_type_becomes_text(tmp_path):
    with pytest.warns(xpls.XplsWarning, match="'share' has a Fraction"):
        MODEL.assign_attrs(share=Fraction(1, 3)).pls.save(tmp_path / "model.nc")
    assert xpls.load(tmp_path / "model.nc").attrs["share"] == "1/3"


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_one_long_label_does_not_widen_the_others(suffix, tmp_path):
    labels = pd.Index(["x" * 10_000, *map(str, range(4_999))], dtype=object)
    model = MODEL.assign_coords(remark=labels)
    tracemalloc.start()
    try:
        model.pls.save(tmp_path / f"model{suffix}")
        loaded = xpls.load(tmp_path / f"model{suffix}")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert loaded.indexes["remark"].tolist() == labels.tolist()
    assert peak < 20e6  # Padded, the labels alone take 200 MB.
