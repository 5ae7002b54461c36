import numpy as np
import pytest

from tests.io.writers import jcamp_block, write, write_envi, write_opus, write_spc
from xpls.io.read import read_spectra

CUBE = np.arange(5 * 3 * 4).reshape(5, 3, 4)
WAVELENGTHS = "wavelength units = Nanometers\nwavelength = {400, 410,\n 420, 430}\n"


@pytest.mark.parametrize(
    ("table", "form"),
    [
        ("1000 2 4 $$ plain\n1002 6 8", "XYDATA=(X++(Y..Y))"),
        ("1000+2+4+6+8", "XYDATA=(X++(Y..Y))"),
        ("1000BDFH", "XYDATA=(X++(Y..Y))"),
        ("1000BKT\n1002FK\n1003H", "XYDATA=(X++(Y..Y))"),
        ("1000, 2; 1001, 4\n1002, 6; 1003, 8", "XYPOINTS=(XY..XY)"),
    ],
)
def test_jcamp(tmp_path, capsys, table, form):
    ds = read_spectra(write(tmp_path, jcamp_block(table, form=form), "oil.dx"))
    assert ds.spectra.values.tolist() == [[1, 2, 3, 4]]
    assert ds.wavenumber.values.tolist() == [1000, 1001, 1002, 1003]
    assert (ds.sample.item(), ds.spectra.long_name) == ("oil", "absorbance")
    assert capsys.readouterr().out == ""


def compound(*blocks):
    return f"##TITLE=all\n##JCAMP-DX=4.24\n##DATA TYPE=LINK\n{''.join(blocks)}##END=\n"


def test_compound_jcamp(tmp_path):
    text = compound(jcamp_block("1000BDFH", title="007"), jcamp_block("1000HFDB", title="008"))
    ds = read_spectra(write(tmp_path, text, "oils.jdx"))
    assert ds.sample.values.tolist() == ["007", "008"]
    assert ds.spectra.values.tolist() == [[1, 2, 3, 4], [4, 3, 2, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (jcamp_block("1000 2 4"), "NPOINTS is 4, but 2"),
        (jcamp_block("1000BKT\n1002GK"), "own check"),
        (jcamp_block("1000BKFH"), "Row 11 is compressed in a way"),
        (jcamp_block("1000BV"), "Row 11 is compressed in a way"),
        (jcamp_block("1000 2 ? 6 8"), "cannot be read as JCAMP-DX"),
        (jcamp_block("", form="NTUPLES=NMR SPECTRUM"), "NTUPLES is not supported"),
        (jcamp_block("1000,2", form="PEAK TABLE=(XY..XY)"), "PEAK TABLE is not supported"),
        (jcamp_block("1000BDFH") * 2, "no LINK block"),
        (compound(jcamp_block("1000BDFH"), jcamp_block("1000BDF", 3)), "differ in axis"),
    ],
)
def test_jcamp_that_the_library_would_misread(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"oil.jdx: .*{message}"):
        read_spectra(write(tmp_path, text, "oil.jdx"))


def test_spc_keeps_file_order(tmp_path):
    spectra = [[1, 2, 3, 4], [5, 6, 7, 8]]
    ds = read_spectra(write_spc(tmp_path / "a.spc", spectra, z=[9, 3], log=b"a=b=c"))
    assert (ds.spectra.values.tolist(), ds.z.values.tolist()) == (spectra, [9, 3])
    assert (ds.wavelength.values.tolist(), ds.wavelength.units) == ([1100, 1102, 1104, 1106], "nm")


@pytest.mark.parametrize("count", [1, 2])
def test_spc_integers_are_scaled(tmp_path, count):
    path = write_spc(tmp_path / "a.spc", [[2**28, 2**29]] * count, exponent=3, x=[700, 650.5])
    ds = read_spectra(path)
    assert ds.spectra.values.tolist() == [[2**28 * 2**3 / 2**32, 1]] * count
    assert ds.wavelength.values.tolist() == [700, 650.5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"version": 0x4D}, "old"),
        ({"version": 0x4C}, "big-endian"),
        ({"flags": 0x08}, "unordered Z"),
    ],
)
def test_unsupported_spc(tmp_path, options, message):
    with pytest.raises(ValueError, match=f"a.spc: .*{message}.* not supported"):
        read_spectra(write_spc(tmp_path / "a.spc", [[1, 2]], **options))


