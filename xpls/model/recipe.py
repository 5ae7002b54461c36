"""How a model was made, as the JSON in its `xpls_recipe` attribute."""

import json
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, TypeVar

from xpls.core.instrument_map import Setting
from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import listing
from xpls.labels.classes import Classes
from xpls.labels.families import Headers
from xpls.labels.inputs import Field
from xpls.labels.origins import Origin
from xpls.labels.responses import Responses
from xpls.labels.y_transforms import Y_TRANSFORMS
from xpls.model.corrections import Adjustment, Transfer, TransferError
from xpls.model.tagged import from_json, to_json
from xpls.preprocessing.learned import LearnedShapes

T = TypeVar("T")
Plain = dict[str, Any]

# The fields, at any depth, that hold one record or a list of them.
RECORDS: dict[str, type] = {
    "fields": Field,
    "first_mode": Field,
    "headers": Headers,
    "responses": Responses,
    "origins": Origin,
    "origin": Origin,
    "classes": Classes,
    "adjustments": Adjustment,
    "transfers": Transfer,
    "setting": Setting,
    "transfer_errors": TransferError,
}
# What a member does not inherit. An adjustment is made once, to the whole model's predictions.
NOT_INHERITED: Plain = {"members": None, "adjustments": []}


class TooNew(ValueError):
    """A model holds something that only a later xpls knows."""

    def __init__(self, what: str) -> None:
        super().__init__(f"This model has {what}, which this xpls does not know. Upgrade xpls.")


@dataclass(frozen=True)
class Recipe:
    """All that a model knows beyond its variables. Every field is plain data."""

    kind: str
    fields: list[Field]  # the raw input: variables, their axes and their levels
    empty_bands: list[int]  # places on the raw axis
    steps: list[Plain]
    learned: LearnedShapes  # of the variables that hold what the steps learned
    responses: Responses
    y_transform: str | None
    missing: str
    sample_dims: list[str]
    n_extracted: int  # 0 for a kind that has no components of its own
    size: int  # the chosen one, for which the limits and per-sample results hold
    options: Plain  # the rest of the call, as `fitting/record.py` writes it
    folds: str | None  # in words; None if it was not cross-validated
    rule: str | None  # what chose the size; None if the user did
    groups: str | None = None  # what the user's folds kept together
    band_dim: str | None = None  # what the model calls its bands, if it has variables on them
    first_mode_dim: str | None = None  # likewise for three-way data, whose last mode is `band_dim`
    classes: Classes | None = None
    warnings: list[str] = field(default_factory=list)
    whole_call: bool = True  # whether `options` are all there
    xpls_version: str | None = None  # that fitted the model; None for format 1
    members: list[Plain] | None = None  # each nested model's label, and where its recipe differs
    reference: int | None = None  # the member whose scores and distances stand for the model's
    adjustments: list[Adjustment] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)
    transfer_errors: list[TransferError] = field(default_factory=list)  # one for each transfer

    def dumps(self) -> str:
        """As JSON."""
        return json.dumps(self, default=_to_plain, ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def loads(cls, text: str) -> "Recipe":
        """From JSON."""
        recipe = _record(cls, json.loads(text, object_hook=_from_plain))
        if recipe.y_transform not in (None, *Y_TRANSFORMS):
            raise TooNew(f"y_transform={recipe.y_transform!r}")
        if recipe.missing not in ("raise", "drop", *KEEP_GAPS):
            raise TooNew(f"missing={recipe.missing!r}")
        return recipe

    @property
    def member_labels(self) -> list[Any]:
        """What the nested models are called."""
        return [member["label"] for member in self.members or []]

    @property
    def n_corrections(self) -> int:
        """How often the model has been adjusted or transferred."""
        return len(self.adjustments) + len(self.transfers)

    @property
    def corrections(self) -> list[str]:
        """What has been done to the model since its fit, in words and in order."""
        said = {one.number: one.describe(self.responses.labels) for one in self.adjustments}
        said |= {one.number: one.describe() for one in self.transfers}
        return [said[number] for number in sorted(said)]

    def as_member(self, label: Any, parent: "Recipe") -> Plain:
        """The recipe as one of a parent's `members`."""
        own, theirs = json.loads(self.dumps()), json.loads(parent.dumps()) | NOT_INHERITED
        return {"label": label} | {key: own[key] for key in own if own[key] != theirs[key]}

    def member(self, place: int) -> "Recipe":
        """The recipe of a nested model."""
        own = {key: value for key, value in (self.members or [])[place].items() if key != "label"}
        return Recipe.loads(json.dumps(vars(self) | NOT_INHERITED | own, default=_to_plain))


def _to_plain(value: Any) -> Any:
    """A record as its fields, and a label such as a date or an interval with its type."""
    return vars(value) if is_dataclass(value) else {"typed_label": to_json(value)}


def _from_plain(plain: Plain) -> Any:
    return from_json(plain["typed_label"]) if plain.keys() == {"typed_label"} else plain


def _record(cls: type[T], plain: Plain) -> T:
    """A dataclass from its fields, with the records inside it."""
    if unknown := plain.keys() - {field.name for field in fields(cls)}:  # type: ignore[arg-type]
        raise TooNew(f"the recipe's field {listing(sorted(unknown))}")

    def inner(name: str, value: Any) -> Any:
        if name not in RECORDS or value is None:
            return value
        return (
            [inner(name, one) for one in value]
            if isinstance(value, list)
            else _record(RECORDS[name], value)
        )

    return cls(**{name: inner(name, value) for name, value in plain.items()})
