"""Choose a pretreatment and a range for the Tecator spectra, then test the choice."""

import xpls
from xpls.preprocessing import EMSC, MSC, OSC, SNV, Crop, GapDerivative, SavitzkyGolay

meat = xpls.datasets.tecator()
held_out = meat.specimen % 4 == 0
train, test = meat.sel(sample=~held_out), meat.sel(sample=held_out)
folds = xpls.CV(10, groups="specimen")

candidates = {
    "raw": [],
    "SNV": [SNV()],
    "MSC": [MSC()],
    "EMSC": [EMSC(2)],
    "OSC": [OSC(2)],
    "gap derivative": [GapDerivative(5, 3)],
    "1st derivative": [SavitzkyGolay(11, 2, deriv=1)],
    "2nd derivative": [SavitzkyGolay(11, 2, deriv=2)],
    "SNV, 2nd derivative": [SNV(), SavitzkyGolay(11, 2, deriv=2)],
}
study = train.pls.compare("spectra", "fat", candidates, cv=folds)
ranking = study[["rank", "n_components", "chosen_rmsecv"]].squeeze(drop=True).to_dataframe()
print(ranking.sort_values("rank").round(2), end="\n\n")

steps = candidates[study.best.item()]
intervals = train.pls.select_intervals("spectra", "fat", 10, preprocess=steps, cv=folds)
print("Ranges, in nm:", intervals.ranges.to_numpy().tolist(), end="\n\n")

# The winner of so many trials flatters itself. Only the held-out specimens can judge it.
choices = {"raw": [], study.best.item(): steps, "and ranges": [*steps, Crop(*intervals.ranges)]}
for name, preprocess in choices.items():
    model = train.pls.fit("spectra", "fat", preprocess=preprocess, cv=folds)
    rmsecv = model.rmsecv.sel(component=model.n_components).item()
    print(f"{name:<20} RMSECV {rmsecv:.2f}  test RMSEP {model.pls.score(test).rmsep.item():.2f}")
