"""What the kinds with components of their own share: PLS, PCA and PLS-DA."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.em import n_factors
from xpls.core.expression import Expression
from xpls.core.gap_error import gap_variance
from xpls.core.latent import KEEP_GAPS
from xpls.core.single_model import SingleModel
from xpls.engine.folding import folded, folding_pays
from xpls.model.apply import NewSamples
from xpls.model.kind import Model
from xpls.model.labelling import Values
from xpls.model.unpack import check_labels


def project(model: Model, new: NewSamples, size: int, *wanted: str) -> Values:
    """Any of the new samples' "scores", "predictions" and "q", from one pass."""
    widths = {"scores": size, "predictions": len(model.recipe.responses.labels), "q": None}
    work = partial(_projected, model.single, size, wanted)
    return model.map(new, work, {name: widths[name] for name in wanted})


def _projected(single: SingleModel, size: int, wanted: Sequence[str], x: Floats) -> Values:
    rows = single.project(x, size)
    return {name: rows.scores if name == "scores" else getattr(rows, name)() for name in wanted}


def predict(model: Model, new: NewSamples, n_components: int | None = None) -> Any:
    """The responses (N, M), in the units that are modelled."""
    size, m = model.size(n_components), len(model.recipe.responses.labels)
    if model.recipe.missing in KEEP_GAPS or not folding_pays(model.treat, len(new.samples)):
        return project(model, new, size, "predictions")["predictions"]
    units = model.single.standardisation
    treat = folded(model.treat, units.x_centre, model.single.coefficients(size).T)
    return replace(model, treat=treat).map(new, _named, {"y": m})["y"] + units.y_centre


def _named(y: Floats) -> Values:
    return {"y": y}


def variance_from_gaps(model: Model, new: NewSamples) -> Any:
    """The error (N, M) that their gaps add to the samples' predictions."""
    work = partial(_gap_variance, model.single, model.size())
    return model.map(new, work, {"variance": len(model.recipe.responses.labels)})["variance"]


def _gap_variance(single: SingleModel, size: int, x: Floats) -> Values:
    return {"variance": gap_variance(single, size, x)}


def express(model: Model, raw: Expression) -> Expression:
    """The same as an expression."""
    single = model.single
    slopes, units = single.coefficients(model.size()).T, single.standardisation
    return (model.treat.express(raw) - units.x_centre) @ slopes + units.y_centre


def check(model: Model) -> None:
    """Refuse a model whose size or coefficients have been edited, since nothing else follows."""
    recipe = model.recipe
    if recipe.missing == "em":
        check_labels(model.ds, "fill_component", list(range(1, n_factors(len(model.axis)) + 1)))
    if "n_components" in model and model["n_components"] != recipe.size:
        raise ValueError(
            f"This model's n_components has been changed from {recipe.size}, the size that its "
            "coefficients, intervals and limits belong to. Pass n_components= to predict or "
            "score, or fit again with it."
        )
    if not recipe.responses.labels:
        return
    slopes, units = model.single.coefficients(recipe.size).T, model.single.standardisation
    reach = np.abs(units.y_centre) + np.abs(units.x_centre) @ np.abs(slopes)
    check_derived(model, "coefficients", slopes, np.abs(slopes).max(axis=0))
    check_derived(model, "intercept", units.y_centre - units.x_centre @ slopes, reach)


def check_derived(model: Model, name: str, expected: Floats, magnitude: Floats) -> None:
    """Refuse a variable that differs by more than rounding from what it was derived from.

    What is `expected` is that of the fit, before any adjustment.
    """
    if name not in model:
        return
    found, line = model[name], model.line
    expected = line.move(name, expected)
    magnitude = np.maximum(np.abs(expected), magnitude * line.slope)
    rounding = 1e-11 if found.dtype == np.float64 else 1e-4
    if not np.all(np.abs(found - expected) <= rounding * magnitude):
        raise ValueError(
            f"This model's {name} does not follow from its components, so one of them has been "
            "edited, and predictions would ignore that. To correct a bias or a slope, use "
            "model.pls.adjust(standards); for other changes, fit again."
        )


def by_size(
    model: Model, names: Sequence[str], more: Mapping[str, xr.DataArray] | None = None
) -> pd.DataFrame:
    """Those of these variables that the model has, with a row for each size."""
    # The user's coordinates would swallow a column of the same name.
    ds = model.ds.reset_coords(drop=True)
    table = ds[[name for name in names if name in model]]
    table = table.assign({name: column.variable for name, column in (more or {}).items()})
    table["chosen"] = ds.component == model.size()
    return as_table(table, "component")


def as_table(table: xr.Dataset, along: str) -> pd.DataFrame:
    """A row for each label along a dimension, and for each response if there are several."""
    if table.sizes.get("response") == 1:
        table = table.squeeze("response", drop=True)
    dims = [dim for dim in (along, "response") if dim in table.dims]
    return table.reset_coords(drop=True).to_dataframe(dims)