def test_opus_gives_the_latest_result(tmp_path):
    blocks = [("a", [1, 2, 3, 4]), ("a", [2, 3, 4, 5]), ("sm", [9, 9, 9, 8])]
    path = write_opus(tmp_path / "soil.0", blocks)
    ds = read_spectra(path)
    assert (ds.spectra.values.tolist(), ds.attrs["blocks"]) == ([[2, 3, 4, 5]], "sm, a, a_2")
    assert ds.wavenumber.values.tolist() == [4000, 3998, 3996, 3994]
    assert read_spectra(path, block="a_2").spectra.values.tolist() == [[1, 2, 3, 4]]


def test_unsupported_opus(tmp_path):
    with pytest.raises(ValueError, match=r"no result block.*'sm' with block="):
        read_spectra(write_opus(tmp_path / "soil.0", [("sm", [1, 2])]))
    with pytest.raises(ValueError, match="integers are not supported"):
        read_spectra(write_opus(tmp_path / "soil.0", [("a", [1, 2])], point_format=2))


@pytest.mark.parametrize("kept", [0.05, 0.6, 0.95])
def test_a_binary_file_that_is_cut_short(tmp_path, kept):
    values = list(range(100))
    opus = write_opus(tmp_path / "a.0", [("a", values[::-1]), ("a", values[1:])])
    for path in write_spc(tmp_path / "a.spc", [values]), opus:
        data = path.read_bytes()
        path.write_bytes(data[: int(kept * len(data))])
        with pytest.raises(ValueError, match=path.name):
            read_spectra(path)


@pytest.mark.parametrize(("interleave", "order"), [("bsq", "<"), ("Bil", ">"), ("bip", "<")])
def test_an_envi_cube_is_lazy(tmp_path, interleave, order):
    header = write_envi(tmp_path, CUBE, interleave, order, WAVELENGTHS, offset=6)
    for path in header, tmp_path / "cube.img", tmp_path:
        ds = read_spectra(path, chunks=6)
        assert ds.spectra.chunksizes == {"y": (2, 2, 1), "x": (3,), "wavelength": (4,)}
        np.testing.assert_array_equal(ds.spectra, CUBE.astype(np.int16), strict=True)
    assert (ds.wavelength.values.tolist(), ds.wavelength.units) == ([400, 410, 420, 430], "nm")


def test_envi_scale_and_ignored_value(tmp_path):
    extra = "reflectance scale factor = 4\ndata ignore value = 7\nbbl = {1, 0, 1, 1}"
    ds = read_spectra(write_envi(tmp_path, CUBE, extra=extra))
    assert ds.spectra.chunks is not None
    np.testing.assert_array_equal(ds.spectra, np.where(CUBE == 7, np.nan, CUBE / 4))
    assert ds.bbl.sel(band=2) == 0


def test_an_envi_library(tmp_path):
    extra = WAVELENGTHS + "file type = ENVI Spectral Library\nspectra names = {007, oak, ash}"
    ds = read_spectra(write_envi(tmp_path, CUBE[0, :, :, None], extra=extra))
    assert ds.sample.values.tolist() == ["007", "oak", "ash"]
    np.testing.assert_array_equal(ds.spectra, CUBE[0])


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("lines = 6", "describes 144 bytes, but cube.img has 120"),
        ("file compression = 1", "not supported"),
        ("data type = 6", "not supported"),
        ("major frame offsets = {4, 0}", "not supported"),
        ("wavelength = {400, 410}", "lists 2 of 'wavelength' for 4 bands"),
    ],
)
def test_unsupported_envi(tmp_path, extra, message):
    with pytest.raises(ValueError, match=f"cube.hdr: .*{message}"):
        read_spectra(write_envi(tmp_path, CUBE, extra=extra))
