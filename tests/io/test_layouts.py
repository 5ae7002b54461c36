"""Which way round a table is, and the layouts beyond plain rows and columns."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tests.io.writers import write
from xpls import XplsWarning
from xpls.io.read import read_spectra

NAMES = {
    "words": ["oat", "rye", "dark roast", "wheat"],
    "counted": ["1", "2", "3", "4"],
    "from 100": ["100", "101", "102", "103"],
    "from 2001": ["2001", "2002", "2003", "2004"],
    "hundreds": ["100", "200", "300", "400"],
    "sorted": ["105", "230", "310", "775"],
    "times": ["0", "30", "60", "90"],
    "fractions": ["0.5", "1.0", "1.5", "2.0"],
    "concentrations": ["5 uM", "10 uM", "20 uM", "40 uM"],
    "thicknesses": ["5 um", "10 um", "15 um", "20 um"],
    "particles": ["Au 5 nm", "Au 10 nm", "Au 20 nm", "Au 40 nm"],
    "lasers": ["405 nm", "532 nm", "633 nm", "785 nm"],
    "bands": ["1100", "1102", "1104", "1106"],
    "R's bands": ["X1100", "X1102", "X1104", "X1106"],
    "lots": ["LOT2010", "LOT2020", "LOT2030", "LOT2040"],
    "units": ["nm", "cm-1", "%", "AU"],
}
AXES = [(400, 2), (400, 1), (4000, -3.857), (901.85, 0.5), (1100, 10)]
LAYOUTS = {
    "rows": ["", "ID", "Sample", "Lot", "Wavelength (nm)"],
    "columns": ["", "Wavelength (nm)", "nm", "Sample", "x"],
    "pairs": ["Wavelength (nm)", "nm"],
    "long": ["wavelength", "nm"],
    "melted": ["wavelength"],
}
HEADS_THE_HEADER = [("rows", "Wavelength (nm)"), ("columns", "Sample")]


def lay_out(layout, corner, names, axis, spectra):
    if layout in ("rows", "columns"):
        table = [[corner, *axis], *([name, *row] for name, row in zip(names, spectra, strict=True))]
        return table if layout == "rows" else zip(*table, strict=True)
    if layout == "pairs":
        columns = []
        for name, row in zip(names, spectra, strict=True):
            columns += [[name, corner, *axis], ["", "Abs", *row]]
        return zip(*columns, strict=True)
    places = [(i, j) for i in range(len(names)) for j in range(len(axis))]
    if layout == "melted":
        places.sort(key=lambda place: place[1])
    return [["sample", corner, "value"], *([names[i], axis[j], spectra[i][j]] for i, j in places)]


@st.composite
def tables(draw):
    layout = draw(st.sampled_from(list(LAYOUTS)))
    first, step = draw(st.sampled_from(AXES))
    corner = draw(st.sampled_from(LAYOUTS[layout]))
    # With few bands, such a table is to the letter a sound one of the other layout.
    sizes = [130] if (layout, corner) in HEADS_THE_HEADER else [5, 12, 130]
    return {
        "layout": layout,
        "corner": corner,
        "names": NAMES[draw(st.sampled_from(list(NAMES)))][: draw(st.integers(2, 4))],
        "axis": np.round(first + step * np.arange(draw(st.sampled_from(sizes))), 3),
        "spelling": draw(st.sampled_from(["{:g}", "{:g} nm"] if layout != "pairs" else ["{:g}"])),
        "scale": draw(st.sampled_from([1, 5000])),
        "sep": draw(st.sampled_from(",;\t")),
    }


def check_table(folder, layout, corner, names, axis, spelling, scale, sep):
    """Whether the table was read without help. Either way, it must give its own spectra."""
    spectra = np.round(scale * np.random.default_rng(0).random((len(names), len(axis))), 4)
    labels = [spelling.replace(":g", ":.8g").format(x) for x in axis]
    rows = lay_out(layout, corner, names, labels, spectra.tolist())
    path = write(folder, "".join(sep.join(map(str, row)) + "\n" for row in rows))
    ds = None
    with contextlib.suppress(ValueError):
        ds = read_spectra(path)
    helped = ds is None
    if helped:
        with pytest.raises(ValueError, match=f"orientation='{layout}'"):
            read_spectra(path)
        ds = read_spectra(path, orientation=layout)
    np.testing.assert_allclose(ds.spectra, spectra, rtol=1e-14)
    np.testing.assert_allclose(ds[ds.spectra.dims[1]], axis, rtol=1e-14)
    return not helped


@seed(18)
@settings(max_examples=200, deadline=None, database=None)
@given(tables())
def test_every_layout_gives_the_same_spectra_or_a_refusal(tmp_path_factory, table):
    unaided = check_table(tmp_path_factory.mktemp("layout"), **table)
    stated = table["layout"] != "rows" and table["corner"] in (
        "Wavelength (nm)",
        "nm",
        "wavelength",
    )
    worded = table["names"][0] == "oat" and table["corner"] != "Sample"
    assert unaided or not (stated or worded)


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_spectra(write(tmp_path, text), **options)


def scan(header):
    """Columns whose values are their number plus a tenth for each band."""
    count = header.split("\n")[0].count(";")
    rows = (
        ";".join([f"{500 + 2 * j}", *(f"{i}.{j}" for i in range(1, count + 1))]) for j in range(3)
    )
    return header + "\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("header", "result"),
    [
        ("Wave;Sample;Dark;Reference;Transmittance\n[nm];[counts];[counts];[counts];[%]", 4),
        ("Wavelength (nm);Absorbance (AU);Reference Signal (unitless);Sample Signal (unitless)", 1),
        ("Wvl;Norm. DN (Ref.);Norm. DN (Target);Reflect. %", 3),
        ("Wvl;Rad. (Ref.);Rad. (Target);Tgt./Ref. %", 3),
        ("W;D;R;S;P", 4),
        ("nm;Absorbance;SD", 1),
    ],
)
def test_a_scan_is_one_spectrum(read, header, result):
    ds = read(scan(header))
    assert ds.spectra.values.tolist() == [[result, result + 0.1, result + 0.2]]
    assert ds.sample.item() == "table"


@pytest.mark.parametrize(
    "names",
    [
        "dark;medium;light",
        "Reference;Sample 1;Sample 2",
        "Abs 1;Abs 2",
        "R;T",
        "a (W/m2/nm);b (W/m2/nm);k (1/cm)",
    ],
)
def test_samples_are_not_taken_for_channels(read, names):
    assert read(scan(f"nm;{names}")).sample.values.tolist() == names.split(";")


def test_a_scan_with_several_results_or_none(read):
    text = scan("nm;Dark;Absorbance (AU);Reflectance")
    with pytest.raises(ValueError, match=r"several results.*channel="):
        read(text)
    assert read(text, channel="absorbance").spectra[0, 0] == 2
    assert read(text, channel=["Dark", "Reflectance"]).spectra[:, 0].values.tolist() == [1, 3]
    with pytest.raises(ValueError, match="Did you mean 'Dark'"):
        read(text, channel="Darc")
    with pytest.warns(XplsWarning, match="raw channel 'Sample'"):
        assert read(scan("nm;Dark;Sample;Reference")).spectra[:, 0].values.tolist() == [2]
    with pytest.warns(XplsWarning, match="may be the channels of one scan"):
        assert read(scan("nm;Reference;Sample")).sizes["sample"] == 2


def test_a_folder_of_scans_gives_a_sample_a_file(tmp_path):
    for name in "a.csv", "b.csv":
        write(tmp_path, scan("nm;Dark;Reference;Reflectance"), name)
    ds = read_spectra(tmp_path)
    assert (ds.sample.values.tolist(), ds.attrs["channel"]) == (["a", "b"], "Reflectance")


def test_a_column_of_remarks_is_left_out_aloud(read):
    text = "nm,a,b,remark\n400,1,2,\n402,3,4,water band\n404,5,6,\n"
    with pytest.warns(XplsWarning, match="'remark' holds text"):
        assert read(text).spectra.values.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert read(text, channel=["a", "b"]).sample.values.tolist() == ["a", "b"]


def test_pairs_on_different_axes_need_a_grid(read):
    text = (
        "a,,b,,\nWavelength (nm),Abs,Wavelength (nm),Abs,\n500,1,501,10,\n498,2,499,20,\n"
        "496,3,497,30,\n,,495,40,\n\na,\nCollection Time: 1/2/2024 3:04:05 PM\nStart (nm)  500.0\n"
    )
    with pytest.raises(ValueError, match=r"4 bands from 501 to 495 nm.*grid="):
        read(text)
    ds = read(text, grid=[497, 500])
    assert ds.sample.values.tolist() == ["a", "b"]
    np.testing.assert_allclose(ds.spectra, [[2.5, 1], [30, 15]])


def test_names_below_the_units(read):
    ds = read("Wavelength,Abs,Abs\nnm,AU,AU\n,oat,rye\n400,0.1,0.2\n402,0.3,0.4\n")
    assert (ds.sample.values.tolist(), ds.wavelength.units) == (["oat", "rye"], "nm")


def test_pairs_without_a_header(read):
    ds = read("400,0.1,400,0.4\n402,0.2,402,0.5\n404,0.3,404,0.6\n")
    assert ds.spectra.values.tolist() == [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]


def test_a_map_in_long_form(read):
    rows = "".join(
        f"{x}\t{y}\t{w}\t{w + x + 2 * y}.5\n" for x in (0, 1) for y in (0, 1) for w in (9, 8)
    )
    for ds in read("#X\t\t#Y\t\t#Wave\t\t#Intensity\n" + rows), read(rows, orientation="long"):
        assert ds.spectra.values.tolist() == [[9.5, 8.5], [11.5, 10.5], [10.5, 9.5], [12.5, 11.5]]
        assert ds[list(ds.data_vars)[2]].values.tolist() == [0, 1, 0, 1]


def test_long_tables_with_replicates_other_axes_or_two_quantities(read):
    ds = read("ID,nm,A\n" + "".join(f"a,{400 + i % 2},0.{i}\n" for i in range(4)))
    assert ds.spectra.values.tolist() == [[0, 0.1], [0.2, 0.3]]
    text = "ID,nm,A\na,400,0\na,402,2\na,404,4\nb,401,1.5\nb,403,3.5\nb,405,5.5\n"
    with pytest.raises(ValueError, match="grid="):
        read(text)
    np.testing.assert_allclose(read(text, grid=[402, 403]).spectra, [[2, 3], [2.5, 3.5]])
    text = "ID,nm,raw,smooth\na,400,1,5\na,402,2,6\nb,400,3,7\nb,402,4,8\n"
    with pytest.raises(ValueError, match="'raw', 'smooth' with channel="):
        read(text)
    assert read(text, channel="smooth").spectra.values.tolist() == [[5, 6], [7, 8]]


@pytest.mark.parametrize("chunks", [None, 1])
def test_repeated_bands_are_averaged_if_asked(read, chunks):
    text = "ID,404,402,402,400\na,1,2,4,5\nb,6,7,,9\n"
    with pytest.raises(ValueError, match=r"402 more than once.*repeated_bands='mean'"):
        read(text)
    ds = read(text, repeated_bands="mean", chunks=chunks)
    assert ds.wavelength.values.tolist() == [404, 402, 400]
    assert ds.spectra.values.tolist() == [[1, 3, 5], [6, 7, 9]]


def test_counts_beside_a_small_axis_are_no_header(read):
    ds = read("".join(f"{5 + i / 4}\t{1454 - i % 2}\n" for i in range(8)))
    assert (ds.spectra.shape, ds.wavelength[0]) == ((1, 8), 5)


def test_a_matrix_of_numbers(read):
    ds = read("0,400,402,404\n1,0.1,0.2,0.3\n2,0.4,0.5,0.6\n3,0.1,0.1,0.1\n")
    assert ds.wavelength.values.tolist() == [400, 402, 404]
    text = "1,0.1,0.2,0.3\n2,0.4,0.5,0.6\n"
    with pytest.raises(ValueError, match="orientation='columns' with index_col=False"):
        read(text)
    ds = read(text, orientation="columns", index_col=False)
    assert ds.spectra.values.tolist() == [[1, 2], [0.1, 0.4], [0.2, 0.5], [0.3, 0.6]]
    ds = read(text, header=False, index_col=0, bands=[1, 3])
    assert (ds.spectra.values.tolist(), ds.column_3[1]) == ([[0.1, 0.3], [0.4, 0.6]], 0.5)


def test_values_that_stand_for_a_gap(read):
    assert read("400 -1.23e+034\n402 0.1\n").spectra.isnull().values.tolist() == [[True, False]]
    with pytest.warns(XplsWarning, match=r"na_values=\[9.97e\+36\]"):
        read("400 9.97e36\n402 0.1\n")
    assert read("400 9.97e36\n402 0.1\n", na_values=[9.97e36]).spectra[0, 0].isnull()
