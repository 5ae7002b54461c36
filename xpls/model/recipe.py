"""How a model was made, as the JSON in its `xpls_recipe` attribute."""

import json
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any

import numpy as np

from xpls.labels.inputs import Field
from xpls.labels.responses import Responses
from xpls.preprocessing.learned import LearnedShapes


@dataclass(frozen=True)
class Recipe:
    """All that a model knows beyond its variables. Every field is plain data."""

    kind: str  # "pls", "pca", "da" or "simca"
    fields: list[Field]  # the raw input: variables, their axes and their levels
    empty_bands: list[int]  # places on the raw axis
    steps: list[dict[str, Any]]
    learned: LearnedShapes  # of the variables that hold what the steps learned
    responses: Responses
    y_transform: str | None
    missing: str
    sample_dims: list[str]
    n_extracted: int
    size: int  # the chosen one, for which the limits and per-sample results hold
    options: dict[str, Any]  # for the record, and for describing the model
    members: list[dict[str, Any]] | None = None  # SIMCA: what differs from class to class

    def dumps(self) -> str:
        """As JSON."""
        return json.dumps(vars(self), default=plain, ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def loads(cls, text: str) -> "Recipe":
        """From JSON."""
        found = json.loads(text)
        found["fields"] = [Field(**field) for field in found["fields"]]
        return cls(**found | {"responses": Responses(**found["responses"])})


def plain(value: Any) -> Any:
    """A value that JSON can hold, for one that it cannot."""
    if isinstance(value, Field | Responses):
        return vars(value)
    if is_dataclass(value) and not isinstance(value, type):
        return {"name": type(value).__name__, **asdict(value)}
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"A model cannot store {value!r}: use text or numbers.")
