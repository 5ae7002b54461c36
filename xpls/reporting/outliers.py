"""The samples that stand out, by name: the worst few, and a count of the rest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.plot.clouds import Cloud
from xpls.plot.subjects import response_title
from xpls.reporting.evidence import Diagnosed, flat, sample_heading
from xpls.reporting.parts import MOST_TABLED, Chapter, Table, figure, others

MEANINGS = (
    "An X outlier has an unusual spectrum: it lies too far from the centre within the model (T²) "
    "or too far from the model (DModX). The limits are set so that about 5% of ordinary samples "
    "exceed one of them. Outliers stay in the fit and in the figures."
)
OF_Y = (
    " A Y outlier has a reference value that the model contradicts; the worst is the farthest for "
    "the width of its interval."
)


def outliers(sets: Sequence[Diagnosed]) -> Chapter:
    """A table each for X and for Y, for every set of samples."""
    tables = [_in_x(one) for one in sets]
    in_y = [_in_y(one) for one in sets if "y_outlier" in one.found]
    return Chapter("Outliers", remarks=[MEANINGS + OF_Y * bool(in_y)], tables=tables + in_y)


def _in_x(one: Diagnosed) -> Table:
    cloud = Cloud.of(*(one.found[name] for name in ("t2", "dmodx", "outlier")))
    t2, dmodx, flagged = cloud.columns
    limits = [float(one.found[f"{name}_joint_limit"]) for name in ("t2", "dmodx")]
    excess = np.maximum(divide(t2, limits[0]), divide(dmodx, limits[1]))
    rows, rest = _worst(flagged > 0, excess)
    frame = pd.DataFrame(
        {"T²": t2[rows], "DModX": dmodx[rows], "times the limit": excess[rows]},
        pd.Index([cloud.label(row) for row in rows], name=sample_heading(cloud.samples)),
    )
    note = _count(flagged > 0, t2, "samples")
    note += f" The limits are {figure(limits[0])} for T² and {figure(limits[1])} for DModX."
    note += others(map(cloud.label, map(int, rest)), len(rest))
    return Table.of(f"X outliers in {one.title}", frame, note)


def _in_y(one: Diagnosed) -> Table:
    cloud = Cloud.of(one.found["t2"])
    predicted, residuals, lower, upper, flagged = (
        flat(one.found[name], cloud.samples)
        for name in ("prediction", "y_residuals", "lower", "upper", "y_outlier")
    )
    # Relative to their intervals, the errors of different responses can be compared.
    worst, rest = _worst(flagged.ravel(), divide(np.abs(residuals), upper - lower).ravel())
    rows, columns = at = np.unravel_index(worst, flagged.shape)
    names = [[cloud.label(row) for row in rows], [response_title(one.model, m) for m in columns]]
    frame = pd.DataFrame(
        {
            "observed": predicted[at] + residuals[at],
            "predicted": predicted[at],
            "residual": residuals[at],
        },
        pd.MultiIndex.from_arrays(names, names=[sample_heading(cloud.samples), "response"]),
    )
    note = _count(flagged, residuals, "reference values")
    if one.title == "calibration" and one.model.recipe.folds is not None:
        note += " The predictions are those of cross-validation."
    unnamed = pd.unique(rest // flagged.shape[1])
    note += others(map(cloud.label, map(int, unnamed)), len(unnamed))
    return Table.of(f"Y outliers in {one.title}", frame, note)


def _worst(flagged: Bools, excess: Floats) -> list[Ints]:
    """The places for the table, and the rest."""
    rows = np.flatnonzero(flagged)
    return np.split(rows[np.argsort(-excess[rows], kind="stable")], [MOST_TABLED])


def _count(flagged: Bools, values: Floats, things: str) -> str:
    count, judged = flagged.sum(), np.count_nonzero(~np.isnan(values))
    if not count:
        return f"None of the {judged:,} {things}."
    order = ", the worst first" * int(count > 1)
    return f"{count:,} of {judged:,} {things} ({count / judged:.1%}){order}."
