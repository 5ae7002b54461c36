"""Made-up values in the forms that instruments and scripts export."""

import numpy as np
import pytest

from tests.io.writers import write
from xpls import XplsWarning
from xpls.io.read import read_spectra

AXIS = 400.5 + 2 * np.arange(24)
A, B, C = SPECTRA = np.random.default_rng(0).random((3, AXIS.size)).round(4)
ONES = np.ones(AXIS.size)


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_spectra(write(tmp_path, text), **options)


def rows(*lines, sep=","):
    return "".join(sep.join(map(str, line)) + "\n" for line in lines)


def columns(*values, sep=","):
    return rows(*zip(*values, strict=True), sep=sep)


def spelled(form):
    return rows(["ID", *map(form.format, AXIS)], ["a", *A], ["b", *B])


SPACED = columns(AXIS, A, B, sep="  ")
SAMPLES = rows(["a", 1.5, *A], ["b", 2.5, *B])
TWO_SAMPLES = {
    "a header in a comment": "# made today\n# wavelength a b\n" + SPACED,
    "a header with spaces in its names": "Wave length  a  b\n" + SPACED,
    "a header with another separator": "Wavelength,a,b\n" + columns(AXIS, A, B, sep="\t"),
    "a rule below the header": "Wavelength,a,b\n------\n" + columns(AXIS, A, B),
    "ENVI's plot file": "ENVI ASCII Plot File [Jan 01 2020]\nColumn 1: Wavelength\n"
    "Column 2: a~~1\nColumn 3: b~~2\n" + SPACED,
    "R's row numbers": "wl a b\n" + columns(range(1, 25), AXIS, A, B, sep=" "),
    "energies beside the axis": "nm,E (eV),a,b\n" + columns(AXIS, 1239.84 / AXIS, A, B),
    "values after an end mark": "nm,a,b\n" + columns(AXIS, A, B) + "***End of Data***\nfat,12.5\n",
    "bands among words": spelled("scan.{}_ref"),
    "bands in brackets": spelled("Abs({})"),
    "bands with an underscore for the point": spelled("X{}")
    .replace(".5,X", "_5,X")
    .replace(".5\n", "_5\n", 1),
    "bands below words": rows(["ID", "fat", *["Abs"] * 24], ["", "", *AXIS]) + SAMPLES,
    "bands below pixels": rows(["", "", *range(24)], ["", "", *AXIS]) + SAMPLES,
    "pandas' two headers": rows(["", "lab", *["nir"] * 24], ["", "fat", *AXIS], ["id", *[""] * 25])
    + SAMPLES,
    "Orange's classes": rows(["ID", "kind", *AXIS], ["string", "x y", *["continuous"] * 24])
    + rows(["a", "x", *A], ["b", "y", *B]),
}


@pytest.mark.parametrize("text", TWO_SAMPLES.values(), ids=TWO_SAMPLES)
def test_two_named_samples(read, text):
    ds = read(text)
    assert ds.sample.values.tolist() == ["a", "b"]
    np.testing.assert_allclose(ds.wavelength, AXIS)
    np.testing.assert_allclose(ds.spectra, [A, B])


ONE_SPECTRUM = {
    "after an empty column": columns([""] * 24, AXIS, A, sep="\t"),
    "after a counter": columns(range(24), AXIS, A),
    "spaces and decimal commas": columns(AXIS, A, sep=" ").replace(".", ","),
    "JCAMP's labels on a plain table": "##TITLE=oil\n##YUNITS=%T\n" + columns(AXIS, A),
    "below a table of peaks": "Peak,Start,Apex,End\n1,800,520,450\n2,450,420,400\n\nPoints\n"
    "nm,Abs\n" + columns(AXIS, A),
    "as a header in a comment": "# " + rows(AXIS, A),
    "with its deviation": "nm,Absorbance (AU),Std.Dev.\n" + columns(AXIS, A, B),
    "a scan without a reference": "W,D,S,P\n" + columns(AXIS, B, C, A),
    "a scan of irradiance": "nm,Sample,Dark,Reference,Irradiance\n" + columns(AXIS, B, C, C, A),
    "a scan in rows": rows(["Wavelength", *AXIS], ["Dark", *B], ["Absorbance", *A], ["White", *C]),
}


