"""The samples that stand out, by name: the worst few, and a count of the rest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xpls.core.arrays import Floats, Ints, divide
from xpls.plot.clouds import Cloud
from xpls.plot.subjects import response_title
from xpls.reporting.evidence import Diagnosed, flat
from xpls.reporting.parts import Section, Table, figure

MOST_NAMED = 15
MEANINGS = (
    "An X outlier has an unusual spectrum: it lies too far from the centre within the model (T²) "
    "or too far from the model (DModX). The limits are set so that about 5% of ordinary samples "
    "exceed one of them."
)
OF_Y = " A Y outlier has a reference value that the model contradicts."


def outliers(sets: Sequence[Diagnosed]) -> Section:
    """A table each for X and for Y, for every set of samples."""
    tables = [_in_x(one) for one in sets]
    in_y = [_in_y(one) for one in sets if "y_outlier" in one.found]
    return Section("Outliers", remarks=[MEANINGS + OF_Y * bool(in_y)], tables=tables + in_y)


def _in_x(one: Diagnosed) -> Table:
    cloud = Cloud.of(*(one.found[name] for name in ("t2", "dmodx", "outlier")))
    t2, dmodx, flagged = cloud.columns
    limits = [float(one.found[f"{name}_joint_limit"]) for name in ("t2", "dmodx")]
    excess = np.maximum(divide(t2, limits[0]), divide(dmodx, limits[1]))
    rows = _worst(flagged > 0, excess)
    frame = pd.DataFrame(
        {"T²": t2[rows], "DModX": dmodx[rows], "times the limit": excess[rows]},
        pd.Index([cloud.label(row) for row in rows], name=_dims(cloud)),
    )
    note = _count(int(flagged.sum()), np.count_nonzero(~np.isnan(t2)), "samples")
    note += f" The limits are {figure(limits[0])} for T² and {figure(limits[1])} for DModX."
    return Table.of(f"X outliers in {one.title}", frame, note)


def _in_y(one: Diagnosed) -> Table:
    cloud = Cloud.of(one.found["t2"])
    predicted, residuals, lower, upper, flagged = (
        flat(one.found[name], cloud.samples)
        for name in ("prediction", "y_residuals", "lower", "upper", "y_outlier")
    )
    # Relative to their intervals, the errors of different responses can be compared.
    worst = _worst(flagged.ravel(), divide(np.abs(residuals), upper - lower).ravel())
    rows, columns = at = np.unravel_index(worst, flagged.shape)
    names = [[cloud.label(row) for row in rows], [response_title(one.model, m) for m in columns]]
    frame = pd.DataFrame(
        {
            "observed": predicted[at] + residuals[at],
            "predicted": predicted[at],
            "residual": residuals[at],
        },
        pd.MultiIndex.from_arrays(names, names=[_dims(cloud), "response"]),
    )
    note = _count(int(flagged.sum()), np.count_nonzero(~np.isnan(residuals)), "reference values")
    return Table.of(f"Y outliers in {one.title}", frame, note)


def _worst(flagged: Floats, excess: Floats) -> Ints:
    rows = np.flatnonzero(flagged)
    return rows[np.argsort(-excess[rows], kind="stable")[:MOST_NAMED]]


def _dims(cloud: Cloud) -> str:
    return ", ".join(map(str, cloud.samples.dims)) or "sample"


def _count(flagged: int, judged: int, things: str) -> str:
    if not flagged:
        return f"None of the {judged:,} {things}."
    rest = flagged - MOST_NAMED
    order = (
        f"the worst {MOST_NAMED} are named, and {rest:,} more are not"
        if rest > 0
        else "the worst first"
    )
    return f"{flagged:,} of {judged:,} {things} ({flagged / judged:.1%}); {order}."
