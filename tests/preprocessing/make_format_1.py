"""Write models whose steps work otherwise since format 1. Run it only under commit 8527db8."""

from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

import xpls
from xpls.preprocessing import MSC, SNV, Crop, Normalize, SavitzkyGolay

ARCHIVE = Path(__file__).with_name("format_1.zip")
MEAT = xpls.datasets.tecator().isel(sample=slice(0, 60, 5))
SHORT = MEAT.isel(wavelength=[0, 1, 2, 3, 20, 21, 22, 23])
FITS = {
    "joined.nc": (SHORT, ["spectra", "moisture"], [SNV(), MSC()]),
    "area.nc": (SHORT, "spectra", [Normalize("area")]),
    "wide_filter.nc": (MEAT, "spectra", [SavitzkyGolay(71, 10)]),
    "cropped.nc": (MEAT, "spectra", [Crop((float("inf"), 870)), MSC()]),
}

if __name__ == "__main__":
    with TemporaryDirectory() as scratch, ZipFile(ARCHIVE, "w", ZIP_DEFLATED) as archive:
        for name, (ds, x, steps) in FITS.items():
            model = ds.pls.fit(x, "fat", preprocess=steps, n_components=1, cv=None)
            model.pls.save(Path(scratch, name))
            archive.write(Path(scratch, name), name)
