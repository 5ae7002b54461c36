"""Real data that other people measured, which the project may read but not ship."""

import os
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

ROOT = Path(__file__).parents[1]
FOLDER = Path(os.environ.get("XPLS_REFERENCE_DATA", ROOT.parent / "shared" / "data"))


def reference_path(name):
    """The path of a reference file; the test is skipped where the folder is absent."""
    if not FOLDER.is_dir():
        pytest.skip(f"no reference data at {FOLDER}: set XPLS_REFERENCE_DATA")
    return FOLDER / name


def reference_table(name):
    """A tidy reference table as a Dataset, read without the help of xpls."""
    table = pd.read_csv(reference_path(f"{name}.csv"), index_col="sample")
    bands = [column for column in table if column.replace(".", "").isdigit()]
    ds = xr.Dataset(
        {column: ("sample", table[column].to_numpy()) for column in table if column not in bands},
        coords={"sample": table.index.to_numpy()},
    )
    if bands:
        ds["spectra"] = ("sample", "wavelength"), table[bands].to_numpy()
        ds.coords["wavelength"] = "wavelength", [float(band) for band in bands], {"units": "nm"}
    return ds


def emulsions():
    """NIR and Raman spectra of the same samples: those to train on, and every third to test."""
    raman = reference_table("emulsions_raman").spectra.rename(wavelength="shift")
    raman["shift"].attrs["units"] = "1/cm"
    ds = reference_table("emulsions_nir").rename(spectra="nir").assign(raman=raman)
    return ds.drop_isel(sample=range(2, 69, 3)), ds.isel(sample=slice(2, None, 3))


def fluorescence():
    """The Dorrit landscapes without three outliers: those to train on, and every fourth to test."""
    table = pd.read_csv(reference_path("dorrit_eem.csv"), index_col=["sample", "emission"])
    names = table.index.unique("sample").drop(["QAB", "QAC", "QAE"])
    ds = table.to_xarray().sel(sample=names)
    eem = ds[list(table.columns[4:])].to_dataarray("excitation").transpose("sample", ...)
    ds = ds[list(table.columns[:4])].isel(emission=0, drop=True)
    ds["eem"] = eem.assign_coords(excitation=eem.excitation.astype(int))
    return ds.drop_sel(sample=names[3::4]), ds.sel(sample=names[3::4])
