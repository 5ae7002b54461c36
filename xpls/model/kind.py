"""The contract of a kind of model, and a model taken apart for the verbs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools, Floats
from xpls.core.expression import Expression, NotExpressible
from xpls.core.messages import check_choice, check_count
from xpls.core.single_model import SingleModel
from xpls.engine.treatment import Treatment
from xpls.labels.axis import Axis
from xpls.labels.inputs import Field
from xpls.labels.lookup import lookup
from xpls.labels.matching import NewData, match
from xpls.labels.responses import responses_again
from xpls.labels.roles import ResponseLike
from xpls.labels.samples import Samples
from xpls.labels.values import label_array
from xpls.model.apply import Gaps, NewSamples, Widths, Work
from xpls.model.corrections import Line
from xpls.model.labelling import Labelling, Values
from xpls.model.linear import single_model
from xpls.model.nesting import unnest
from xpls.model.recipe import Recipe
from xpls.model.schema import CLASS, Entries
from xpls.model.transferred import Instrument

WHOLE = "Use the whole model, and select from the result instead."

Ability: TypeAlias = Literal["predict", "project", "regress", "classify", "diagnose"]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """What one kind of model holds, how it is fitted, and what it can do.

    An ability that is left out makes the verbs and plots that need it refuse the model.
    """

    name: str  # as stored in the recipe
    title: str  # as in "a PLS model"
    advice: str  # what to try, when a verb does not apply
    variables: Entries  # their names and dimensions are the ones that it reserves
    fit: Callable[..., xr.Dataset]  # (data, x, y, **options), which `refit` calls
    summary: Callable[["Model"], pd.DataFrame]

    # It has components of its own: scores, loadings and distances.
    project: bool = False
    # It holds `observed` and `cv_predictions` of measured responses.
    regress: bool = False
    # (model, samples, size or None) -> the responses (N, M), in the units that are modelled.
    predict: Callable[["Model", NewSamples, int | None], Any] | None = None
    # (model, samples) -> the variance (N, M) that gaps in the spectra add to the predictions.
    gap_variance: Callable[["Model", NewSamples], Any] | None = None
    # (model, samples, level) -> each sample's class, and how sure that is.
    classify: Callable[["Model", NewSamples, float], xr.Dataset] | None = None
    # (model, samples or None for its own, level) -> what it adds to `diagnose`, as in `variables`.
    diagnostics: Callable[["Model", NewSamples | None, float], Values] | None = None
    # (model, raw spectra) -> what `predict` gives, and each class's probability, for `export`.
    express: Callable[["Model", Expression], Expression] | None = None
    express_probability: Callable[["Model", Expression], Expression] | None = None
    # Refuses a model whose variables contradict one another.
    check: Callable[["Model"], None] | None = None
    # (dataset, recipe, place) -> one of the nested models.
    member: Callable[[xr.Dataset, Recipe, int], xr.Dataset] = unnest
    # If its members are blocks with the reference above them: all these, made to take its own rows.
    levels: Callable[["Model"], Sequence["Model"]] | None = None
    # Each member alone predicts one of the responses, in their order.
    member_per_response: bool = False


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> Kind:
    """Make a kind known by the name that its models store."""
    KINDS[kind.name] = kind
    return kind


@dataclass(frozen=True, eq=False)
class Model:
    """What the verbs need of a model."""

    ds: xr.Dataset
    recipe: Recipe
    kind: Kind
    raw: Axis
    needed: Bools  # over the raw axis, by this model or by those nested in it
    treat: Treatment
    axis: Axis  # after the treatment
    members: Sequence["Model"] = ()
    instruments: Sequence[Instrument] = ()  # one for each transfer

    def __getitem__(self, name: str) -> Any:
        """A variable's values, in the schema's order of dimensions, with the bands unfolded."""
        if name not in self:
            raise ValueError(f"The model has lost its variable {name!r}. {WHOLE}")
        variable, entry, axis = self.ds.variables[name], self.kind.variables[name], self.axis
        last = tuple(entry.dims_with(axis.dims)[entry.dims.startswith("sample") :])
        variable = variable if variable.dims == last else variable.transpose(..., *last)
        if axis.grid is None or "band" not in entry.dims.split():
            return variable.to_numpy()
        return axis.unfold(variable.to_numpy(), variable.dims.index(axis.dims[0]))

    def __contains__(self, name: str) -> bool:
        return name in self.ds.data_vars

    def can(self, ability: Ability) -> bool:
        """Whether the model has an ability."""
        if ability == "diagnose":
            return self.kind.project or self.recipe.reference is not None
        return bool(getattr(self.kind, ability))

    def require(self, verb: str, *abilities: Ability) -> "Model":
        """Refuse a verb that needs abilities which this kind of model lacks."""
        if not all(map(self.can, abilities)):
            raise self.refusal(verb)
        return self

    def refusal(self, verb: str) -> ValueError:
        """The error for a verb that this kind of model has no answer to."""
        return ValueError(f"{verb} does not apply to {self.kind.title} model: {self.kind.advice}.")

    @property
    def reference(self) -> "Model":
        """The model whose scores and distances stand for this one's: itself, or a member."""
        place = self.recipe.reference
        return self if place is None else self.members[place].reference

    @property
    def lower_level(self) -> list["Model"]:
        """The members whose scores the reference is fitted on, if there are any."""
        return [one for one in self.members if self.kind.levels and one is not self.reference]

    @cached_property
    def single(self) -> SingleModel:
        """The components, ready to project rows on."""
        return single_model(self.__getitem__, self.recipe)

    @property
    def line(self) -> Line:
        """What `adjust` does to the predictions."""
        return Line.of(self.recipe.adjustments, len(self.recipe.responses.labels))

    @property
    def as_fitted(self) -> "Model":
        """The model without the corrections, which its training samples never had."""
        recipe = replace(self.recipe, adjustments=[], transfers=[], transfer_errors=[])
        members = [member.as_fitted for member in self.members]
        return replace(self, recipe=recipe, members=members, instruments=())

    @property
    def takes(self) -> tuple[list[Field], Bools]:
        """The variables of new data, and which of their bands are needed."""
        if self.instruments:
            return self.instruments[-1].fields, self.instruments[-1].needed
        return self.recipe.fields, self.needed

    def size(self, n_components: int | None = None) -> int:
        """The model's chosen size, or another that it can give."""
        if n_components is None:
            return self.recipe.size
        check_count("n_components", n_components)
        if not self.kind.project:
            raise ValueError(
                f"n_components does not apply to {self.kind.title} model, whose sizes were "
                "settled by its fit. Leave it out."
            )
        if n_components > self.recipe.n_extracted:
            raise ValueError(
                f"n_components={n_components} exceeds the {self.recipe.n_extracted} that the model "
                "extracted. Ask for fewer, or fit again with a larger max_components."
            )
        return int(n_components)

    def match(self, new: NewData, missing: Gaps = None) -> NewSamples:
        """Match new data by label; `missing` overrides what the model does about gaps."""
        check_choice("missing", missing, (None, "raise", "drop"))
        return NewSamples(match(new, *self.takes), missing or self.recipe.missing, self.instruments)

    def map(self, new: NewSamples, work: Work, widths: Widths) -> Values:
        """What `work` makes of the new samples' pretreated rows; lazy if they are."""
        taken = np.zeros(len(self.raw), bool)
        taken[self.treat.columns] = True
        return new.map(self.treat, self.raw.select(taken), work, widths)

    def predict(self, new: NewSamples, n_components: int | None = None) -> Any:
        """The responses (N, M) in the units that are modelled; lazy and in shape if `new` is."""
        if self.kind.predict is None:
            raise self.refusal("predict")
        return self.line(self.kind.predict(self, new, n_components))

    def express(self, raw: Expression) -> Expression:
        """The predictions of the model as it was fitted, in the units that are modelled."""
        if self.kind.express is None:
            raise NotExpressible(f"{self.kind.title} model")
        return self.kind.express(self, raw)

    def observed(self, new: NewSamples, y: ResponseLike = None) -> Floats:
        """New samples' responses (N, M): `y`, or else found as they were at the fit."""
        return responses_again(self.recipe.responses, new.matched.data, new.samples, y)

    def known_classes(self, new: NewSamples, y: ResponseLike = None) -> xr.DataArray:
        """New samples' true classes, likewise."""
        assert self.recipe.classes is not None
        data = new.matched.data
        return (
            self.recipe.classes.origin.find(data, new.samples)
            if y is None
            else lookup(data, y, "y")
        )

    def label(self, values: Values, entries: Entries, samples: Samples | None = None) -> xr.Dataset:
        """A verb's results, with the labels of these samples and of the model's own dimensions."""
        recipe = self.recipe
        others = {CLASS: label_array(recipe.classes.labels)} if recipe.classes else {}
        if self.lower_level:
            others["block"] = label_array(recipe.member_labels[: len(self.lower_level)])
        samples = Samples.none() if samples is None else samples
        labelling = Labelling(samples, recipe.responses, recipe.y_transform, others=others)
        on_bands = any(entries[name].is_on_bands for name in values if name in entries)
        return (labelling.along(self.axis) if on_bands else labelling).dataset(values, entries)

    def samples(self, needed_for: str) -> Samples:
        """The training samples, which the model may have been saved without."""
        if "used" not in self:
            raise ValueError(
                f"{needed_for} needs the training samples' variables, and this model has none: it "
                "was saved with samples=False. Pass new data, or use the full model."
            )
        return Samples.of(self.ds, self.ds["used"].dims)

    def flat(self, name: str, samples: Samples) -> Floats:
        """A per-sample variable as (N, ...)."""
        variable = self.ds.variables[name].transpose(*samples.dims, ...)
        return variable.to_numpy().reshape(len(samples), *variable.shape[len(samples.dims) :])
