"""What the steps learned, as variables of a model, and back.

The mean that the second step learned is the variable ``step2_mean``, along ``step2_mean_dim0``;
among several spectra it is ``step2_nir_mean``. The recipe holds only each variable's shape.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.messages import warn
from xpls.engine.treatment import Treatment
from xpls.preprocessing.guard import Guarded, agree

# For each stage's name, the shape of each array that the model holds for it.
LearnedShapes = dict[str, dict[str, list[int]]]
# The results of a user's own step on fixed rows, which show whether its code has changed.
TEST_RESULTS = "test_results_"


def learned_variables(treat: Treatment) -> tuple[dict[str, xr.Variable], LearnedShapes]:
    """The variables for a model, and their shapes for its recipe."""
    arrays = {}
    for stage in treat.stages:
        arrays[stage.name] = dict(stage.learned)
        if isinstance(stage.apply, Guarded):
            arrays[stage.name][TEST_RESULTS] = stage.apply.test_results(stage.learned)
    return as_variables(arrays)


def as_variables(
    arrays: Mapping[str, Mapping[str, Floats]],
) -> tuple[dict[str, xr.Variable], LearnedShapes]:
    """Each stage's arrays as variables with dimensions of their own, and their shapes."""
    variables, shapes = {}, LearnedShapes()
    for stage, own in arrays.items():
        for key, values in own.items():
            name, what = f"{stage}_{key}", "test results" if key == TEST_RESULTS else key
            attrs = {"long_name": f"{what} of pretreatment {stage}"}
            variables[name] = xr.Variable(_dims(name, values.ndim), values.copy(), attrs)
            shapes.setdefault(stage, {})[key] = list(values.shape)
    return variables, shapes


def with_learned(treat: Treatment, model: xr.Dataset, shapes: LearnedShapes) -> Treatment:
    """The treatment with what a model's steps learned."""
    for index, stage in enumerate(treat.stages):
        if stage.name not in shapes:
            continue
        learned = stored_arrays(model, stage.name, shapes[stage.name])
        expected = learned.pop(TEST_RESULTS, None)
        if isinstance(stage.apply, Guarded) and expected is not None:
            _check_unchanged(stage.apply, learned, expected)
        treat = treat.with_learned(index, learned)
    return treat


def stored_arrays(
    model: xr.Dataset, stage: str, shapes: Mapping[str, list[int]]
) -> dict[str, Floats]:
    """One stage's arrays, from the variables that `as_variables` made of them."""
    return {key: _values(model, f"{stage}_{key}", shape) for key, shape in shapes.items()}


def learned_sizes(shapes: LearnedShapes) -> dict[str, int]:
    """The length of each dimension of the learned variables."""
    return {
        dim: size
        for stage, own in shapes.items()
        for key, shape in own.items()
        for dim, size in zip(_dims(f"{stage}_{key}", len(shape)), shape, strict=True)
    }


def _dims(name: str, ndim: int) -> list[str]:
    return [f"{name}_dim{number}" for number in range(ndim)]


def _values(model: xr.Dataset, name: str, shape: list[int]) -> Floats:
    sizes = dict(zip(_dims(name, len(shape)), shape, strict=True))
    if name not in model.variables or dict(model.variables[name].sizes) != sizes:
        raise ValueError(
            f"The model has lost all or part of its variable {name!r}, which a pretreatment step "
            "needs. Use the whole model, and select from the result instead."
        )
    return np.asarray(model.variables[name].transpose(*sizes))


def _check_unchanged(step: Guarded, learned: Mapping[str, Floats], expected: Floats) -> None:
    if not all(map(agree, step.test_results(learned), expected)):
        warn(
            f"The step {step.name} gives other results than when this model was fitted, so its "
            "class has been changed since. Define it as it was, or fit again."
        )
