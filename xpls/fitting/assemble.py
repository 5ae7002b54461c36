"""A fit's arrays and its recipe, put together as the model's Dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.messages import recorded
from xpls.engine.treatment import Treatment
from xpls.fitting.problem import Problem
from xpls.fitting.record import options_to_plain
from xpls.labels.axis import Axis
from xpls.model.kind import Kind
from xpls.model.labelling import Labelling, Values, names_in
from xpls.model.nesting import nested, own_names, prefix
from xpls.model.recipe import Recipe
from xpls.model.schema import FORMAT, RECIPE, VERSION, XPLS_VERSION
from xpls.model.unpack import read_recipe
from xpls.preprocessing.learned import learned_variables
from xpls.preprocessing.pipeline import needed_bands


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted:
    """What a kind has made of a problem."""

    values: Values  # those of the kind's variables that this model has
    options: Mapping[str, Any] = field(default_factory=dict)  # the kind's own, for `refit`
    labels: Mapping[str, Any] = field(default_factory=dict)  # of the kind's own dimensions

    # If the model treats spectra itself: its steps as they learned, and the axis that they give.
    treat: Treatment | None = None
    axis: Axis | None = None

    # If it has components.
    n_extracted: int = 0
    size: int = 0
    rule: str | None = None

    # If it nests other models, by label; `reference` is the place of the one for distances.
    members: Mapping[Any, xr.Dataset] = field(default_factory=dict)
    reference: int | None = None


def assemble(problem: Problem, kind: Kind, fitted: Fitted) -> xr.Dataset:
    """The model, with every name of the user's kept clear of its own."""
    roles, members = problem.roles, list(fitted.members.values())
    values = problem.left_out | fitted.values
    entries = {name: entry for name, entry in kind.variables.items() if name in values}
    learned, shapes = learned_variables(fitted.treat) if fitted.treat else ({}, {})
    in_members = [(prefix(at), name) for at, one in enumerate(members) for name in own_names(one)]
    taken = {*names_in(entries), *problem.reserved, *(f"{a}{b}" for a, b in in_members)}
    taken |= {str(name) for key, variable in learned.items() for name in (key, *variable.dims)}

    labelling = Labelling(
        roles.samples, problem.responses, problem.spec.y_transform, others=fitted.labels
    )
    if fitted.axis is not None:
        labelling = labelling.along(fitted.axis, roles.data)
    labelling = labelling.avoiding(taken, by_samples={name for _, name in in_members})
    model = labelling.dataset(values, entries)
    if learned or members:
        inner = nested(members, labelling.samples.dims)
        model = model.assign(learned | dict(inner.data_vars.variables)).assign_coords(inner.coords)

    band_dim = None if labelling.band_dim is None else str(labelling.band_dim)
    recipe = replace(_recipe(problem, kind, fitted), learned=shapes, band_dim=band_dim)
    if labelling.grid is not None:
        recipe = replace(recipe, first_mode_dim=str(labelling.band_dims[0]))
    if members:
        own = [read_recipe(one).as_member(label, recipe) for label, one in fitted.members.items()]
        recipe = replace(recipe, members=own)
    model.attrs = {VERSION: FORMAT, RECIPE: recipe.dumps()}
    return model


def _recipe(problem: Problem, kind: Kind, fitted: Fitted) -> Recipe:
    spec = problem.spec
    return Recipe(
        kind=kind.name,
        fields=problem.fields,
        empty_bands=np.flatnonzero(
            needed_bands(spec.steps, problem.raw) & ~problem.present
        ).tolist(),
        steps=spec.steps.to_plain(),
        learned={},
        responses=problem.responses,
        y_transform=spec.y_transform,
        missing=spec.missing,
        sample_dims=[str(dim) for dim in problem.roles.samples.dims],
        n_extracted=fitted.n_extracted,
        size=fitted.size,
        options=options_to_plain(spec, fitted.options),
        folds=problem.folds.description,
        groups=problem.folds.grouped_by,
        rule=fitted.rule,
        classes=problem.classes,
        warnings=recorded(),
        xpls_version=XPLS_VERSION,
        reference=fitted.reference,
    )
