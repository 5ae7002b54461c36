"""SIMCA: one model a class, stacked along `class_label`, and the verbs that consult them all."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.arrays import divide
from xpls.core.messages import suggestion
from xpls.labels.classes import decode
from xpls.labels.matching import NewData
from xpls.labels.responses import restored
from xpls.labels.values import label_array
from xpls.model.apply import NewSamples, scores_and_q
from xpls.model.distance_limits import BOX, DistanceLimits
from xpls.model.schema import CLASS, RECIPE
from xpls.model.unpack import Model, read_recipe, unpack

# The parts of a recipe that differ from class to class.
OWN = ("kind", "learned", "n_extracted", "size", "options")
LONG_NAMES = {
    "label": "nearest class that accepts the sample",
    "nearest": "nearest class",
    "member": "whether the class accepts the sample",
    "distance": "distance to the class, relative to its limit",
    "t2": "Hotelling's T2",
    "dmodx": "distance to the class model in X, DModX",
    "t2_limit": "limit of T2",
    "dmodx_limit": "limit of DModX",
}


def stack(models: Sequence[xr.Dataset], labels: list[Any], name: str) -> xr.Dataset:
    """One Dataset of the class models, whose components are padded with NaN to the most."""
    recipes = [read_recipe(model) for model in models]
    members = [
        {"label": label} | {key: getattr(recipe, key) for key in OWN}
        for label, recipe in zip(labels, recipes, strict=True)
    ]
    most = max(recipe.n_extracted for recipe in recipes)
    padded = [model.reindex(component=np.arange(1, most + 1)) for model in models]
    shared = [name for name in padded[0].data_vars if all(name in model for model in padded)]
    variables = {
        name: xr.Variable.concat([model.variables[name] for model in padded], CLASS)
        for name in shared
    }
    options = recipes[0].options | {"classes": name}
    recipe = replace(
        recipes[0], kind="simca", learned={}, n_extracted=most, options=options, members=members
    )
    attrs = models[0].attrs | {RECIPE: recipe.dumps()}
    return xr.Dataset(variables, padded[0].coords, attrs).assign_coords(
        {CLASS: label_array(labels)}
    )


def class_model(model: xr.Dataset, label: Any) -> xr.Dataset:
    """Take one class's own PCA or PLS model out of a SIMCA model.

    Parameters
    ----------
    model : Dataset
        From `fit_simca`.
    label : object
        The class.

    Returns
    -------
    Dataset
        A model like any other, over (wavelength, component) and so on, to diagnose or plot.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_simca("spectra", (ds.fat > 20).rename("rich"), n_components=3)
    >>> model.pls.class_model(True).x_loadings.shape
    (100, 3)
    """
    whole = unpack(model).require("class_model", "simca")
    model, recipe = whole.ds, whole.recipe
    labels = [member["label"] for member in recipe.members or []]
    if label not in labels:
        raise ValueError(f"The model has no class {label!r}. {suggestion(label, labels)}")
    place = labels.index(label)
    own = replace(recipe, members=None, **{key: (recipe.members or [])[place][key] for key in OWN})
    one = model.isel({CLASS: place, "component": slice(own.n_extracted)}).drop_vars(CLASS)
    return one.assign_attrs({RECIPE: own.dumps()})


def _consult(model: Model, new: NewSamples, level: float) -> dict[str, Any]:
    """Each class's distances (..., class), limits (class) and predictions (..., M, class)."""
    limits = model.ds[[name for name in BOX if name in model]].compute()
    ds, found = model.ds.assign(limits.data_vars.variables), []
    for member in model.recipe.members or []:
        one = unpack(class_model(ds, member["label"]))
        size, distances = one.size(), DistanceLimits.of(one)
        width = size + len(one.recipe.responses.labels) + 1
        packed = replace(new, model=one).map(partial(scores_and_q, size), width)
        t2, dmodx = distances.t2(packed[..., :size]), distances.dmodx(packed[..., -1])
        t2_limit, dmodx_limit = distances.limits(level**0.5)
        distance = np.maximum(t2 / t2_limit, dmodx * float(divide(1.0, dmodx_limit)))
        found.append((distance, t2, dmodx, t2_limit, dmodx_limit, packed[..., size:-1]))
    names = "distance", "t2", "dmodx", "t2_limit", "dmodx_limit", "prediction"
    out = {n: np.stack(v, axis=-1) for n, v in zip(names, zip(*found, strict=True), strict=True)}
    distance = np.where(np.isnan(out["distance"]), np.inf, out["distance"])
    nearest, least = distance.argmin(axis=-1), distance.min(axis=-1)
    out["nearest"], out["label"] = (
        np.where(ok, nearest, -1) for ok in (least < np.inf, least <= 1)
    )
    return out | {"member": distance <= 1}


def classify_by_distance(model: Model, new: NewSamples, level: float) -> xr.Dataset:
    """Each new sample's distance to each class, and the classes that accept it."""
    found, samples = _consult(model, new, level), new.matched.samples
    labels = [member["label"] for member in model.recipe.members or []]
    variables = {name: samples.wrap(decode(found[name], labels)) for name in ("label", "nearest")}
    variables |= {n: samples.wrap(found[n], CLASS) for n in ("member", "distance", "t2", "dmodx")}
    variables |= {name: xr.Variable(CLASS, found[name]) for name in ("t2_limit", "dmodx_limit")}
    for name, variable in variables.items():
        variable.attrs = {"long_name": LONG_NAMES[name]}
    return samples.dataset(variables, {CLASS: model.ds.variables[CLASS]}).assign_attrs(level=level)


def predict_by_class(
    model: Model, data: NewData, n_components: int | None, missing: str | None
) -> xr.DataArray:
    """Predict each new sample by the model of its nearest class."""
    recipe = model.recipe
    if not recipe.responses.labels:
        raise ValueError("This SIMCA model has no response: use classify, or fit with response=.")
    if n_components is not None:
        raise ValueError("Each class has its own size: use class_model(label) to try another.")
    new = NewSamples.of(model, data, missing)
    found = _consult(model, new, 0.95)
    chosen = found["nearest"][..., None, None] == np.arange(len(recipe.members or []))
    values = np.where(chosen, found["prediction"], 0.0).sum(axis=-1)
    values = restored(np.where(found["nearest"][..., None] < 0, np.nan, values), recipe.y_transform)
    return new.array(values, "response", "prediction", recipe.responses.attrs("predicted"))
