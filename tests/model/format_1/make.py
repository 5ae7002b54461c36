"""Write the frozen models of format 1, and their answers. Run it only under commit 8527db8."""

import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

import xpls
from xpls.preprocessing import EMSC, MSC, SNV, Polynomial, SavitzkyGolay

FOLDER = Path(__file__).parent


def meat():
    """Training and test samples of Tecator, on few bands so that the files stay small."""
    ds = xpls.datasets.tecator().isel(wavelength=slice(None, None, 8))
    ds["grade"] = xr.where(ds.fat > 25, "rich", xr.where(ds.fat > 10, "medium", "lean"))
    ds["line"] = "sample", np.array(["a", "b", "c", "d"])[np.arange(215) // 3 % 4]
    return ds.isel(sample=slice(0, None, 5)), ds.isel(sample=slice(2, None, 30))


def with_gaps(ds):
    places = np.arange(ds.spectra.size).reshape(ds.spectra.shape)
    return ds.assign(spectra=ds.spectra.where(places % 17 > 0))


def models():
    train, _ = meat()
    small = {"n_components": 3, "cv": 4}

    def fit(on=train, x="spectra", **options):
        return on.pls.fit(x, "fat", **small | options)

    return {
        "pca.nc": train.pls.fit_pca("spectra", preprocess=[SNV()], **small),
        "da.nc": train.pls.fit_da("spectra", "grade", **small),
        "simca.nc": train.pls.fit_simca("spectra", "grade", preprocess=[MSC()], **small),
        "simca_pls.nc": train.pls.fit_simca("spectra", "grade", response="protein", **small),
        "scatter.nc": fit(preprocess=[MSC(), SavitzkyGolay(5, 2, deriv=1), EMSC(1)]),
        "polynomial.nc": fit(x=["moisture", "protein"], preprocess=[Polynomial(["moisture"])]),
        "dummies.nc": fit(x=["moisture", "line"], scale=True),
        "em.nc": fit(with_gaps(train), missing="em"),
        "nipals.nc": fit(with_gaps(train), missing="nipals"),
        "opls.nc": fit(method="opls"),
        "powered.nc": fit(method=xpls.Powered()),
        "log.nc": fit(y_transform="log"),
        "msc.zarr": fit(preprocess=[MSC()]),
    }


def answers(name, model):
    """What each verb gives for the test samples, as arrays by name."""
    test = with_gaps(meat()[1]) if name in ("em.nc", "nipals.nc") else meat()[1]
    verbs = {
        "pca.nc": ["transform", "diagnose", "contributions"],
        "da.nc": ["transform", "diagnose", "predict", "classify"],
        "simca.nc": ["classify"],
        "simca_pls.nc": ["classify", "predict"],
    }.get(name, ["transform", "diagnose", "contributions", "predict", "score"])
    found = {}
    for verb in verbs:
        result = getattr(model.pls, verb)(test)
        result = result.to_dataset() if isinstance(result, xr.DataArray) else result
        for key, variable in result.data_vars.items():
            values = variable.to_numpy()
            found[f"{name} {verb} {key}"] = values.astype(str) if values.dtype == object else values
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    frozen = {}
    with TemporaryDirectory() as scratch:
        for name, model in models().items():
            model.pls.save(Path(scratch, name), samples=name.endswith(".nc"))
            frozen |= answers(name, model)
        shutil.make_archive(FOLDER / "models", "zip", scratch)
    np.savez_compressed(FOLDER / "answers.npz", **frozen)
