"""Predict the fat in meat from near-infrared spectra."""

import xpls
from xpls.preprocessing import SNV

meat = xpls.datasets.tecator()

# Some specimens were measured twice, so the split and the folds go by specimen.
held_out = meat.specimen % 4 == 0
train, test = meat.sel(sample=~held_out), meat.sel(sample=held_out)

model = train.pls.fit("spectra", "fat", preprocess=[SNV()], cv=xpls.CV(10, groups="specimen"))
print(model.pls.summary().head(12).round(3), end="\n\n")
figures = model.pls.score(test)[["rmsep", "bias", "r2", "rpd", "coverage"]]
print(figures.to_dataframe().round(2), end="\n\n")

found = model.pls.diagnose(test).sel(response="fat")
columns = ["prediction", "lower", "upper", "outlier"]
print(found[columns].to_dataframe()[columns].head().round(1))
