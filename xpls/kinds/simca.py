"""SIMCA: one model for each class, stacked along `class_label`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools
from xpls.core.messages import listing, recorded, show, warn
from xpls.fitting.options import FitOptions, fitting_verb
from xpls.fitting.problem import pose
from xpls.fitting.spec import FitSpec
from xpls.kinds import projection
from xpls.kinds.one_by_one import fit_each
from xpls.kinds.pca import pca_of
from xpls.kinds.pls import pls_of
from xpls.labels.classes import Classes, decode, read_classes
from xpls.labels.roles import Data, Names, ResponseLike, Roles, y_items
from xpls.labels.values import label_array
from xpls.model.apply import NewSamples
from xpls.model.distance_limits import DistanceLimits
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.recipe import Recipe
from xpls.model.schema import CLASS, LINEAR, RECIPE, Entry
from xpls.model.unpack import check_labels, read_recipe
from xpls.preprocessing.learned import learned_sizes

FOR_PLS_ONLY = ("method", "y_transform", "scale_y", "select")
CLASSIFIED = {
    "label": Entry("sample", "nearest class that accepts the sample"),
    "nearest": Entry("sample", "nearest class"),
    "member": Entry("sample class_label", "whether the class accepts the sample"),
    "distance": Entry("sample class_label", "distance to the class, relative to its limit"),
    "t2": Entry("sample class_label", "Hotelling's T2"),
    "dmodx": Entry("sample class_label", "distance to the class model in X, DModX"),
    "t2_limit": Entry("class_label", "limit of T2"),
    "dmodx_limit": Entry("class_label", "limit of DModX"),
}


@fitting_verb
def fit_simca(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    *,
    response: ResponseLike = None,
    **options: Unpack[FitOptions],
) -> xr.Dataset:
    """Model each class on its own, so that a sample may belong to one, several or none.

    Parameters
    ----------
    data, x
        As for `fit`.
    y : str or DataArray
        The class of each sample (sample): text, categories, booleans or whole numbers.
    response : str, list of str or DataArray, optional
        Fit a PLS model of these responses in each class, rather than a PCA model. `predict`
        then uses the model of each sample's nearest class.
    **options
        Those of `fit_pca` or, with a response, of `fit`. Each class chooses its own size.

    Returns
    -------
    Dataset
        The class models' variables, each with the further dimension (class_label).
        `class_model` takes one out.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_simca("spectra", (ds.fat > 20).rename("rich"))
    >>> model.pls.classify(ds).member.dims
    ('sample', 'class_label')
    """
    spec = FitSpec(**options)
    unused = [name for name in FOR_PLS_ONLY if getattr(spec, name) != getattr(FitSpec, name)]
    if response is None and unused:
        raise TypeError(f"There is no option {listing(unused)} without a response: pass response=.")
    if len(y_items(y)) != 1:
        raise ValueError("fit_simca needs one variable of class labels. Name it with y=.")
    roles = spec.roles(data, x, [*y_items(y), *y_items(response)])
    classes, codes = read_classes(roles.y[0], roles.data, roles.samples)
    if not classes.labels:
        raise ValueError(f"{classes.name!r} holds no class labels at all.")
    classes.check_sizes(codes, 3 if spec.cv is None else 4, "for a model with limits")

    fit_class = partial(_fit_class, replace(roles, y=roles.y[1:], classes=roles.y[0]), spec)
    fits = {
        f"In the class {show(label)} of {classes.name!r}": partial(
            fit_class, codes == code, codes >= 0
        )
        for code, label in enumerate(classes.labels)
    }
    return _stacked(fit_each(fits), classes)


def _fit_class(roles: Roles, spec: FitSpec, own: Bools, labelled: Bools) -> xr.Dataset:
    problem = replace(pose(roles, spec, only=own, levels_from=labelled), reserved=(CLASS,))
    return pls_of(problem) if roles.y else pca_of(problem)


def _stacked(models: Sequence[xr.Dataset], classes: Classes) -> xr.Dataset:
    recipes = [read_recipe(model) for model in models]
    longest = pd.DataFrame([dict(model.sizes) for model in models]).max()
    padded = [_padded(model, longest.to_dict()) for model in models]
    shared = [name for name in padded[0].data_vars if all(name in model for model in padded)]
    variables = {
        name: xr.Variable.concat([model.variables[name] for model in padded], CLASS)
        for name in shared
    }
    most = int(longest["component"])
    recipe = replace(
        recipes[0],
        kind=SIMCA.name,
        learned={},
        n_extracted=most,
        classes=classes,
        warnings=recorded(),
    )
    members = [own.as_member(c, recipe) for c, own in zip(classes.labels, recipes, strict=True)]
    attrs = models[0].attrs | {RECIPE: replace(recipe, members=members).dumps()}
    model = xr.Dataset(variables, padded[0].coords, attrs)
    return model.assign_coords({CLASS: label_array(classes.labels)})


def _padded(model: xr.Dataset, sizes: dict[Any, int]) -> xr.Dataset:
    """A class's model with NaN for the components, or anything else, that only others have."""
    lacking = {
        dim: size - model.sizes[dim] for dim, size in sizes.items() if size > model.sizes[dim]
    }
    counted = {dim: np.arange(1, sizes[dim] + 1) for dim in lacking if dim in model.coords}
    unlabelled = {dim: (0, n) for dim, n in lacking.items() if dim not in counted}
    model = model.reindex(counted)
    return model.pad(unlabelled, keep_attrs=True) if unlabelled else model


