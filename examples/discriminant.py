"""Grade meat as lean, medium or fat by PLS-DA, from the Tecator spectra."""

import pandas as pd

import xpls
from xpls.preprocessing import SNV

meat = xpls.datasets.tecator()
meat["grade"] = (
    "sample",
    pd.cut(meat.fat.to_numpy(), [0, 10, 25, 100], labels=["lean", "medium", "fat"]),
)
held_out = meat.specimen % 4 == 0
train, test = meat.sel(sample=~held_out), meat.sel(sample=held_out)

model = train.pls.fit_da("spectra", "grade", preprocess=[SNV()], cv=xpls.CV(10, groups="specimen"))
print(f"Cross-validation, at {model.n_components.item()} components:")
print(model.confusion.to_pandas(), end="\n\n")
print(model[["sensitivity", "specificity"]].to_dataframe().round(2), end="\n\n")

found = model.pls.classify(test)
right = found.label.to_numpy() == test.grade.to_numpy()
print(f"Right on {right.sum()} of {len(right)} test spectra. The first probabilities:")
print(found.probability.to_pandas().head().round(2))
