"""How a model was made, in words that need no knowledge of xpls."""

import re
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from xpls.fitting.record import recorded_option
from xpls.fitting.spec import FitSpec
from xpls.model.description import describe
from xpls.model.kind import Model
from xpls.model.recipe import Recipe
from xpls.plot.canvas import words
from xpls.reporting.parts import Chapter, Table, shortened

# `describe` has a line for each of these options, or else they change no result.
DESCRIBED = ("cv", "method", "select", "sample_dims")
RULES = {
    "chi2": "the fewest components whose RMSECV a χ² test cannot tell from the least",
    "min": "the components with the least RMSECV",
    "one_sigma": "the fewest components whose RMSECV is near the least, by its standard error",
    "randomization": "the fewest components that a randomisation test cannot tell from the best",
    "wold": "components are added while each still lowers the cross-validated error enough",
    "press_df": "the least PRESS for each degree of freedom",
    "gcv": "the components with the least error by generalised cross-validation",
    "error_rate": "the fewest components with the least cross-validated error rate",
}
CENTRINGS = {True: "centred", False: "not centred"}
SCALINGS = {False: "not scaled", True: "scaled to unit variance", "pareto": "Pareto scaled"}


def method(model: Model) -> Chapter:
    """The kind of model, its steps, folds, rule and options, and any corrections since."""
    recipe, lines = model.recipe, describe(model)
    facts = [("model", lines["model"]), ("steps", lines["steps"])]
    if "member_weights" not in model:
        facts.append(("columns of X", _scaling(recipe)))
    facts += [("folds", line) for line in _folds(recipe)]
    if recipe.rule or model.can("project"):
        facts.append(("rule", _rule(lines["rule"])))
    if model.can("project"):
        facts.append(("components", f"{recipe.size}, of {recipe.n_extracted} extracted"))
    options = ", ".join(_options(recipe)) or "the defaults"
    facts.append(("options", options if recipe.whole_call else "not all recorded by its version"))
    facts += [(name, text) for name, text in lines.items() if name.startswith("correction")]
    facts = [(name, shortened(text)) for name, text in facts]
    return Chapter("Method", facts, tables=[_members(model)] if model.members else [])


def _members(model: Model) -> Table:
    rows = [
        {name: shortened(describe(own)[name]) for name in ("model", "steps")}
        | {"columns of X": _scaling(own.recipe), "components": _size(own)}
        for own in model.members
    ]
    labels = pd.Index([*map(words, model.recipe.member_labels)], name="member")
    note = ""
    if model.recipe.reference is not None:
        note = f"Scores and distances are those of the member {labels[model.recipe.reference]!r}."
    return Table.of("The models within it", pd.DataFrame(rows, labels, dtype=object), note)


def _size(model: Model) -> int | None:
    """None for a model that has no one size."""
    return model.size() or (int(model["n_components"]) if "n_components" in model else None)


def _scaling(recipe: Recipe) -> str:
    center, scale = (recipe.options.get(name) for name in ("center", "scale"))
    if center is None or scale is None:
        return "not recorded"
    centred = "centred as given" if isinstance(center, dict) else CENTRINGS[center]
    return f"{centred}, {'scaled as given' if isinstance(scale, dict) else SCALINGS[scale]}"


def _folds(recipe: Recipe) -> Iterator[str]:
    """In words where they came from `CV`, and then in full."""
    if found := re.match(r"CV\(n_folds=(\d+), scheme='(\w+)'", recipe.folds or ""):
        together = (
            f", keeping together the samples of each {recipe.groups}" if recipe.groups else ""
        )
        yield f"{int(found[1]):,} {found[2]} folds{together}"
    yield recipe.folds or "none: the model was not cross-validated"


def _rule(rule: str) -> str:
    meaning = next((text for name, text in RULES.items() if re.search(rf"\b{name}\b", rule)), None)
    return f"{rule}: {meaning}" if meaning else rule


def _options(recipe: Recipe) -> Iterator[str]:
    """The options of the fit that are not those of a default `fit`."""
    plain = {"y_transform": recipe.y_transform, "missing": recipe.missing}
    for name in (name for name in [*plain, *recipe.options] if name not in DESCRIBED):
        try:
            value = plain[name] if name in plain else recorded_option(recipe, name)
        except ValueError:
            yield f"{name} given as values"
            continue
        default = getattr(FitSpec, name, None)
        if isinstance(value, xr.DataArray):
            yield f"{name} given as values"
        elif value != default:
            yield f"{name}={value!r}"
