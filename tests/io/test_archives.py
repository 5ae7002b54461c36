import bz2
import gzip
import lzma
import pickle
import zipfile

import numpy as np
import pytest
import xarray as xr

from tests.io.writers import jcamp_block, write, write_envi, write_opus, write_workbook
from xpls import XplsWarning
from xpls.io import input_file
from xpls.io.read import read_spectra


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def pairs(value):
    return f"400,{value}\n402,0.5\n"


@pytest.mark.parametrize("chunks", [None, 2])
def test_a_zip_is_read_as_a_folder(tmp_path, chunks):
    members = {"day/s10.csv": pairs(10), "day/s2.csv.gz": gzip.compress(pairs(2).encode())}
    members |= {"../s1.csv": pairs(1), "__MACOSX/day/s2.csv": b"\0\5", "day/.DS_Store": b"\0"}
    path = write_zip(tmp_path / "scans.zip", members | {"lab.csv": "ID,fat\ns1,1\ns2,2\ns10,10\n"})
    ds = pickle.loads(pickle.dumps(read_spectra(path, path / "lab.csv", chunks)))
    assert ds.sample.values.tolist() == ["s1", "s2", "s10"]
    assert ds.spectra[:, 0].values.tolist() == ds.fat.values.tolist() == [1, 2, 10]
    assert list(tmp_path.iterdir()) == [path]


def test_a_pattern_chooses_among_the_members(tmp_path):
    path = write_zip(tmp_path / "a.zip", {"d/a.csv": pairs(1), "b.csv": pairs(2), "x.pdf": "%PDF-"})
    with pytest.raises(ValueError, match=r"a\.zip.x\.pdf: This is a PDF"):
        read_spectra(path)
    assert read_spectra(path / "*.csv").sample.values.tolist() == ["b", "a"]
    assert read_spectra(path / "d").sample.values.tolist() == ["a"]
    with pytest.raises(FileNotFoundError, match="no file matches"):
        read_spectra(path / "*.txt")


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zipfile])
def test_any_format_may_be_packed(tmp_path, module):
    for path in (
        write(tmp_path, "ID;400;402\né;0,1;0,2\n", encoding="utf-16"),
        write(tmp_path, jcamp_block("1000BDFH"), "oil.jdx"),
        write_opus(tmp_path / "soil.0", [("a", [1, 2, 3, 4])]),
        write_workbook(tmp_path / "book.xlsx", Spectra=[["ID", 400, 402], ["a", 0.1, 0.2]]),
    ):
        packed = tmp_path / f"{path.name}.gz"
        if module is zipfile:
            write_zip(packed, {path.name: path.read_bytes()})
        else:
            packed.write_bytes(module.compress(path.read_bytes()))
        xr.testing.assert_equal(read_spectra(packed), read_spectra(path))


def test_a_cube_in_a_zip(tmp_path):
    cube = np.arange(12).reshape(2, 3, 2)
    write_envi(tmp_path, cube)
    members = {f"flight/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
    np.testing.assert_array_equal(
        read_spectra(write_zip(tmp_path / "a.zip", members)).spectra, cube
    )


def test_a_packed_table_is_not_lazy_and_says_so(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(pairs(1).encode()))
    with pytest.warns(XplsWarning, match="read whole"):
        assert read_spectra(tmp_path / "a.gz", chunks=1).spectra[0, 0] == 1


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(input_file, "MAX_UNPACKED", 1000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(1001)))
    for path in tmp_path / "a.gz", write_zip(tmp_path / "a.zip", dict.fromkeys("ab", bytes(600))):
        with pytest.raises(ValueError, match=f"{path.name}: .*limit of 1,000 bytes"):
            read_spectra(path)


def test_archives_that_are_damaged_nested_or_empty(tmp_path):
    whole = write_zip(tmp_path / "a.zip", {"a.csv": pairs(1)}).read_bytes()
    for content, message in (
        (whole[:-9], "a zip archive"),
        (gzip.compress(pairs(1).encode())[:-9], "gzip"),
        (gzip.compress(whole), "inside another"),
        (gzip.compress(gzip.compress(b"1")), "compressed twice"),
    ):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(ValueError, match=f"bad: .*{message}"):
            read_spectra(tmp_path / "bad")
    with pytest.raises(FileNotFoundError, match="holds no files"):
        read_spectra(write_zip(tmp_path / "empty.zip", {}))
