"""The figures of merit of a model's predictions."""

import numpy as np
import pandas as pd

from xpls.model.kind import Model
from xpls.plot.subjects import response_title
from xpls.reporting.evidence import Tested
from xpls.reporting.parts import MOST_LABELS, Formatted, Merit, Table, figure, share
from xpls.verbs.score import figures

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
ERRORS = {"test": "RMSEP", "cross-validation": "RMSECV", "calibration": "RMSEC"}
CHECKS = {
    "coverage": "within their 95% intervals",
    "bias_p_value": "p-value, bias = 0",
    "slope_p_value": "p-value, slope = 1",
}
MEANINGS = (
    "RMSE is the root mean squared error: RMSEC in calibration, RMSECV in cross-validation and "
    "RMSEP in the test. Bias is the mean of predicted minus observed, SEP the errors' standard "
    "deviation, and slope that of predicted on observed. RPD and RPIQ are the reference values' "
    "standard deviation and interquartile range over the RMSE. These figures are unweighted, and "
    "in the response's own units."
)


def prediction_merit(model: Model, test: Tested | None) -> Merit:
    """Each response's errors in calibration, cross-validation and the test."""
    rows, headlines = [], []
    for at in range(len(model.recipe.responses.labels)):
        title, found = response_title(model, at), _figures(model, test, at)
        rows += [{"response": title, "set": name} | _formatted(own) for name, own in found.items()]
        headlines += [(title, _headline(found))] if found else []
    if not rows:
        return Merit()
    frame = pd.DataFrame(rows, dtype=object).set_index(["response", "set"])
    tables = [Table.of("Errors", _columns(frame, COLUMNS), MEANINGS)]
    if test is not None:
        checks = _columns(frame.xs("test", level="set"), CHECKS)  # type: ignore[arg-type]
        note = "A p-value below 0.05 says that a correction of the bias or the slope would help."
        tables.append(Table.of("Checks on the test set", checks, note))
    return Merit(headlines[:MOST_LABELS], tables)


def _headline(found: dict[str, dict[str, float]]) -> str:
    """The errors of the test and of cross-validation; that of calibration only if need be."""
    sets = [name for name in reversed(found) if name != "calibration"] or [*found]
    return "; ".join(f"{ERRORS[name]} {figure(found[name]['rmsep'])} in {name}" for name in sets)


def _formatted(found: dict[str, float]) -> dict[str, object]:
    """A bias gets the decimals of its RMSE, so that mere rounding shows as zero."""
    error = found.get("rmsep", np.nan)
    decimals = max(3 - int(np.floor(np.log10(error))), 0) if 0 < error < np.inf else 0
    specs = {"bias": f",.{decimals}f", "bias_p_value": ".3f", "slope_p_value": ".3f"}
    own = {name: Formatted(found[name], spec) for name, spec in specs.items() if name in found}
    return {
        **found,
        **own,
        **({"coverage": share(found["coverage"])} if "coverage" in found else {}),
    }


def _figures(model: Model, test: Tested | None, at: int) -> dict[str, dict[str, float]]:
    found = {}
    for name, (predictions, stored) in SETS.items() if model.can("regress") else ():
        if predictions in model:
            samples = model.samples("The report")
            used = model.flat("used", samples).astype(bool)
            pair = (model.flat(one, samples)[used, at] for one in ("observed", predictions))
            found[name] = figures(*pair)
        elif "used" not in model and model.recipe.y_transform is None:
            kept = {key: _stored(model, own, at) for key, own in stored.items() if own in model}
            found[name] = kept if "rmsep" in kept else {}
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
