"""A fit's options as plain data for its recipe, and back again for `refit`."""

from collections.abc import Hashable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.selection import Rule
from xpls.engine.schemes import CV
from xpls.fitting.spec import FitSpec
from xpls.methods import names as methods
from xpls.methods.method import Method
from xpls.model.recipe import Recipe, TooNew
from xpls.preprocessing.pretreatment import Pretreatment

TAG = "option_type"
# The recipe has a field for each of the first three, and the last changes no result.
ELSEWHERE = ("preprocess", "y_transform", "missing", "progress")


def options_to_plain(spec: FitSpec, own: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a fit, with those that are its kind's `own`."""
    options = {f.name: getattr(spec, f.name) for f in fields(spec) if f.name not in ELSEWHERE}
    plain = {
        "sample_weights": _by_name(options.pop("sample_weights")),
        "cv": _cv(options.pop("cv")),
    }
    return plain | {name: _to_plain(value) for name, value in (options | dict(own)).items()}


def recorded_options(recipe: Recipe, but: Mapping[str, Any]) -> dict[str, Any]:
    """The options with which a model was fitted, `but` for those that are given anew."""
    options = {
        "preprocess": Pretreatment.from_plain(recipe.steps),
        "y_transform": recipe.y_transform,
        "missing": recipe.missing,
    }
    kept = {name: plain for name, plain in recipe.options.items() if name not in but}
    return options | {name: _from_plain(plain, name) for name, plain in kept.items()} | dict(but)


def recorded_option(recipe: Recipe, name: str) -> Any:
    """One of those options, or None if the model has no record of it."""
    return _from_plain(recipe.options.get(name), name)


def _tagged(tag: str, value: Any = None) -> dict[str, Any]:
    return {TAG: tag, "value": value}


def _by_name(given: object) -> Any:
    """A variable's name. Values belong to the training samples, and are of no use for others."""
    is_name = isinstance(given, Hashable) and not isinstance(given, tuple)
    return _to_plain(given) if is_name else _tagged("values", type(given).__name__)


def _cv(cv: object) -> Any:
    if isinstance(cv, CV):
        names = {name: _by_name(getattr(cv, name)) for name in ("groups", "order_by")}
        return _tagged("folds", vars(cv) | names)
    is_plain = cv is None or isinstance(cv, str | int | np.integer)
    return _to_plain(cv) if is_plain else _tagged("values", type(cv).__name__)


def _to_plain(value: Any) -> Any:
    match value:
        case Method():
            return _tagged("method", methods.to_plain(value))
        case Rule():
            return _tagged("rule", vars(value))
        case Pretreatment():
            return _tagged("steps", value.to_plain())
        case xr.DataArray():
            coords = {str(dim): value[dim].to_numpy().tolist() for dim in value.indexes}
            dims = [str(dim) for dim in value.dims]
            return _tagged(
                "array", {"data": value.to_numpy().tolist(), "coords": coords, "dims": dims}
            )
        case Mapping() | pd.Series():
            return _tagged("mapping", [[_to_plain(k), _to_plain(v)] for k, v in value.items()])
        case np.generic() | np.ndarray() | pd.Index():
            return value.tolist()
        case list() | tuple() | range():
            return [_to_plain(item) for item in value]
    return value


def _from_plain(plain: Any, option: str) -> Any:
    if isinstance(plain, list):
        return [_from_plain(item, option) for item in plain]
    if not isinstance(plain, dict):
        return plain
    value = plain["value"]
    match plain[TAG]:
        case "method":
            return methods.from_plain(value)
        case "rule":
            return Rule(**value)
        case "steps":
            return Pretreatment.from_plain(value)
        case "array":
            return xr.DataArray(**value)
        case "mapping":
            return {_hashable(key): _from_plain(item, option) for key, item in value}
        case "folds":
            return CV(**{name: _from_plain(item, option) for name, item in value.items()})
        case "values":
            raise ValueError(
                f"This model's {option} came as a {value}, which belongs to its training samples "
                f"and is not kept. Pass {option}= again, for these samples."
            )
    raise TooNew(f"an option {option} of the type {plain[TAG]!r}")


def _hashable(key: Any) -> Any:
    return tuple(map(_hashable, key)) if isinstance(key, list) else key
