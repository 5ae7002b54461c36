"""The measured data that come with xpls."""

from importlib.resources import files

import pandas as pd
import xarray as xr

DESCRIPTORS = {
    "PIE": "lipophilicity of the side chain, after El Tayar",
    "PIF": "lipophilicity of the side chain, after Fauchere and Pliska",
    "DGR": "free energy of transfer from a protein's interior to water",
    "SAC": "water-accessible surface area",
    "MR": "molecular refractivity",
    "Lam": "polarity",
    "Vol": "molecular volume",
}


def _table(name: str) -> pd.DataFrame:
    with files(__package__).joinpath(name).open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col="sample")


def tecator() -> xr.Dataset:
    """Near-infrared spectra of 215 samples of minced meat, with their composition.

    Recorded on a Tecator Infratec Food and Feed Analyzer, and in the public domain on the terms
    in the ``permission_note`` attribute, which must stay with the data. The source gives only
    the range 850 to 1050 nm, so the wavelengths are nominal.

    22 spectra repeat an earlier one, some across the sets. ``specimen`` ties the repeats: keep
    each specimen on one side of any split.

    Returns
    -------
    Dataset
        ``spectra`` (sample, wavelength) and ``moisture``, ``fat`` and ``protein`` (sample), with
        the coordinates ``specimen`` and ``set`` (sample).

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().spectra.shape
    (215, 100)
    """
    table = _table("tecator.csv")
    spectra = table.iloc[:, 4:]
    specimen = spectra.groupby(list(spectra), sort=False).ngroup()
    variables = {
        "spectra": (
            ("sample", "wavelength"),
            spectra.to_numpy().copy(),
            {"long_name": "absorbance"},
        )
    }
    composition = {
        name: ("sample", table[name].to_numpy(copy=True), {"long_name": name, "units": "%"})
        for name in ("moisture", "fat", "protein")
    }
    coords = {
        "sample": table.index.to_numpy(),
        "wavelength": ("wavelength", spectra.columns.astype(float).to_numpy(), {"units": "nm"}),
        "specimen": ("sample", specimen.to_numpy(copy=True)),
        "set": ("sample", table["set"].to_numpy().astype(str)),
    }
    note = files(__package__).joinpath("tecator_note.txt").read_text(encoding="utf-8")
    attrs = {"source": "Tecator AB, Sweden", "permission_note": " ".join(note.split())}
    return xr.Dataset({**variables, **composition}, coords, attrs)


def amino_acids() -> xr.Dataset:
    """Seven descriptors of 19 amino acids, and a protein's stability with each in one position.

    From Table 1 of Wold, Sjöström and Eriksson (2001), Chemometrics and Intelligent Laboratory
    Systems 58, 109-130.

    Returns
    -------
    Dataset
        ``descriptors`` (sample, descriptor) and the response ``DDGTS`` (sample).

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.amino_acids().descriptor.values.tolist()
    ['PIE', 'PIF', 'DGR', 'SAC', 'MR', 'Lam', 'Vol']
    """
    table = _table("amino_acids.csv")
    variables = {
        "descriptors": (("sample", "descriptor"), table[list(DESCRIPTORS)].to_numpy().copy()),
        "DDGTS": (
            "sample",
            table["DDGTS"].to_numpy(copy=True),
            {"long_name": "free energy of unfolding"},
        ),
    }
    coords = {
        "sample": table.index.to_numpy().astype(str),
        "descriptor": list(DESCRIPTORS),
        "meaning": ("descriptor", list(DESCRIPTORS.values())),
    }
    source = "Wold, Sjöström and Eriksson (2001), Chemom. Intell. Lab. Syst. 58, 109-130, Table 1"
    return xr.Dataset(variables, coords, {"source": source})
