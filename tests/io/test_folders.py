"""Many files, lazy reading, and what is written from them."""

import pickle
import tracemalloc

import dask
import numpy as np
import pytest
import xarray as xr

from tests.io.writers import write, write_envi, write_pairs, write_spc
from xpls import XplsWarning
from xpls.io.read import read_spectra
from xpls.io.tables import body

AXIS = [1100, 1102, 1104, 1106]


@pytest.fixture
def folder(tmp_path):
    """Eleven files whose values are their number plus a quarter for each band."""
    for i in range(1, 12):
        write_pairs(tmp_path, f"scans [1]/s{i}.txt", AXIS, i + np.arange(4) / 4)
    write(tmp_path, "\0\0\0\1", "scans [1]/.DS_Store")
    return tmp_path / "scans [1]"


def test_a_folder_is_read_in_natural_order(folder):
    ds = read_spectra(folder)
    assert ds.sample.values.tolist() == [f"s{i}" for i in range(1, 12)]
    assert (ds.file[9], ds.spectra.long_name, ds.wavelength.units) == (
        "s10.txt",
        "Absorbance",
        "nm",
    )
    np.testing.assert_array_equal(ds.spectra, np.arange(1, 12)[:, None] + np.arange(4) / 4)


def test_lists_keep_their_order_and_patterns_are_expanded(folder):
    ds = read_spectra([folder / "s3.txt", f"{folder.parent}/**/s1*.txt"])
    assert ds.sample.values.tolist() == ["s3", "s1", "s10", "s11"]


def test_what_is_not_there(folder):
    with pytest.raises(FileNotFoundError, match="no file matches"):
        read_spectra(folder / "*.csv")
    with pytest.raises(FileNotFoundError, match="pass the pattern"):
        read_spectra(folder.parent)
    with pytest.raises(ValueError, match="empty"):
        read_spectra([])
    (folder / "old").mkdir()
    with pytest.warns(XplsWarning, match="'old'.* not read"):
        read_spectra(folder)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"ID,fat\ns1,2\n", "No header reads as a band"),
        (bytes(range(32)) * 9, "not text"),
        (b"\xd0\xcf\x11\xe0", "xls"),
    ],
)
def test_a_stray_file_is_named(folder, content, message):
    (folder / "stray").write_bytes(content)
    with pytest.raises(ValueError, match=f"stray: .*{message}"):
        read_spectra(folder)


def test_tables_of_different_forms_are_joined(tmp_path):
    write(tmp_path, "ID,fat,lot,1100,1102\nA,1,7,0.1,0.2\n", "a.csv")
    write(tmp_path, "ID;lot;1100;1102,0001\nB;x;0,3;0,4\n", "b.csv")
    ds = read_spectra(tmp_path)
    np.testing.assert_array_equal(ds.fat, [1, np.nan])
    assert (ds.lot.values.tolist(), ds.attrs["sep"]) == (["7", "x"], "',', ';'")
    assert ds.spectra.values.tolist() == [[0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize("chunks", [None, 4])
def test_files_whose_axes_differ_need_a_grid(folder, chunks):
    write_pairs(folder, "s12.txt", [1107, 1103, 1099], [8, 4, 0])
    with pytest.raises(ValueError, match=r"(?s)1107 to 1099 nm: 's12\.txt'.*grid="):
        read_spectra(folder, chunks=chunks)
    ds = read_spectra(folder, chunks=chunks, grid=[1101, 1104])
    assert (ds.wavelength.values.tolist(), ds.wavelength.units) == ([1101, 1104], "nm")
    np.testing.assert_allclose(ds.spectra[[0, -1]], [[1.125, 1.5], [2, 5]])
    with pytest.raises(ValueError, match=r"s1\.txt"):
        read_spectra(folder, chunks=chunks, grid=[1099, 1104])


def test_a_cube_is_resampled_lazily(tmp_path):
    cube = np.arange(12).reshape(2, 3, 2)
    ds = read_spectra(write_envi(tmp_path, cube, extra="wavelength = {400, 410}"), grid=[405, 410])
    assert ds.spectra.chunks is not None
    np.testing.assert_allclose(ds.spectra.sel(wavelength=405), cube.mean(axis=2))


def test_no_grid_joins_different_units(folder):
    write_pairs(folder, "s12.txt", AXIS, [0.5] * 4, header="cm-1,A\n")
    with pytest.raises(ValueError, match=r"(?s)different units.*s12\.txt"):
        read_spectra(folder, grid=AXIS)


def test_chunks_are_even_across_files_and_travel_between_processes(folder):
    write_spc(folder / "s5.spc", np.arange(24).reshape(6, 4))
    lazy = read_spectra(folder, chunks={"sample": 4})
    assert lazy.spectra.chunks == ((4, 4, 4, 4, 1), (4,))
    assert lazy.sample.values[4:6].tolist() == ["s5:1", "s5:2"]
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(), read_spectra(folder))


def test_a_chunk_parses_only_its_own_rows(tmp_path):
    rows = "".join(f"S{i},{i},0.5\n" for i in range(9)) + "S9,<0.1,0.5\n"
    path = write(tmp_path, "ID,1100,1102\n" + rows)
    ds = read_spectra(path, chunks=3)
    assert ds.spectra[3:9, 0].values.tolist() == [3, 4, 5, 6, 7, 8]
    with pytest.raises(ValueError, match=r"table\.csv: Row 11, column 2"):
        ds.compute()
    write(tmp_path, "ID,1100,1102\n" + rows[9:])
    with pytest.raises(ValueError, match="has changed"):
        ds.spectra[0].compute()


def test_a_lazy_table_needs_a_fraction_of_its_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK", 25_000)
    row = ",".join(["0.5"] * 500) + "\n"
    path = write(tmp_path, ",".join(map(str, range(1000, 1500))) + "\n" + row * 4000)
    tracemalloc.start()
    with dask.config.set(scheduler="synchronous"):
        total = read_spectra(path, chunks=100).spectra.data.sum().compute()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 4000 * 500 * 0.5
    assert peak < 4000 * 500 * 8 / 3


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("suffix", ["zarr", "nc"])
def test_the_dataset_can_be_stored(tmp_path, suffix):
    table = "Title\nID,N mg/kg,spectra,site,1100,1102\n007,1,2,Liège,0.1,0.2\n007,3,4,,0.3,0.4\n"
    with pytest.warns(XplsWarning, match="is read as"):
        ds = read_spectra(write(tmp_path, table), write(tmp_path, "ID,fat\n007,2", "lab.csv"), 1)
    assert ds["N mg_kg"].long_name == "N mg/kg"
    (tmp_path / "cube").mkdir()
    cube = read_spectra(
        write_envi(tmp_path / "cube", np.ones((2, 2, 2)), extra="map info = {UTM, 1}")
    )
    for i, dataset in enumerate([ds, cube]):
        path = tmp_path / f"{i}.{suffix}"
        dataset.to_zarr(path) if suffix == "zarr" else dataset.to_netcdf(path)
        stored = xr.load_dataset(path)
        assert stored.attrs == dataset.attrs
        for name, variable in dataset.variables.items():
            assert stored[name].values.tolist() == variable.values.tolist()
