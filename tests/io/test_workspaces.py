"""MATLAB, R and Parquet files."""

import sys

import numpy as np
import pandas as pd
import pytest
import rdata
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

from xpls import XplsWarning
from xpls.io.read import read_spectra

X = np.array([[0.1, 0.4, 0.2, 0.3], [0.6, 0.5, 0.8, 0.7], [0.2, 0.9, 0.1, 0.4]])
AXIS = np.array([1100.0, 1102, 1104, 1106])
FAT = np.array([2.5, 1.5, 3.5])
NAMES = ["007", "oat", "rye"]
FRAME = pd.DataFrame(
    {"ID": NAMES, "fat": FAT} | dict(zip(map("{:g}".format, AXIS), X.T, strict=True))
)


def assert_complete(ds):
    np.testing.assert_array_equal(ds.spectra, X)
    np.testing.assert_array_equal(ds.wavelength, AXIS)
    np.testing.assert_array_equal(ds.fat, FAT)
    assert ds.sample.values.tolist() == NAMES


@pytest.fixture
def read_mat(tmp_path):
    def read(variables, version="5", **options):
        savemat(tmp_path / "a.mat", variables, format=version, do_compression=True)
        return read_spectra(tmp_path / "a.mat", **options)

    return read


BESIDE = {"wl": AXIS, "fat": FAT[:, None], "names": np.array(NAMES, dtype=object), "scans": 32}


@pytest.mark.parametrize(
    "variables",
    [{"X": X, **BESIDE}, {"X": X.T, **BESIDE}, {"study": {"X": X, **BESIDE}}],
    ids=["rows", "columns", "a structure"],
)
def test_a_matrix_takes_the_vectors_beside_it(read_mat, variables):
    assert_complete(read_mat(variables))


def test_version_4(read_mat):
    assert_complete(read_mat({"X": X, **BESIDE, "names": NAMES}, version="4"))


def cells(*rows):
    array = np.empty((len(rows), 2), dtype=object)
    for i, (values, name) in enumerate(rows):
        array[i, 0], array[i, 1] = values, name
    return array


def dataset(data, labels, axis, included=(1, 2, 3)):
    fields = {
        "data": data,
        "label": cells((np.array(NAMES), ""), (np.array(labels), "")),
        "axisscale": cells(([], ""), (axis, "Wavelength (nm)")),
        "class": cells((np.array([1, 2, 1]), "site"), ([], "")),
        "include": cells((np.array(included), ""), (np.arange(data.shape[1]) + 1, "")),
    }
    record = np.array([[tuple(fields.values())]], dtype=[(name, object) for name in fields])
    return MatlabObject(record, "dataset")


def test_dataset_objects_of_spectra_and_of_responses(read_mat, tmp_path):
    variables = {"nir": dataset(X, [], AXIS), "lab": dataset(np.c_[FAT, FAT], ["fat", "oil"], [])}
    with pytest.raises(ValueError, match=r"variable= from 'nir' \(3 x 4\), 'lab' \(3 x 2\)"):
        read_mat(variables)
    lab = {"references": tmp_path / "a.mat", "reference_options": {"variable": "lab"}}
    ds = read_mat(variables, variable="nir", **lab)
    assert_complete(ds)
    assert (ds.site.values.tolist(), ds.wavelength.units) == ([1, 2, 1], "nm")
    with pytest.warns(XplsWarning, match="1 of its samples as excluded"):
        ds = read_mat({"nir": dataset(X, [], AXIS, included=[1, 3])})
    assert ds.included.values.tolist() == [1, 0, 1]


def test_a_matrix_of_responses_joins_by_position(read_mat, tmp_path):
    lab = {"references": tmp_path / "a.mat", "reference_options": {"variable": "Y"}}
    ds = read_mat({"X": X, "Y": np.c_[FAT, -FAT], "nm": AXIS}, variable="X", join="position", **lab)
    np.testing.assert_array_equal(ds.Y_2, -FAT)


