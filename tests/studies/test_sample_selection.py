"""Kennard-Stone and SPXY."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.spatial.distance import cdist

import xpls
from tests.reference_data import reference_table
from xpls.core import kennard_stone
from xpls.preprocessing import MSC, SNV

RNG = np.random.default_rng(0)
X, Y = 100 + RNG.normal(size=(150, 6)) * np.arange(1, 7), RNG.normal(size=(150, 2)) * [1, 50]
NAMES = np.array([f"s{row}" for row in range(150)])
DS = xr.Dataset(
    {"spectra": (("sample", "wavelength"), X), "a": ("sample", Y[:, 0]), "b": ("sample", Y[:, 1])},
    {"sample": NAMES, "wavelength": 1000 + np.arange(6)},
)


def plain(n, *spaces):
    """The choice from the whole matrix of distances."""
    distances = sum(cdist(space, space) / cdist(space, space).max() for space in spaces)
    chosen = list(np.unravel_index(distances.argmax(), distances.shape))
    while len(chosen) < n:
        nearest = distances[chosen].min(axis=0)
        nearest[chosen] = -1
        chosen.append(nearest.argmax())
    return chosen


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("kennard_stone", [15, 41, 57, 16, 4, 46, 20, 53, 55, 5, 14, 48]),
        ("spxy", [4, 59, 15, 31, 39, 54, 2, 52, 57, 7, 41, 56]),
    ],
)
def test_gasoline_gives_the_choice_of_astartes(method, expected):
    gasoline = reference_table("gasoline")
    assert gasoline.pls.select_samples(12, "spectra", "octane", method).tolist() == expected


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("memory", [16_000, "1GB"])
def test_any_budget_gives_the_plain_choice(memory, lazy, monkeypatch):
    monkeypatch.setattr(kennard_stone, "TILE", 7)
    ds = DS.chunk(sample=40) if lazy else DS
    with xpls.set_options(memory=memory):
        assert list(ds.pls.select_samples(30)) == list(NAMES[plain(30, X)])
        chosen = ds.pls.select_samples(30, y=["a", "b"], method="spxy")
    assert list(chosen) == list(NAMES[plain(30, X, Y)])


@pytest.mark.parametrize("seed", range(5))
def test_the_farthest_pair_is_exact_on_a_sphere_where_nothing_can_be_pruned(seed, monkeypatch):
    monkeypatch.setattr(kennard_stone, "TILE", 7)
    x = np.random.default_rng(seed).normal(size=(100, 6))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    with xpls.set_options(memory=12_000):
        chosen = xr.DataArray(x, dims=("sample", "band")).pls.select_samples(2)
    assert list(chosen) == plain(2, x)


def test_steps_and_scaling_come_before_the_distances():
    snv = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    options = {"preprocess": [SNV()], "scale": True, "scale_y": True}
    chosen = DS.pls.select_samples(20, y=["a", "b"], method="spxy", **options)
    assert list(chosen) == list(NAMES[plain(20, snv / snv.std(axis=0), Y / Y.std(axis=0))])


def test_a_step_learns_from_all_the_candidates():
    x = X + 20 * np.arange(6)
    slope, offset = np.polyfit(x.mean(axis=0), x.T, 1)[:, :, None]
    chosen = DS.spectra.copy(data=x).pls.select_samples(9, preprocess=[MSC()])
    assert list(chosen) == list(NAMES[plain(9, (x - offset) / slope)])


def test_the_labels_select_from_each_kind_of_data():
    rows = plain(8, X, Y[:, :1])
    assert (DS.spectra.sel(sample=DS.spectra.pls.select_samples(8, DS.a, "spxy")) == X[rows]).all()
    index = pd.MultiIndex.from_product([list("abc"), range(50)], names=["site", "plot"])
    table = pd.DataFrame(X, index, DS.wavelength.values).assign(a=Y[:, 0])
    assert table.loc[table.pls.select_samples(8, y="a", method="spxy")].equals(table.iloc[rows])
    bare = DS.drop_vars("sample")
    assert (bare.sel(sample=bare.pls.select_samples(8)).spectra == X[plain(8, X)]).all()


def test_pixels_come_as_pairs_of_labels():
    image = xr.DataArray(X.reshape(10, 15, 6), {"row": np.arange(10) * 5}, ("row", "col", "band"))
    chosen = image.chunk(row=4, col=6).pls.select_samples(8)
    picked = image.stack(pixel=chosen.names).sel(pixel=chosen)
    assert (X[plain(8, X)] == picked.T).all()


@pytest.mark.parametrize("memory", [2_000, "1GB"])
def test_duplicates_come_last_and_no_sample_twice(memory):
    x = X[[0, 1, 2, 3, 4] * 3]
    with xpls.set_options(memory=memory):
        assert list(DS.spectra[:15].copy(data=x).pls.select_samples(15)) == list(
            NAMES[plain(15, x)]
        )
        assert list((0 * DS.spectra).pls.select_samples(3)) == ["s0", "s1", "s2"]


def test_gaps_are_refused_or_dropped_and_an_empty_band_is_left_out():
    first, second = plain(2, X[:, 1:], Y[:, :1])
    ds = DS.copy(deep=True)
    ds.spectra[:, 0] = ds.a[second] = np.nan
    with pytest.warns(xpls.XplsWarning, match="1 of the 150 samples lack"):
        ds.pls.select_samples(9, y="a", method="spxy")
    ds.spectra[first, 3] = np.nan
    with pytest.raises(ValueError, match=f"'s{first}' has a missing value"):
        ds.pls.select_samples(9)
    chosen = ds.pls.select_samples(9, y="a", method="spxy", missing="drop")
    rest = np.delete(np.arange(150), [first, second])
    assert list(chosen) == list(NAMES[rest][plain(9, X[rest, 1:], Y[rest, :1])])


@pytest.mark.parametrize(
    ("ds", "options", "message"),
    [
        (DS, {"n": 151}, "150 of the 150 samples"),
        (DS, {"n": 5, "method": "spxy"}, "needs the responses"),
        (DS, {"n": 5, "method": "kenard_stone"}, "Did you mean 'kennard_stone'"),
        (DS.isel(sample=[0, 1, 1]), {"n": 2}, "'sample' repeats 's1'"),
    ],
)
def test_what_cannot_be_chosen_is_named(ds, options, message):
    with pytest.raises(ValueError, match=message):
        ds.pls.select_samples(**options)


def test_many_samples_stay_within_the_budget():
    spectra = xpls.datasets.mixtures(20_000, 200).spectra
    tracemalloc.start()
    try:
        with xpls.set_options(memory="20MB"):
            spectra.pls.select_samples(5)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20e6 < spectra.nbytes
