"""Look over the Tecator data with PCA, before any calibration."""

import xpls
from xpls.preprocessing import SNV

meat = xpls.datasets.tecator()
folds = xpls.CV(10, groups="specimen")

contents = meat.pls.fit_pca(["moisture", "fat", "protein"], scale=True, n_components=2, cv=folds)
print(f"One component holds {contents.r2x.sel(component=1):.0%} of the three responses:")
print(contents.x_loadings.to_pandas().round(2), end="\n\n")

model = meat.pls.fit_pca("spectra", preprocess=[SNV()], cv=folds)
print(model.pls.summary().head(8).round(5), end="\n\n")

found = model.pls.diagnose(level=0.99)
odd = meat.sel(sample=found.outlier)
print(f"Limits: T2 {found.t2_joint_limit:.1f}, DModX {found.dmodx_joint_limit:.4f}")
table = found[["t2", "dmodx"]].sel(sample=odd.sample).to_dataframe()[["t2", "dmodx"]]
table["worst band"] = model.pls.contributions(odd).dmodx.idxmax("wavelength")
print(table.round(4))