def _class_model(model: xr.Dataset, recipe: Recipe, place: int) -> xr.Dataset:
    check_labels(model, CLASS, recipe.member_labels)
    own = recipe.member(place)
    sizes = {"component": own.n_extracted, "orthogonal_component": own.size - 1}
    ends = {dim: slice(size) for dim, size in (sizes | learned_sizes(own.learned)).items()}
    one = model.isel({CLASS: place} | ends, missing_dims="ignore")
    return one.drop_vars(CLASS).assign_attrs({RECIPE: own.dumps()})


def _consult(model: Model, new: NewSamples, level: float) -> Values:
    """What each class makes of the samples, with the classes along the last axis."""
    found = []
    for member, distances in zip(model.members, DistanceLimits.of_each(model.members), strict=True):
        wanted = ["scores", "q", *["predictions"] * member.can("predict")]
        own = projection.project(member, new, member.size(), *wanted)
        t2, dmodx = distances.t2(own.pop("scores")), distances.dmodx(own.pop("q"))
        # Two nearly independent tests hold a level together if each holds its square root.
        t2_limit, dmodx_limit = distances.limits(level**0.5)
        distance = np.maximum(t2 / t2_limit, dmodx / (dmodx_limit or distances.least))
        limits = {"t2_limit": t2_limit, "dmodx_limit": dmodx_limit}
        found.append(own | limits | {"distance": distance, "t2": t2, "dmodx": dmodx})
    values = {name: np.stack([own[name] for own in found], axis=-1) for name in found[0]}
    distance = np.where(np.isnan(values["distance"]), np.inf, values["distance"])
    nearest, least = distance.argmin(axis=-1), distance.min(axis=-1)
    return values | {
        "nearest": np.where(least < np.inf, nearest, -1),
        "label": np.where(least <= 1, nearest, -1),
        "member": distance <= 1,
    }


def _classify(model: Model, new: NewSamples, level: float) -> xr.Dataset:
    if model.recipe.folds is None:
        warn("This model was fitted with cv=None, so its limits come from fitted residuals.")
    values = _consult(model, new, level)
    values |= {n: decode(values[n], model.recipe.member_labels) for n in ("label", "nearest")}
    return model.label(values, CLASSIFIED, new.samples).assign_attrs(level=level)


def _predict(model: Model, new: NewSamples, n_components: int | None) -> Any:
    """Predict each new sample by the model of its nearest class."""
    if not model.recipe.responses.labels:
        raise ValueError("This SIMCA model has no response: use classify, or fit with response=.")
    if n_components is not None:
        raise ValueError("Each class has its own size: use class_model(label) to try another.")
    found = _consult(model, new, 0.95)
    chosen = found["nearest"][..., None, None] == np.arange(len(model.members))
    values = np.where(chosen, found["predictions"], 0.0).sum(axis=-1)
    return np.where(found["nearest"][..., None] < 0, np.nan, values)


def _summary(model: Model) -> pd.DataFrame:
    rows = [
        {"n_samples": int(m["n_samples"]), "n_components": m.size(), "r2x": m["r2x"][m.size() - 1]}
        for m in model.members
    ]
    return pd.DataFrame(rows, model.ds.get_index(CLASS))


SIMCA = register(
    Kind(
        name="simca",
        title="a SIMCA",
        advice="try classify or plot coomans, or take one class's model with class_model(label)",
        variables=LINEAR,
        fit=fit_simca,
        summary=_summary,
        predict=_predict,
        classify=_classify,
        member=_class_model,
    )
)
