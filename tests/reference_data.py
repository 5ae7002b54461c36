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