@pytest.mark.parametrize("text", ONE_SPECTRUM.values(), ids=ONE_SPECTRUM)
def test_one_spectrum(read, text):
    ds = read(text)
    np.testing.assert_allclose(ds.wavelength, AXIS)
    np.testing.assert_allclose(ds.spectra, [A])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            "nm;Dark;Abs;Scope\n[nm];[n];[AU]\n" + columns(AXIS, B, A, sep=";"),
            "'Scope' was left out",
        ),
        ("nm,Temperature (C),oak\n" + columns(AXIS, ONES, A), "named as a setting"),
        ("XUNITS,nm\nYUNITS,CD\nY2UNITS,HT[V]\nXYDATA\n" + columns(AXIS, A, B), "'HT.V.'"),
        ("nm,Abs\n,7\n" + columns(AXIS, A), "Row 2 has no position"),
        ("Pixel,nm,oak\n0,,7\n" + columns(range(1, 25), AXIS, A), "Row 2 has no position"),
    ],
)
def test_what_is_no_spectrum_is_left_out_aloud(read, text, note):
    with pytest.warns(XplsWarning, match=note):
        np.testing.assert_allclose(read(text).spectra, [A])


@pytest.mark.parametrize(
    ("text", "note", "options"),
    [
        (columns(AXIS, ONES, A), "Column 2 holds one value", {"channel": "2"}),
        ("24,2\n" + columns(AXIS, A), "first band, 24, is far", {"bands": AXIS}),
        (
            rows([f"Sample{i}" for i in range(1, 25)], A),
            "'Sample1' and its like",
            {"bands": [f"Sample{i}" for i in range(1, 25)]},
        ),
    ],
)
def test_a_doubt_and_its_remedy(read, text, note, options):
    with pytest.warns(XplsWarning, match=note):
        read(text)
    np.testing.assert_allclose(read(text, **options).spectra, [A])


@pytest.mark.parametrize("units", ["-,-", "[1/cm],[AU]"])
def test_a_row_of_units_does_not_hide_the_header(read, units):
    np.testing.assert_allclose(
        read(f"Wavenumber,Abs\n{units}\n" + columns(AXIS, A)).wavenumber, AXIS
    )


def test_names_that_do_not_fit_are_a_title(read):
    with pytest.warns(XplsWarning, match="Row 1 has 5 names for 3 columns"):
        np.testing.assert_allclose(read("Wavelength red oak white oak\n" + SPACED).spectra, [A, B])


def test_values_above_a_remark_are_no_title(read):
    with pytest.raises(ValueError, match="Row 3, column 2"):
        read("nm,a,b\n398,1,2\nlamp changed\n" + columns(AXIS, A, B))


def test_a_header_that_is_too_long_is_no_title(read):
    with pytest.raises(ValueError, match="has 3 of 4 cells"):
        read("dose,fat,red,green\n" + columns(AXIS, A, B))


@pytest.mark.parametrize(
    ("text", "options", "shape"),
    [
        (columns(A, AXIS), {"orientation": "columns", "index_col": 1}, (1, 24)),
        (rows(*(np.sort(A) * 900 + 200 + i for i in (3, 9, 0, 7, 2))), {"header": False}, (5, 24)),
        (rows(*([i + 1, *A] for i in range(30))), {"header": False, "index_col": 0}, (30, 24)),
    ],
    ids=["the axis second", "rising spectra", "numbered samples"],
)
def test_a_first_row_or_column_that_only_looks_like_an_axis(read, text, options, shape):
    with pytest.raises(ValueError, match="looks like values"):
        read(text)
    assert read(text, **options).spectra.shape == shape


def test_any_columns_can_be_named_as_bands(read):
    ds = read("ID,red,fat,green\na,1,5,2\nb,3,6,4\n", bands=["red", "green"])
    assert (ds.spectra.values.tolist(), ds.band.values.tolist()) == ([[1, 2], [3, 4]], [1, 2])


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('{"x": [400, 402],\n"y": [1, 2]}', "JSON"),
        ("version https://git-lfs.github.com", "Git LFS"),
    ],
)
def test_text_that_is_no_table_is_named(read, text, kind):
    with pytest.raises(ValueError, match=f"This is a {kind}"):
        read(text)
