"""What a plot is about: a model, one of its responses, and its own samples or new ones."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.messages import recording, suggestion
from xpls.kinds.projection import project
from xpls.labels.classes import decode
from xpls.labels.lookup import lookup
from xpls.labels.matching import NewData
from xpls.labels.origins import NotFound
from xpls.labels.roles import ResponseLike
from xpls.model.apply import Gaps
from xpls.model.kind import Ability, Model
from xpls.model.schema import LINEAR
from xpls.model.unpack import unpack
from xpls.plot.canvas import titled, words
from xpls.plot.clouds import Cloud
from xpls.plot.hues import HueLike
from xpls.verbs.diagnose import diagnose


def opened(model: xr.Dataset, plot: str, *abilities: Ability) -> Model:
    """A model that has the abilities which a plot needs; by default, components of its own."""
    return unpack(model).require(f"The {plot} plot", *(abilities or ["project"]))


def need_validation(model: Model, what: str) -> None:
    """Refuse a model that was not cross-validated."""
    if model.recipe.folds is None:
        raise ValueError(
            f"{what} needs cross-validation, but this model was fitted with cv=None. "
            "Fit it again with folds, as in cv=10."
        )


def place_of(label: Hashable, labels: Sequence[Any], option: str = "response") -> int:
    """Where a label is among the responses or the classes; None is the first."""
    if label is not None and (not isinstance(label, Hashable) or label not in labels):
        raise ValueError(f"{option}={label!r} is not known. {suggestion(label, labels)}")
    return 0 if label is None else list(labels).index(label)


def transform_title(name: str, how: str | None) -> str:
    """What a response is called once it is transformed."""
    return f"{how.replace('_', ' ')} of {name}" if how else name


def response_title(model: Model, at: int, modelled: bool = False) -> str:
    """A response's name and units; if `modelled`, those of its transform."""
    responses, how = model.recipe.responses, model.recipe.y_transform
    name = responses.long_names[at] or words(responses.labels[at])
    if modelled and how:
        return transform_title(name, how)
    return titled(name, {"units": responses.units[at]})


def score_title(model: Model, component: int) -> str:
    """A score's name, with the share of X that its component explains."""
    share = model["explained_variance"][component - 1]
    return f"score t{component} ({100 * share:.3g}% of X)"


def classes_of(model: Model) -> tuple[str | None, list[Any]]:
    """The name of the variable that held a model's classes, and their labels."""
    classes = model.recipe.classes
    return (None, []) if classes is None else (classes.name, classes.labels)


@dataclass(frozen=True, eq=False)
class Subject:
    """A model, and the samples to draw: `new` ones, or else those that it was trained on."""

    model: Model
    new: xr.Dataset | None

    @classmethod
    def of(cls, model: Model, new: "NewData | None", plot: str) -> "Subject":
        """Refuse new data that do not match, or a model that has no samples to stand in."""
        if new is not None:
            return cls(model, model.match(new).matched.data)
        model.samples(f"The {plot} plot")
        return cls(model, None)

    @property
    def gaps(self) -> Gaps:
        """A spectrum with gaps does not stop a plot, which counts the samples it cannot draw."""
        return "drop" if self.model.recipe.missing == "raise" else None

    @property
    def alone(self) -> str:
        """The label of a new sample that was selected by itself, from its scalar coordinates."""
        coords = {} if self.new is None else self.new.coords
        own = [coords[dim] for dim in self.model.recipe.sample_dims if dim in coords]
        return words(tuple(label.to_numpy()[()] for label in own if not label.ndim))

    def scores(self, size: int) -> xr.DataArray:
        """The scores (..., component), at least up to `size`."""
        linear = self.model.reference
        if self.new is None:
            return linear.ds["x_scores"]
        new = self.model.match(self.new, self.gaps)
        scores = project(linear, new, linear.size(size), "scores")["scores"]
        return linear.label({"x_scores": scores}, LINEAR, new.samples)["x_scores"]

    def diagnosis(self, level: float = 0.95, y: ResponseLike = None) -> xr.Dataset:
        """The samples' distances and limits. A plot shows what `diagnose` would warn of."""
        with recording(held_back=self.model.recipe.folds is not None):
            return diagnose(self.model.ds, self.new, level, y=y, missing=self.gaps)

    def known_classes(self, y: HueLike = None) -> xr.DataArray:
        """The samples' true classes: `y`, or else those found as at the fit."""
        if self.new is None:
            return self.variable(classes_of(self.model)[0], "y")
        return self.model.known_classes(self.model.match(self.new), y)

    def cloud(self, *arrays: xr.DataArray, hue: HueLike = None) -> Cloud:
        """Per-sample arrays in memory. Without a `hue`, known classes colour them."""
        name, classes = classes_of(self.model)
        colours = None if hue is None else self.variable(hue, "hue")
        if hue is None and classes:
            with suppress(NotFound):
                colours = self.known_classes()
        by_class = hue is None or (isinstance(hue, str) and hue == name)
        cloud = Cloud.of(*arrays, hue=colours, classes=classes if by_class else ())
        return replace(cloud, alone=self.alone)

    def variable(self, name: HueLike, option: str) -> xr.DataArray:
        """What an option names: a variable of new data, or a coordinate or response of a model."""
        if self.new is not None:
            return lookup(self.new, name, option)
        known = _kept_of_samples(self.model)
        if isinstance(name, str) and name not in known.variables and name not in known.dims:
            raise ValueError(
                f"{option}={name!r} is not in the model, which keeps only the samples' coordinates "
                f"and responses. {suggestion(name, known.variables)} Or pass the values "
                f"themselves, as in {option}=data[{name!r}]."
            )
        return lookup(known, name, option)


def _kept_of_samples(model: Model) -> xr.Dataset:
    """The training samples' coordinates and folds, with their responses or classes by name."""
    ds, (name, classes) = model.ds, classes_of(model)
    dims = ds["used"].dims
    own = ds[["used", "fold"] if "fold" in model else ["used"]]
    known: dict[Hashable, Any] = {}
    if classes:
        dummies = ds.variables["observed"].transpose(*dims, ...).to_numpy()
        codes = np.where(np.isnan(dummies[..., 0]), -1, dummies.argmax(axis=-1))
        known[name] = dims, decode(codes, classes)
    else:
        for at, label in enumerate(model.recipe.responses.labels):
            observed = ds.variables["observed"].isel(response=at)
            known[label] = observed.dims, observed.data, {"long_name": response_title(model, at)}
    return own.assign({key: value for key, value in known.items() if key not in own.coords})