def test_a_matrix_that_does_not_say_which_way_round_it_is(read_mat):
    with pytest.warns(XplsWarning, match="3 rows were taken for spectra"):
        assert read_mat({"X": X}).band.values.tolist() == [1, 2, 3, 4]
    np.testing.assert_array_equal(read_mat({"X": X.T}, orientation="columns").spectra, X)
    for variables in {"X": X[:, :3], "wl": AXIS[:3]}, {"X": X.T, "fat": FAT}, {"X": X.T, "v": AXIS}:
        with pytest.raises(ValueError, match="which way round"):
            read_mat(variables)


def test_the_axis_may_be_chosen_or_lie_inside_the_matrix(read_mat):
    variables = {"X": X, "wl": AXIS, "wn": 1e7 / AXIS}
    with pytest.raises(ValueError, match="'wl', 'wn' with index_col="):
        read_mat(variables)
    ds = read_mat(variables, index_col="wl", bands=[1102, 1106])
    np.testing.assert_array_equal(ds.spectra, X[:, [1, 3]])
    np.testing.assert_array_equal(read_mat({"X": np.c_[AXIS, X.T]}).spectra, X)
    np.testing.assert_array_equal(read_mat({"x": AXIS, "y": X[0]}).spectra, X[:1])


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_an_r_data_frame(tmp_path, compression):
    frame = FRAME.astype({"ID": object}).assign(kind=pd.Categorical(["b", "a", "b"]))
    rdata.write_rda(tmp_path / "a.RData", {"meat": frame}, compression=compression)
    rdata.write_rds(tmp_path / "a.rds", frame, compression=compression)
    for name in "a.RData", "a.rds":
        ds = read_spectra(tmp_path / name)
        assert_complete(ds)
        assert ds.kind.values.tolist() == ["b", "a", "b"]


def test_an_r_list_with_two_matrices(tmp_path):
    study = {"nir": X, "raman": X[:, :2], "freq": AXIS, "fat": FAT, "names": np.array(NAMES)}
    rdata.write_rda(tmp_path / "a.rda", {"study": study})
    with pytest.raises(ValueError, match=r"'study\$nir' \(3 x 4\), 'study\$raman'"):
        read_spectra(tmp_path / "a.rda")
    assert_complete(read_spectra(tmp_path / "a.rda", variable="study$nir"))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("ID"),
        FRAME.set_index("ID").rename_axis(None),
        FRAME.melt(["ID", "fat"], var_name="wavelength"),
        FRAME.set_index("ID").T.rename_axis("nm"),
    ],
    ids=["plain", "an index", "an unnamed index", "long", "in columns"],
)
def test_parquet(tmp_path, frame):
    frame.to_parquet(tmp_path / "a.parquet")
    assert_complete(read_spectra(tmp_path / "a.parquet"))


def test_typed_columns_keep_their_type_and_obey_options(tmp_path):
    FRAME.assign(lot=["1", "2", None], year=[2021, -1, 2023]).to_parquet(tmp_path / "a.parquet")
    ds = read_spectra(tmp_path / "a.parquet", as_text="fat", na_values=[-1], bands=[1100, 1102])
    assert (ds.lot.values.tolist(), ds.fat.values[0]) == (["1", "2", ""], "2.5")
    np.testing.assert_array_equal(ds.year, [2021, np.nan, 2023])


@pytest.mark.parametrize(
    ("module", "start", "extra"),
    [
        ("pyarrow.parquet", b"PAR1\x15", "parquet"),
        ("rdata", b"RDX3\n", "io"),
        ("python_calamine", b"\xd0\xcf\x11\xe0", "io"),
    ],
)
def test_a_damaged_file_and_a_missing_package_are_named(
    tmp_path, monkeypatch, module, start, extra
):
    (tmp_path / "data").write_bytes(start + bytes(range(200)))
    with pytest.raises(ValueError, match="data: This cannot be read as"):
        read_spectra(tmp_path / "data")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"{module}.*xpls\[{extra}\]"):
        read_spectra(tmp_path / "data")


def test_an_axis_saved_as_text(tmp_path):
    labels = np.array(["1100", "1102", "1104"])
    savemat(tmp_path / "a.mat", {"X": np.eye(2, 3), "VarLabels": labels})
    assert read_spectra(tmp_path / "a.mat").wavelength.values.tolist() == [1100, 1102, 1104]
