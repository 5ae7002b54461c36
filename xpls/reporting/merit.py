"""The figures of merit of a model's predictions."""

import numpy as np
import pandas as pd

from xpls.model.kind import Model
from xpls.plot.subjects import response_title
from xpls.reporting.evidence import Tested
from xpls.reporting.parts import Table
from xpls.verbs.score import figures
from xpls.verbs.summary import summary

# The variables that hold each set's predictions, and its figures by size.
SETS = {
    "calibration": ("fitted", {"rmsep": "rmsec", "r2": "r2y"}),
    "cross-validation": ("cv_predictions", {"rmsep": "rmsecv", "r2": "q2"}),
}
COLUMNS = {
    "n_samples": "n",
    "rmsep": "RMSE",
    "bias": "bias",
    "sep": "SEP",
    "slope": "slope",
    "r2": "R²",
    "rpd": "RPD",
    "rpiq": "RPIQ",
}
CHECKS = {
    "coverage": "share within 95% intervals",
    "bias_p_value": "p-value of no bias",
    "slope_p_value": "p-value of slope 1",
}
MEANINGS = (
    "RMSE is the root mean squared error: RMSEC in calibration, RMSECV in cross-validation and "
    "RMSEP in the test. Bias is the mean of predicted minus observed, SEP the errors' standard "
    "deviation, and slope that of predicted on observed. RPD and RPIQ are the reference values' "
    "standard deviation and interquartile range over the RMSE. These figures are unweighted, and "
    "in the response's own units."
)
HEADINGS = {
    "n_samples": "n",
    "n_components": "components",
    "r2x": "R²X",
    "r2y": "R²Y",
    "q2": "Q²",
    "rmsec": "RMSEC",
    "rmsecv": "RMSECV",
    "rsd": "RSD",
    "predictive_rsd": "predictive RSD",
    "cv_error_rate": "cross-validated error rate",
}


def prediction_tables(model: Model, test: Tested | None) -> list[Table]:
    """Each response's errors in calibration, cross-validation and the test."""
    rows = {}
    for at in range(len(model.recipe.responses.labels)):
        for name, found in _figures(model, test, at).items():
            rows[at, name] = {"response": response_title(model, at), "set": name} | found
    frame = pd.DataFrame(rows.values(), dtype=object)
    if frame.empty:
        return []
    frame = frame.set_index(["response", "set"])
    tables = [Table.of("Errors", _columns(frame, COLUMNS), MEANINGS)]
    if test is not None:
        checks = _columns(frame.xs("test", level="set"), CHECKS)  # type: ignore[arg-type]
        note = "A p-value below 0.05 says that a correction of the bias or the slope would help."
        tables.append(Table.of("Checks on the test set", checks, note))
    return tables


def summary_table(model: Model) -> Table:
    """The model's own summary: its sizes, settings or members, with the chosen ones marked."""
    frame = summary(model.ds)
    notes = []
    if "units" in frame.attrs:
        notes.append(f"Errors are those of {frame.attrs['units']}, with any sample weights.")
    chosen = frame.pop("chosen").to_numpy(bool) if "chosen" in frame else np.zeros(len(frame), bool)
    if "response" in frame.index.names and chosen.any():
        # A row for each size and each response would fill pages.
        frame, chosen = frame[chosen], np.zeros(chosen.sum(), bool)
    elif chosen.any():
        notes.append("The chosen row is marked.")
    frame = frame.rename(columns=_heading).rename_axis(index=[*map(_heading, frame.index.names)])
    return Table.of("Summary of the fit", frame, " ".join(notes), chosen)


def _figures(model: Model, test: Tested | None, at: int) -> dict[str, dict[str, float]]:
    found = {}
    for name, (predictions, stored) in SETS.items() if model.can("regress") else ():
        if predictions in model:
            samples = model.samples("The report")
            used = model.flat("used", samples)
            pair = (model.flat(one, samples)[used, at] for one in ("observed", predictions))
            found[name] = figures(*pair)
        elif "used" not in model and model.recipe.y_transform is None:
            found[name] = {
                key: _stored(model, own, at) for key, own in stored.items() if own in model
            }
    if test is not None and test.observed is not None and test.predicted is not None:
        found["test"] = figures(test.observed[:, at], test.predicted[:, at])
        found["test"] |= {} if test.coverage is None else {"coverage": test.coverage[at]}
    return {name: own for name, own in found.items() if own}


def _stored(model: Model, name: str, at: int) -> float:
    """A figure that the fit worked out, at the chosen size."""
    own = model.ds.isel(response=at)
    return float(own[name].sel(component=own["n_components"]) if own[name].ndim else own[name])


def _columns(frame: pd.DataFrame, titles: dict[str, str]) -> pd.DataFrame:
    return frame[[name for name in titles if name in frame]].rename(columns=titles)


def _heading(name: object) -> str:
    return HEADINGS.get(str(name), str(name or "").replace("_", " "))
