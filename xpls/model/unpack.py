"""A model Dataset, checked to be whole and taken apart for use."""

from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import check_count, listing
from xpls.labels.axis import Axis
from xpls.labels.inputs import raw_axis
from xpls.model.kind import KINDS, WHOLE, Model
from xpls.model.migrate import migrate
from xpls.model.nesting import prefix
from xpls.model.recipe import Recipe, TooNew
from xpls.model.schema import FORMAT, RECIPE, VERSION
from xpls.model.transferred import Instrument, variable_names
from xpls.preprocessing.learned import with_learned
from xpls.preprocessing.pipeline import bind, needed_bands
from xpls.preprocessing.pretreatment import Pretreatment


def read_recipe(ds: object) -> Recipe:
    """The recipe of a Dataset that is a model, in a format that this xpls knows."""
    return _current(ds)[1]


def _current(ds: object) -> tuple[xr.Dataset, Recipe]:
    """A model in the present format, and its recipe."""
    if not isinstance(ds, xr.Dataset) or VERSION not in ds.attrs:
        raise ValueError(
            f"This {type(ds).__name__} is not an xpls model: it has no {VERSION!r} attribute. "
            "Call this on the result of ds.pls.fit(...), and pass the data as the argument."
        )
    version = ds.attrs[VERSION]
    if isinstance(version, Integral) and int(version) > FORMAT:
        raise ValueError(
            f"This model is in format {version}, newer than format {FORMAT}, the last that this "
            "xpls reads. Upgrade xpls."
        )
    try:
        check_count(VERSION, version)
        ds = migrate(ds)
        recipe = Recipe.loads(ds.attrs[RECIPE])
    except TooNew:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"This model's attributes are damaged ({error}). Fit it again.") from error
    if recipe.kind not in KINDS:
        raise TooNew(f"the kind {recipe.kind!r}")
    return ds, recipe


def unpack(ds: xr.Dataset) -> Model:
    """Take a model apart, with those nested in it, if it is whole."""
    ds, recipe = _current(ds)
    kind, raw = KINDS[recipe.kind], raw_axis(recipe.fields)
    steps = Pretreatment.from_plain(recipe.steps)
    needed = needed_bands(steps, raw)
    needed[recipe.empty_bands] = False
    treat, axis = bind(steps, raw, needed, gaps=recipe.missing in KEEP_GAPS)
    treat = with_learned(treat, ds, recipe.learned)
    if recipe.band_dim is not None:
        dims = filter(None, [recipe.first_mode_dim, recipe.band_dim])
        axis = axis.with_modes(*map(partial(_as_stored, ds), axis.modes, dims))
    if recipe.n_extracted:
        check_labels(ds, "component", list(range(1, recipe.n_extracted + 1)))
    if recipe.responses.labels:
        check_labels(ds, "response", recipe.responses.labels)

    instruments = [Instrument.of(ds, transfer) for transfer in recipe.transfers]
    members = [unpack(_member(ds, recipe, place)) for place in range(len(recipe.members or []))]
    sharing = [member.needed for member in members if member.recipe.fields == recipe.fields]
    if sharing and recipe.band_dim is None:
        needed = np.any(sharing, axis=0)
    needed = needed | np.any(sharing, axis=0)
    model = Model(ds, recipe, kind, raw, needed, treat, axis, members, instruments)
    if kind.levels is not None:
        model = replace(model, members=kind.levels(model))
    if kind.check is not None:
        kind.check(model)
    return model


def with_summaries(model: Model, per_sample: bool = False) -> Model:
    """The model with its limits and error scales in memory, at one read if they are lazy.

    Its `per_sample` variables can come with the same read. A library of spectra stays lazy.
    """
    ds, spectra = model.ds, _along_bands(model)
    sample_dims = set(ds["used"].dims if "used" in model and not per_sample else ())
    lazy = [
        n
        for n, v in ds.data_vars.variables.items()
        if v.chunks is not None and n not in spectra and not sample_dims & {*v.dims}
    ]
    return unpack(ds.assign(ds[lazy].compute().data_vars.variables)) if lazy else model


def _along_bands(model: Model) -> set[str]:
    """The names of the variables with a value for each band, the members' included."""
    own = {name for name, entry in model.kind.variables.items() if "band" in entry.dims.split()}
    members = enumerate(model.members)
    return own | {prefix(at) + name for at, member in members for name in _along_bands(member)}


def _as_stored(ds: xr.Dataset, axis: Axis, dim: str) -> Axis:
    """An axis with the name and the attributes that it has in the model."""
    check_labels(ds, dim, axis.labels.tolist())
    return replace(axis, dim=dim, attrs=dict(ds.variables[dim].attrs))


def _member(ds: xr.Dataset, recipe: Recipe, place: int) -> xr.Dataset:
    """A nested model, with the transfers that its spectra must pass through."""
    member = KINDS[recipe.kind].member(ds, recipe, place)
    if not recipe.transfers:
        return member
    names = variable_names(recipe.member(place).transfers)
    return member.assign({name: ds.variables[name] for name in names})


def check_labels(ds: xr.Dataset, dim: str, labels: list[Any]) -> None:
    """Refuse a model that does not have these labels along a dimension."""
    found = ds.indexes[dim].tolist() if dim in ds.dims and dim in ds.coords else []
    if found != labels:
        raise ValueError(
            f"This model has been sliced, reordered or relabelled along {dim!r}: it was fitted "
            f"with {len(labels)} labels ({listing(labels, 3)}) and has "
            f"{f'{len(found)} ({listing(found, 3)})' if found else 'lost that dimension'}. {WHOLE}"
        )
