"""What a fit tried and chose: its sizes, its settings or its members."""

import numpy as np

from xpls.model.kind import Model
from xpls.reporting.parts import Chapter, Table
from xpls.verbs.summary import summary

HEADINGS = {
    "n_samples": "n",
    "n_components": "components",
    "component": "components",
    "class_label": "class",
    "r2x": "R²X",
    "r2y": "R²Y",
    "q2": "Q²",
    "rmsec": "RMSEC",
    "rmsecv": "RMSECV",
    "rsd": "RSD",
    "predictive_rsd": "predictive RSD",
    "cv_error_rate": "cross-validated error rate",
}
MEANINGS = {
    "r2x": "R²X is the share of the variance of X that the components describe.",
    "q2": "R²Y is that of Y, and Q² the same in cross-validation.",
    "rsd": "RSD is a residual standard deviation, which allows for the degrees of freedom.",
    "weight": "The prediction is the weighted mean of those of the marked candidates.",
}


def choice(model: Model) -> Chapter:
    """The model's own summary, with the chosen rows marked."""
    frame = summary(model.ds)
    notes = [text for name, text in MEANINGS.items() if name in frame]
    if "units" in frame.attrs and any("rmse" in str(name) for name in frame):
        notes.append(f"Errors are those of {frame.attrs['units']}, with any sample weights.")
    chosen = frame.pop("chosen").to_numpy(bool) if "chosen" in frame else np.zeros(len(frame), bool)
    if "response" in frame.index.names and chosen.any():
        # A row for each size and each response would fill pages.
        frame, chosen = frame[chosen], np.zeros(chosen.sum(), bool)
    elif chosen.any():
        notes.append("The chosen row is marked.")
    if "weight" in frame:
        # A candidate's name already says its pretreatment and its model.
        frame = frame.drop(columns=["pretreatment", "model"], errors="ignore")
        chosen = frame["weight"].to_numpy() > 0
    frame = frame.rename(columns=_heading).rename_axis(index=[*map(_heading, frame.index.names)])
    table = Table.of("Summary of the fit", frame, " ".join(notes), chosen)
    return Chapter("Choice of the model", tables=[table])


def _heading(name: object) -> str:
    return HEADINGS.get(str(name), str(name or "").replace("_", " "))
