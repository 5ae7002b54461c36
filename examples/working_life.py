"""A calibration's life: samples, another instrument, a bias, a refit, an export and a report.

Needs xpls[onnx,report] and onnxruntime.
"""

import onnxruntime
import xarray as xr

import xpls
from xpls.preprocessing import SNV


def on_second_instrument(ds):
    """A simulation: another grid, a shift of 1 nm, a gain and a slope."""
    seen = ds.interp(wavelength=range(851, 1049), method="cubic")
    seen = seen.assign_coords(wavelength=seen.wavelength - 1)
    return seen.assign(spectra=1.05 * seen.spectra + 2e-4 * seen.wavelength)


def show(what, model, samples):
    figures = model.pls.score(samples).squeeze()
    print(f"{what:<28} RMSEP {figures.rmsep:.2f}, coverage {figures.coverage:.0%}")


meat = xpls.datasets.tecator()
pool, later, test = (meat.sel(sample=meat.specimen % 4 == n) for n in (0, 1, 2))

calibration = pool.sel(sample=pool.pls.select_samples(40, preprocess=[SNV()]))
model = calibration.pls.fit("spectra", "fat", preprocess=[SNV()], cv=xpls.CV(10, groups="specimen"))
show("first instrument", model, test)

standards = calibration.sel(sample=calibration.pls.select_samples(10))
moved = model.pls.transfer(standards, on_second_instrument(standards))
show("second instrument", moved, on_second_instrument(test))
print(moved.pls.summary().attrs["correction 1"])

# Another laboratory finds 1.5% more fat.
check, their_test = (on_second_instrument(ds.assign(fat=ds.fat + 1.5)) for ds in (later, test))
show("adjusted to another lab", moved.pls.adjust(check), their_test)

# A refit forgets the corrections.
renewed = model.pls.refit(xr.concat([calibration, later], "sample"))
renewed = renewed.pls.transfer(standards, on_second_instrument(standards))
show("refitted and transferred", renewed, on_second_instrument(test))

renewed.pls.export("fat.onnx")
spectra = on_second_instrument(test).spectra
(fat,) = onnxruntime.InferenceSession("fat.onnx").run(None, {"spectra": spectra.to_numpy()})
print(f"onnxruntime differs by {abs(renewed.pls.predict(spectra) - fat).max():.0e} at most")

renewed.pls.report("fat.html", test=on_second_instrument(test))
print("wrote fat.onnx and fat.html")
