"""Files as their owners saved them; the expected values are those in the data's README."""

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
    ],
)
def test_wild_files(name, shape, ends, first):
    spectra = read_spectra(reference_path(f"wild/{name}")).spectra
    assert spectra.shape == shape
    assert spectra[spectra.dims[1]].values[[0, -1]] == pytest.approx(ends, abs=5e-4)
    assert spectra.values[0, 0] == pytest.approx(first, rel=1e-7, abs=5e-9)
    assert np.isfinite(spectra).all()


def test_references_in_a_second_file():
    lab = reference_path("wild/datspir_Y.csv")
    ds = read_spectra(reference_path("wild/datspir_X.csv"), lab)
    expected = pd.read_csv(lab, sep=";", decimal=",", index_col="ID").loc[ds.sample.values]
    for name in "dm", "ash", "cp", "test":
        np.testing.assert_array_equal(ds[name], expected[name])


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
