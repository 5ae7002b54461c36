"""Models of earlier formats, brought up to date in memory as they are read."""

import json
from typing import Any

import numpy as np
import xarray as xr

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
    return model.assign(variables).assign_attrs({VERSION: FORMAT, RECIPE: json.dumps(recipe)})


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
