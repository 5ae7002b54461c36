import os
import pickle

import numpy as np
import pytest

from tests.io.writers import (
    write,
    write_asd,
    write_envi,
    write_omnic,
    write_opus,
    write_renishaw,
    write_spc,
)
from xpls import XplsWarning
from xpls.io.read import read_spectra

CUBE = np.arange(5 * 3 * 4).reshape(5, 3, 4)
WAVELENGTHS = "wavelength units = Nanometers\nwavelength = {400, 410,\n 420, 430}\n"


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
    others = write_spc(tmp_path / "a.spc", [values]), write_omnic(tmp_path / "a.spa", {"a": values})
    more = (
        write_asd(tmp_path / "a.asd", values, values),
        write_renishaw(tmp_path / "a.wdf", [values]),
    )
    for path in opus, *others, *more:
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


def test_a_cube_without_a_byte_order_that_is_then_rewritten(tmp_path):
    header = write_envi(tmp_path, CUBE)
    header.write_text(header.read_text().replace("byte order = 0", ""))
    ds = read_spectra(header)
    np.testing.assert_array_equal(ds.spectra, CUBE)
    (tmp_path / "cube.img").write_bytes(bytes(CUBE.size * 2))
    os.utime(tmp_path / "cube.img", (0, 0))
    with pytest.raises(ValueError, match=r"cube\.img: The file has changed"):
        ds.compute()
    with pytest.raises(ValueError, match="bands= does not apply to an ENVI cube"):
        read_spectra(header, bands=[1, 2])


def test_an_omnic_group(tmp_path):
    ds = read_spectra(write_omnic(tmp_path / "a.spg", {"oil": [1, 2, 3], "blé": [4, 5, 6]}))
    assert (ds.sample.values.tolist(), ds.spectra.long_name) == (["oil", "blé"], "absorbance")
    assert ds.spectra.values.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert ds.wavenumber.values.tolist() == [4000, 3000, 2000]


def test_asd_gives_the_target_over_its_reference(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_asd(tmp_path / "leaf.asd", [1, 3, 2], [4, 4, 0])
    ds = read_spectra(path)
    np.testing.assert_array_equal(ds.spectra, [[0.25, 0.75, np.nan]])
    assert (ds.wavelength.values.tolist(), ds.attrs["channel"]) == ([350, 351, 352], "reflectance")
    assert read_spectra(path, channel="target").spectra.values.tolist() == [[1, 3, 2]]
    assert read_spectra(write_asd(path, [1, 3], [0, 0])).spectra.long_name == "target"
    assert list(tmp_path.iterdir()) == [path]


def test_a_renishaw_map_that_was_stopped(tmp_path):
    path = write_renishaw(tmp_path / "map.wdf", [[1, 2], [3, 4], [0, 0]], collected=2)
    with pytest.warns(XplsWarning, match="after 2 of 3 spectra"):
        ds = read_spectra(path)
    assert ds.spectra.values.tolist() == [[1, 2], [3, 4]]
    assert (ds.wavenumber.values.tolist(), ds.x.values.tolist()) == ([1800, 1799], [0, 0.5])


FOSS = (
    "#ID=x\n#NX_VARIABLES=3\n#NY_VARIABLES=1\n#FIRST_WAVELENGTH=400\n#LAST_WAVELENGTH=402\n"
    "#WAVELENGTH_INCREMENT=2\n#FIRST_WAVELENGTH=1100\n#LAST_WAVELENGTH=1100\n"
    "#WAVELENGTH_INCREMENT=2\n#YNAMEn1=fat\n007 0.1 0.2\n0.3\n7.5\noat B 0.4 0.5\n0.6\n8.5\n"
)


def test_foss_records_wrap_over_lines(tmp_path):
    ds = read_spectra(write(tmp_path, FOSS))
    assert (ds.sample.values.tolist(), ds.fat.values.tolist()) == (["007", "oat B"], [7.5, 8.5])
    assert ds.spectra.values.tolist() == [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]
    assert ds.wavelength.values.tolist() == [400, 402, 1100]
    with pytest.raises(ValueError, match="Row 13 does not continue"):
        read_spectra(write(tmp_path, FOSS.replace("0.3\n", "")))


@pytest.mark.parametrize(
    "rows",
    ["data=\n400 2 8\n402 4 8\n", "400 2 8 25\n402 4 8 50\n", "data=\n400 8 2 25\n402 8 4 50\n"],
)
def test_ger_files_have_either_order_and_may_lack_the_reflectance(tmp_path, rows):
    path = write(tmp_path, f"///GER SIGNATUR FILE///\ninstrument= 1500: 2\n{rows}", "a.sig")
    assert read_spectra(path).spectra.values.tolist() == [[25, 50]]
    assert read_spectra(path, channel="target").spectra.values.tolist() == [[2, 4]]


def test_svc_detectors_overlap(tmp_path):
    rows = "990 8 2 25\n1000 8 4 50\n995 10 1 10\n"
    path = write(tmp_path, f"/*** SIG Data ***/\nname= a.sig\ndata= \n{rows}", "a.sig")
    with pytest.warns(XplsWarning, match="turns back at 1000"):
        assert read_spectra(path).spectra.values.tolist() == [[25, 50, 10]]
    with pytest.warns(XplsWarning, match="turns back"):
        assert read_spectra(path, channel="reference").spectra.values.tolist() == [[8, 8, 10]]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.sp", b"PEPE2D constant interval DataSet file\0\0", "PerkinElmer"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "MATLAB 7.3.*-v7"),
        ("a.srs", b"Spectral Exte File\r\n\0\0", "OMNIC series"),
        ("a.jws", b"\xd0\xcf\x11\xe0\0\0", "JASCO"),
        ("a.nir", b"\x01\0\0\0\x07\x09", "FOSS"),
        ("a.pkl", pickle.dumps({"spectra": [1.0]}), "pickle"),
        ("a.h5", b"\x89HDF\r\n", "HDF5"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}: .*{kind}"):
        read_spectra(tmp_path / name)


def test_an_option_of_another_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"a\.spc: skiprows= does not apply to the format 'spc'"):
        read_spectra(write_spc(tmp_path / "a.spc", [[1, 2]]), skiprows=0)
