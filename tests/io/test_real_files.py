"""Files as their owners saved them; the expected values are those in the data's README."""

import socket

import numpy as np
import pandas as pd
import pytest

from tests.reference_data import reference_path, reference_table
from xpls import XplsWarning
from xpls.io.read import read_spectra


@pytest.mark.parametrize(
    ("name", "shape", "ends", "first"),
    [
        ("datspir_X.csv", (12, 700), (1100, 2498), 0.0740601),
        ("gasoline.csv", (60, 401), (900, 1700), -0.050193),
        ("octane.xlsx", (39, 226), (1100, 1550), -0.00183453),
        ("ABS_plastic.csv", (500, 228), (901.85, 1700.90), 1454),
        ("auroranir_handheld_barley_sensAIfood.csv", (86, 351), (950, 1650), 0.17570436),
        ("OO_comma.txt", (1, 2048), (178.23, 884.34), 401.471),
        ("one_file_per_spectrum", (2, 3648), (178.53, 889.03), 95.380),
        ("peach_juice.dpt", (1, 1816), (4000.1161, 499.53234), 0.90603),
        ("BF_lo_01_soil_cal.1", (1, 1716), (3997.397, 499.675), 0.12397847),
        ("ethanol2.jdx", (1, 1764), (599.862, 4000.364), 41.58247),
        ("nir.spc", (20, 700), (1100, 2498), 0.00020048),
        ("BRUKER2.JCM", (1, 3735), (4000.655, 400.162), 0.04052734),
        ("test_spectra.0", (1, 4819), (7498.292, 599.921), 0.52434319),
        ("dso.mat", (20, 426), (2210.059, 1800.253), 9.120256e-05),
        ("gasoline.RData", (60, 401), (900, 1700), -0.050193),
        ("sample1.spa", (1, 1738), (3999.703, 649.904), 0.04399836),
        ("soil.asd", (1, 2151), (350, 2500), 0.1426022),
        ("sp.wdf", (1, 1015), (2787.514, 1226.275), 47.09271),
    ],
)
def test_wild_files(name, shape, ends, first, tmp_path, monkeypatch):
    path = reference_path(f"wild/{name}").absolute()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(socket.socket, "__init__", lambda *_: pytest.fail("A socket was opened."))
    spectra = read_spectra(path).spectra
    assert not list(tmp_path.iterdir())  # such as a library's log
    assert spectra.shape == shape
    assert spectra[spectra.dims[1]].values[[0, -1]] == pytest.approx(ends, abs=5e-4)
    assert spectra.values[0, 0] == pytest.approx(first, rel=2e-7, abs=5e-9)
    assert np.isfinite(spectra).all()


def test_references_in_a_second_file():
    lab = reference_path("wild/datspir_Y.csv")
    ds = read_spectra(reference_path("wild/datspir_X.csv"), lab)
    expected = pd.read_csv(lab, sep=";", decimal=",", index_col="ID").loc[ds.sample.values]
    for name in "dm", "ash", "cp", "test":
        np.testing.assert_array_equal(ds[name], expected[name])


def test_the_counts_of_an_asd_file():
    ds = read_spectra(reference_path("wild/soil.asd"), channel="target")
    assert ds.spectra.values[0, 0] == pytest.approx(15.7005, abs=5e-5)


def test_an_r_data_frame_keeps_its_response():
    ds, expected = read_spectra(reference_path("wild/gasoline.RData")), reference_table("gasoline")
    np.testing.assert_array_equal(ds.octane, expected.octane)
    np.testing.assert_allclose(ds.spectra, expected.spectra)


def test_a_dataset_object_keeps_its_labels():
    ds = read_spectra(reference_path("wild/dso.mat"))
    assert "Eli_077_Mo_SiO2_calc_1.003torr" in ds.sample.values[0]
    assert (ds.wavenumber.units, ds["P (bar)"].values[0]) == ("cm-1", pytest.approx(7.30729e-6))


def test_the_earlier_opus_block():
    ds = read_spectra(reference_path("wild/BF_lo_01_soil_cal.1"), block="a_2")
    assert ds.spectra.values[0, 0] == pytest.approx(0.12322169)


@pytest.mark.parametrize("name", ["beer", "gasoline", "biscuit_dough", "mayonnaise", "nirsoil"])
def test_tidy_tables(name):
    ds, expected = read_spectra(reference_path(f"{name}.csv")), reference_table(name)
    assert set(ds.variables) == set(expected.variables)
    assert ds.sample.values.tolist() == [str(sample) for sample in expected.sample.values]
    for variable in set(expected.variables) - {"sample"}:
        np.testing.assert_array_equal(ds[variable], expected[variable])


@pytest.mark.parametrize("name", ["oliveoil", "kamyr"])
def test_tables_without_spectra(name):
    with pytest.warns(XplsWarning, match="No header reads as a band"):
        ds = read_spectra(reference_path(f"{name}.csv"))
    assert list(ds.data_vars) == list(reference_table(name).data_vars)
