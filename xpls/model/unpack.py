"""A model Dataset, checked to be whole and taken apart for use."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.arrays import Bools, Floats
from xpls.core.components import Components
from xpls.core.em import Filler, n_factors
from xpls.core.latent import KEEP_GAPS, Latent
from xpls.core.messages import check_count, listing
from xpls.core.scaling import Standardisation
from xpls.engine.treatment import Treatment
from xpls.labels.axis import Axis
from xpls.labels.inputs import raw_axis
from xpls.labels.samples import Samples
from xpls.model.migrate import migrate
from xpls.model.recipe import Recipe
from xpls.model.schema import CLASS, DIMS, FORMAT, RECIPE, VARIABLES, VERSION
from xpls.preprocessing.learned import with_learned
from xpls.preprocessing.pipeline import bind, needed_bands
from xpls.preprocessing.pretreatment import Pretreatment

KINDS = {"pls": "a PLS", "pca": "a PCA", "da": "a PLS-DA", "simca": "a SIMCA"}
WHOLE = "Use the whole model, and select from the result instead."


@dataclass(frozen=True, eq=False)
class Model:
    """What the verbs need of a model."""

    ds: xr.Dataset
    recipe: Recipe
    needed: Bools  # over the raw axis
    treat: Treatment
    axis: Axis  # after the treatment

    def __getitem__(self, name: str) -> Any:
        """A variable's values, in the schema's order of dimensions."""
        if name not in self.ds.variables:
            raise ValueError(f"The model has lost its variable {name!r}. {WHOLE}")
        variable, letters = self.ds.variables[name], VARIABLES[name][0].removeprefix("s")
        dims = [(DIMS | {"b": self.axis.dim})[letter] for letter in letters]
        return variable.transpose(..., *dims).to_numpy()

    def __contains__(self, name: str) -> bool:
        return name in self.ds.variables

    def size(self, n_components: int | None = None) -> int:
        """The model's chosen size, or another that it can give."""
        if n_components is None:
            return self.recipe.size
        check_count("n_components", n_components)
        if n_components > self.recipe.n_extracted:
            raise ValueError(
                f"n_components={n_components} exceeds the {self.recipe.n_extracted} that the model "
                "extracted. Ask for fewer, or fit again with a larger max_components."
            )
        return int(n_components)

    @cached_property
    def latent(self) -> Latent:
        """The model as the engine knows it, with variances for sums of squares."""
        supervised = bool(self.recipe.responses.labels)
        y_parts = ("y_mean", "y_scale", "y_variance")
        x = self["x_mean"], 1 / self["x_scale"], self["x_variance"]
        y = [self[name] if supervised else np.empty(0) for name in y_parts]
        standardisation = Standardisation(
            self["n_samples"][None], np.ones(1), *(v[None, None] for v in (*x, *y))
        )
        variance = self["score_variance"]
        w, r, p = (self[name].T.copy() for name in ("x_weights", "x_rotations", "x_loadings"))
        c = self["y_loadings"].T.copy() if supervised else np.empty((len(variance), 0))
        found = Components(w, r, p, c, variance, np.zeros_like(variance), variance < 0)
        filler = None
        if self.recipe.missing == "em":
            filler = Filler(self["fill_mean"], self["fill_factors"].T, float(self["fill_noise"]))
        return Latent(standardisation, found[None, None], self.recipe.missing, filler)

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

    def require(self, verb: str, *kinds: str) -> "Model":
        """Refuse a verb that this kind of model has no answer to."""
        if self.recipe.kind not in kinds:
            instead = {"pca": "transform or diagnose", "pls": "predict"}.get(
                self.recipe.kind, "classify"
            )
            raise ValueError(
                f"{verb} does not apply to {KINDS[self.recipe.kind]} model: try {instead}."
            )
        return self


def read_recipe(ds: object) -> Recipe:
    """The recipe of a Dataset that is a model, in a format that this xpls knows."""
    if not isinstance(ds, xr.Dataset) or VERSION not in ds.attrs:
        raise ValueError(
            f"This {type(ds).__name__} is not an xpls model: it has no {VERSION!r} attribute. "
            "Call this on the result of ds.pls.fit(...), and pass the data as the argument."
        )
    version = ds.attrs[VERSION]
    if isinstance(version, Integral) and int(version) > FORMAT:
        raise ValueError(
            f"This model is in format {version}, newer than format {FORMAT}, the last that this "
            "xpls reads. Upgrade xpls."
        )
    try:
        check_count(VERSION, version)
        return Recipe.loads(migrate(ds).attrs[RECIPE])
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"This model's attributes are damaged ({error}). Fit it again.") from error


def unpack(ds: xr.Dataset) -> Model:
    """Take a model apart, if its axes are whole."""
    recipe, ds = read_recipe(ds), migrate(ds)
    raw, steps = raw_axis(recipe.fields), Pretreatment.from_plain(recipe.steps)
    needed = needed_bands(steps, raw)
    needed[recipe.empty_bands] = False
    treat, axis = bind(steps, raw, needed, gaps=recipe.missing in KEEP_GAPS)
    treat = with_learned(treat, ds, recipe.learned)

    _check_axis(ds, axis.dim, axis.labels.tolist())
    _check_axis(ds, "component", list(range(1, recipe.n_extracted + 1)))
    if recipe.responses.labels:
        _check_axis(ds, "response", recipe.responses.labels)
    if recipe.missing == "em":
        _check_axis(ds, "fill_component", list(range(1, n_factors(len(axis)) + 1)))
    if recipe.members is not None:
        _check_axis(ds, CLASS, [member["label"] for member in recipe.members])
    _check_size(ds, recipe)
    return Model(ds, recipe, needed, treat, replace(axis, attrs=dict(ds[axis.dim].attrs)))


def _check_size(ds: xr.Dataset, recipe: Recipe) -> None:
    sizes = [member["size"] for member in recipe.members or [vars(recipe)]]
    if "n_components" in ds and np.ravel(ds.variables["n_components"]).tolist() != sizes:
        raise ValueError(
            f"This model's n_components has been changed from {listing(sizes)}, the size that its "
            "coefficients, intervals and limits belong to. Pass n_components= to predict or "
            "score, or fit again with it."
        )


def _check_axis(ds: xr.Dataset, dim: str, labels: list[Any]) -> None:
    found = ds.variables[dim].to_numpy().tolist() if dim in ds.dims and dim in ds.coords else []
    if found != labels:
        raise ValueError(
            f"This model has been sliced, reordered or relabelled along {dim!r}: it was fitted "
            f"with {len(labels)} labels ({listing(labels, 3)}) and has "
            f"{f'{len(found)} ({listing(found, 3)})' if found else 'lost that dimension'}. {WHOLE}"
        )
