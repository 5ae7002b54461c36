"""One small file for each kind of fault; the expected values are those in the files' README."""

import numpy as np
import pytest

from tests.reference_data import reference_path
from xpls.io.read import read_spectra


def case(name):
    return reference_path(f"../cases/files/{name}")


@pytest.mark.parametrize(
    ("name", "count", "axis", "first", "variables"),
    [
        ("conc_headers.csv", 4, range(400, 417, 2), 0.01 + np.arange(9) / 10, {}),
        ("conc_first_column.csv", 4, range(400, 407, 2), [0.01, 0.02], {"Conc (uM)": [100, 200]}),
        ("two_axis_rows.csv", 2, [1000, 1250, 2000, 2500], [0.11], {}),
        ("last_value_five.jdx", 1, range(1000, 1004), [0.509, 0.510, 0.511, 0.512], {}),
        ("repeated_value.jdx", 1, range(1000, 1004), [0.10, 0.10, 0.12, 0.13], {}),
        ("units_row_ids.txt", 1, [500.1, 500.7, 501.3], [50.0], {}),
        ("channels.csv", 1, [900, 904, 908], [0.30], {}),
        ("svc.sig", 1, [340.5, 342, 343.5], [6.1], {}),
        ("sentinel.txt", 1, [0.35, 0.36, 0.37, 0.38], [np.nan, 0.1], {}),
        ("exponent.csv", 1, range(400, 407, 2), [0.11], {}),
        ("exponent_unsigned.txt", 1, range(400, 407, 2), [0.11], {}),
        ("ragged_title.csv", 1, [900, 904, 908], [0.30], {}),
        ("ids_from_100.csv", 3, range(450, 460, 3), [0.1, 0.2], {}),
        ("type_row.csv", 2, [740, 741, 742], [0.1], {"fat": [3.5, 3.9]}),
        ("xy_pairs.csv", 2, [500, 499, 498], [0.1, 0.11], {"sample": ["a", "b"]}),
        ("long.csv", 2, [900, 902, 904], [0.1, 0.2, 0.3], {"sample": ["a", "b"]}),
        ("long_numeric.txt", 2, [900, 902, 904], [0.1, 0.2, 0.3], {"X": [0, 1]}),
        ("foss.dat", 2, range(1094, 1105, 2), [0.11, 0.12], {"fat": [3.5, 4.5]}),
        ("map_xy.txt", 4, range(200, 207, 2), [5], {"column_1": [-1.5, -1.5], "column_2": [0, 2]}),
        ("ref_as_id.csv", 3, range(900, 913, 4), [0.1], {"column_1": [8.6, 11.2]}),
        ("witec_units.txt", 2, [100.5, 103.5, 106.5], [990], {"wavenumber": [100.5, 103.5]}),
    ],
)
def test_a_file_reads_without_options(name, count, axis, first, variables):
    ds = read_spectra(case(name))
    assert ds.sizes["sample"] == count
    np.testing.assert_allclose(ds[ds.spectra.dims[1]], list(axis))
    np.testing.assert_allclose(ds.spectra[0, : len(first)], first)
    assert set(ds.data_vars) == {"spectra", *variables} - set(ds.coords)
    for variable, values in variables.items():
        assert ds[variable].values[:2].tolist() == values


@pytest.mark.parametrize(
    ("name", "options", "shape", "second"),
    [
        ("numbered_names.txt", {"orientation": "columns"}, (9, 12), 97),
        ("repeat_band.txt", {"repeated_bands": "mean"}, (1, 23), 0.2),
        ("bands_ignored.csv", {"header": False}, (3, 4), 0.35),
    ],
)
def test_a_refusal_names_the_option_that_helps(name, options, shape, second):
    [(option, value)] = options.items()
    with pytest.raises(ValueError, match=f"{option}={value!r}"):
        read_spectra(case(name))
    spectra = read_spectra(case(name), **options).spectra
    assert (spectra.shape, spectra[0, 1]) == (shape, second)


def test_bands_are_obeyed_without_a_header():
    ds = read_spectra(case("bands_ignored.csv"), header=False, bands=[1, 2, 3])
    assert (ds.spectra.shape, ds.column_4.values.tolist()) == ((3, 3), [12.5, 11.0, 13.2])


@pytest.mark.parametrize(
    ("name", "channel", "first"),
    [
        ("units_row_ids.txt", "Dark", 10),
        ("channels.csv", "Sample Signal", 501),
        ("svc.sig", "target", 80.1),
    ],
)
def test_another_channel(name, channel, first):
    spectra = read_spectra(case(name), channel=channel).spectra
    assert (spectra.shape, spectra[0, 0]) == ((1, 3), first)


def test_references_by_position():
    with pytest.raises(ValueError, match="join='position'"):
        read_spectra(case("x.csv"), case("y.csv"))
    ds = read_spectra(case("x.csv"), case("y.csv"), join="position")
    assert ds.fat.values.tolist() == [3.1, 4.2]


def test_a_cube_without_a_byte_order():
    assert read_spectra(case("cube.hdr")).spectra.values.tolist() == [[[0, 1, 2], [3, 4, 5]]]
