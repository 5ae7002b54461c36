"""From a folder of exports and a laboratory sheet to a Zarr archive, a model and predictions.

The files are made first, from the Tecator meat spectra, in a temporary folder. Needs xpls[io].
"""

import tempfile
from pathlib import Path

import xarray as xr

import xpls


def export(samples: xr.Dataset, folder: Path) -> None:
    """Save one file a spectrum, as an instrument set to a European locale would."""
    folder.mkdir()
    for number, spectrum in samples.spectra.to_pandas().iterrows():
        table = spectrum.rename("Absorbance").rename_axis("Wavelength (nm)")
        text = table.to_csv(sep=";", decimal=",", lineterminator="\n")
        (folder / f"{number:03}.csv").write_text(
            f"Transmission scan\nSample: {number:03}\n\n{text}"
        )


def make_files(folder: Path) -> None:
    meat = xpls.datasets.tecator()
    known, unknown = meat.isel(sample=slice(172)), meat.isel(sample=slice(172, None))
    export(known, folder / "calibration")
    export(unknown, folder / "new")
    lab = known.fat.to_pandas().rename("fat").rename(index="{:03}".format)
    lab.sort_values().to_excel(folder / "laboratory.xlsx", index_label="Sample ID")


def main(folder: Path) -> None:
    make_files(folder)

    # The spectra stay on disk until they are written, 50 at a time.
    scans = xpls.read_spectra(folder / "calibration", folder / "laboratory.xlsx", chunks=50)
    scans.to_zarr(folder / "meat.zarr", consolidated=False)
    print(scans)

    archive = xr.open_zarr(folder / "meat.zarr", consolidated=False)
    model = archive.pls.fit("spectra", "fat")
    print(f"\nCross-validation chose {model.n_components.item()} components.\n")

    new = xpls.read_spectra(folder / "new" / "*.csv")
    predictions = model.pls.predict(new).to_pandas()
    predictions.to_csv(folder / "predictions.csv")
    print(predictions.head().round(1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
