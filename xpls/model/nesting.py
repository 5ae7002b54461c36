"""Models nested in another, as variables and dimensions with a prefix, such as `member1_vip`."""

from collections.abc import Hashable, Sequence
from typing import Any

import xarray as xr

from xpls.labels.samples import Samples, with_last_step
from xpls.model.recipe import Recipe
from xpls.model.schema import FORMAT, RECIPE, VERSION


def own_names(member: xr.Dataset) -> set[Hashable]:
    """A model's variables and dimensions, apart from those that came with the samples."""
    samples = Samples.of(member, member["used"].dims)
    return {*member.variables, *member.dims} - {*samples.names}


def prefix(place: int) -> str:
    """What the names of a nested model begin with."""
    return f"member{place + 1}_"


def nested(members: Sequence[xr.Dataset], sample_dims: Sequence[Hashable]) -> xr.Dataset:
    """The members' own variables under their prefixes, along these dimensions of samples."""
    variables, coords = dict[str, Any](), dict[str, Any]()
    for place, member in enumerate(members):
        names = {name: f"{prefix(place)}{name}" for name in own_names(member)}
        dims = names | dict(zip(member["used"].dims, sample_dims, strict=True))
        for name, variable in member.variables.items():
            if name in names:
                values = with_last_step(variable.data)
                moved = [dims[dim] for dim in variable.dims], values, variable.attrs
                (coords if name in member.coords else variables)[names[name]] = moved
    return xr.Dataset(variables, coords)


def unnest(model: xr.Dataset, recipe: Recipe, place: int) -> xr.Dataset:
    """One nested model, with the samples' coordinates."""
    start = prefix(place)
    names = {
        name: str(name).removeprefix(start)
        for name in (*model.variables, *model.dims)
        if str(name).startswith(start)
    }
    member = model[[name for name in names if name in model.data_vars]].rename(names)
    return member.drop_attrs(deep=False).assign_attrs(
        {VERSION: FORMAT, RECIPE: recipe.member(place).dumps()}
    )
