"""Models of earlier formats, brought up to date in memory as they are read."""

import json
from typing import Any

import numpy as np
import xarray as xr

from xpls.labels.inputs import FEATURE
from xpls.model.schema import CLASS, FORMAT, RECIPE, VERSION
from xpls.preprocessing.format_1 import step_of_format_1
from xpls.preprocessing.learned import LearnedShapes, as_variables


def migrate(model: xr.Dataset) -> xr.Dataset:
    """The same model in the present format."""
    if model.attrs[VERSION] == FORMAT:
        return model
    recipe = json.loads(model.attrs[RECIPE])
    variables = _move_means_to_variables(recipe)
    recipe["steps"] = [step_of_format_1(step, recipe["fields"]) for step in recipe["steps"]]
    _add_roles(recipe)
    for own in (recipe, *(recipe.get("members") or [])):
        _split_options(own)
    return model.assign(variables).assign_attrs({VERSION: FORMAT, RECIPE: json.dumps(recipe)})


def _add_roles(recipe: dict[str, Any]) -> None:
    """Format 1 knew the responses and the classes only by their names."""
    responses, fields = recipe["responses"], recipe["fields"]
    recipe["band_dim"] = (len(fields) == 1 and fields[0]["dim"]) or FEATURE
    names = [responses["variable"]] if responses["variable"] else responses["labels"]
    if recipe["kind"] == "da":
        recipe["classes"] = _classes(responses["variable"], responses["labels"])
        return
    responses["origins"] = [{"variable": name} for name in names]
    if members := recipe.get("members"):
        recipe["classes"] = _classes(recipe["options"]["classes"], [m["label"] for m in members])
        for member in members:
            member["classes"] = None


def _classes(name: str, labels: list[Any]) -> dict[str, Any]:
    return {"name": name, "labels": labels, "origin": {"variable": name}}


def _split_options(recipe: dict[str, Any]) -> None:
    """Format 1 described some of the options, and dropped the others."""
    options = recipe["options"]
    rule = options["select"] and options["select"]["name"]
    method = {"option_type": "method", "value": options["method"]}
    kept = {"method": method} | {
        name: options[name] for name in ("center", "priors") if name in options
    }
    recipe |= {"folds": options["cv"], "rule": rule, "options": kept, "whole_call": False}


def _move_means_to_variables(recipe: dict[str, Any]) -> dict[str, xr.Variable]:
    """Format 1 kept what its steps learned in the recipe; SIMCA kept it for each class."""
    n_steps = len(recipe["steps"])
    variables, recipe["learned"] = _means(recipe["learned"], n_steps)
    if not recipe.get("members"):
        return variables
    by_class = []
    for member in recipe["members"]:
        variables, member["learned"] = _means(member["learned"], n_steps)
        by_class.append(variables)
    return {name: xr.Variable.concat([own[name] for own in by_class], CLASS) for name in variables}


def _means(means: list[Any], n_steps: int) -> tuple[dict[str, xr.Variable], LearnedShapes]:
    # There is a mean, or None, for each step but the ranges that lead the list.
    numbered = enumerate(means, n_steps - len(means) + 1)
    return as_variables({f"step{n}": {"mean": np.array(mean)} for n, mean in numbered if mean})
