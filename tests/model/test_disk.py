"""Saving loses no file: not other data, not the earlier model, and not its permissions."""

import os
import stat
import subprocess
import sys

import h5py
import pytest
import xarray as xr

import xpls
from tests.textbook import labelled, toy

DS = labelled(*toy(24, 8, m=2))
OLD, NEW = (DS.pls.fit("spectra", "y", n_components=size, cv=None) for size in (2, 3))
NOTES = xr.Dataset({"notes": ("line", [1.0, 2.0])})

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes, links and limits")


@pytest.fixture(params=[".nc", ".zarr"])
def path(request, tmp_path):
    return tmp_path / f"model{request.param}"


def write(ds, path, **options):
    if path.suffix == ".zarr":
        ds.to_zarr(path, consolidated=False, **options)
    else:
        ds.to_netcdf(path, engine="h5netcdf", **options)


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_refused(path, reason, error=FileExistsError):
    before = files(path.parent)
    with pytest.raises(error, match=reason):
        NEW.pls.save(path)
    assert files(path.parent) == before


def test_data_that_xarray_cannot_open_are_kept(path):
    write(NOTES.assign_coords(line=("line", [0, 1], {"units": "months since 2020-01-01"})), path)
    assert_refused(path, "cannot be read as one")


def test_text_under_a_models_name_is_kept(path):
    path.write_text("sample,fat")
    assert_refused(path, "other than an xpls model")


def test_a_group_beside_a_model_is_kept(path):
    OLD.pls.save(path)
    write(NOTES, path, mode="a", group="raw")
    assert_refused(path, "beside the model it has 'raw'")


def test_a_variable_added_to_a_saved_model_is_kept(tmp_path):
    OLD.pls.save(path := tmp_path / "model.nc")
    write(NOTES, path, mode="a")
    assert_refused(path, "beside the model it has 'notes'")


def test_data_merged_with_a_model_are_kept(path):
    write(OLD.assign(NOTES), path)
    assert_refused(path, "beside the model it has 'notes'")


def test_a_file_anywhere_in_a_store_is_kept(tmp_path):
    OLD.pls.save(path := tmp_path / "model.zarr")
    for name in "README.txt", "vip/c/README.txt":
        (path / name).write_text("Ask before deleting.")
    assert_refused(path, "'README.txt', 'vip/c/README.txt'")


def test_a_folder_where_a_store_would_step_aside_is_kept(tmp_path):
    (tmp_path / ".model.zarr.earlier").mkdir()
    (tmp_path / ".model.zarr.earlier" / "README.txt").write_text("Ask before deleting.")
    assert_refused(tmp_path / "model.zarr", "earlier may hold something other")


def test_a_file_that_another_program_holds_is_kept_and_not_called_damaged(tmp_path):
    OLD.pls.save(path := tmp_path / "model.nc")
    code = f"import h5py; file = h5py.File({str(path)!r}, 'r+'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as holder:
        holder.stdout.readline()
        assert_refused(path, "lock")
        with pytest.raises(BlockingIOError, match="locked by another program"):
            xpls.load(path)
        holder.communicate(b"\n")


def test_a_bare_hdf5_array_beside_a_model_is_kept(tmp_path):
    OLD.pls.save(path := tmp_path / "model.h5")
    with h5py.File(path, "a") as file:
        file["raw"] = [1.0, 2.0]
    assert_refused(path, "other than an xpls model")


@pytest.mark.parametrize("earlier", ["empty", "written by xarray"])
def test_what_is_empty_or_just_a_model_is_replaced(earlier, path):
    if earlier == "empty":
        path.mkdir() if path.suffix == ".zarr" else path.touch()
    else:
        write(OLD, path)
    NEW.pls.save(path)
    assert xpls.load(path).n_components == 3
    assert list(path.parent.iterdir()) == [path]


@posix
def test_a_link_stays_a_link_and_does_not_hide_data(path):
    OLD.pls.save(real := path.with_stem("real"))
    path.symlink_to(real)
    NEW.pls.save(path)
    assert path.is_symlink()
    assert xpls.load(real).n_components == 3
    write(NOTES, real, mode="w")
    assert_refused(path, "not an xpls model")


@posix
def test_private_files_stay_private(path):
    def modes():
        return {(p.is_dir(), stat.S_IMODE(p.stat().st_mode)) for p in path.parent.rglob("*")}

    OLD.pls.save(path)
    for entry in path.parent.rglob("*"):
        entry.chmod(0o700 if entry.is_dir() else 0o600)
    before = modes()
    NEW.pls.save(path)
    assert modes() == before


def test_write_protection_is_respected(path):
    OLD.pls.save(path)
    (path / "zarr.json" if path.is_dir() else path).chmod(0o444)
    assert_refused(path, "write-protected", PermissionError)


@posix
def test_a_full_disk_is_a_plain_error_and_leaves_the_earlier_model(tmp_path):
    paths = [str(tmp_path / name) for name in ("model.nc", "model.zarr")]
    for path in paths:
        OLD.pls.save(path)
    before = files(tmp_path)
    code = f"""
import resource, xpls
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for path in {paths}:
    try:
        xpls.load(path).pls.save(path)
    except OSError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert run.returncode == 0
    assert all(f"Cannot save {path}: File too large" in run.stdout for path in paths)
    assert files(tmp_path) == before
