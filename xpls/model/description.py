"""How a model was made, in words."""

from xpls.methods.names import from_plain
from xpls.model.kind import Model
from xpls.preprocessing.pretreatment import Pretreatment


def describe(model: Model) -> dict[str, str]:
    """A line each for the kind of model, its steps, folds and rule, its units and corrections."""
    recipe = model.recipe
    steps = map(str, Pretreatment.from_plain(recipe.steps).placed)
    lines = {
        "model": model.kind.title.partition(" ")[2] + _method(model),
        "steps": ", ".join(steps) or ("those of its members" if _differ(model) else "none"),
        "folds": recipe.folds or "none",
        "rule": recipe.rule or "size given",
    }
    lines |= {"units": _units(model)} if recipe.responses.origins else {}
    return lines | {f"correction {n}": said for n, said in enumerate(recipe.corrections, 1)}


def _method(model: Model) -> str:
    plain = model.recipe.options["method"]
    method = plain["value"] if isinstance(plain, dict) else plain
    return "" if method in ("pls", "pca") else f", method={from_plain(method)}"


def _differ(model: Model) -> bool:
    return any(member.recipe.steps != model.recipe.steps for member in model.members)


def _units(model: Model) -> str:
    responses, how = model.recipe.responses, model.recipe.y_transform
    names = [
        f"{label} [{units}]" if units else str(label)
        for label, units in zip(responses.labels, responses.units, strict=True)
    ]
    return ", ".join(f"{how.replace('_', ' ')} of {name}" if how else name for name in names)
