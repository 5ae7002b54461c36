"""Take a nested model out of the one around it."""

from typing import Any

import xarray as xr

from xpls.core.messages import suggestion, warn
from xpls.model.kind import Model
from xpls.model.unpack import unpack
from xpls.verbs.adjust import with_adjustments


def member(model: xr.Dataset, label: Any) -> xr.Dataset:
    """Take out one of the models that a combined model consists of.

    Parameters
    ----------
    model : Dataset
        Any model that nests others. Its `summary` lists them.
    label : object
        The member: a response, a class, a block, or the name of a candidate.

    Returns
    -------
    Dataset
        An ordinary model, over (wavelength, component) and so on, to use, plot or save. That of a
        transferred model takes the new instrument's spectra too.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", ["fat", "protein"], separately=True)
    >>> model.pls.member("protein").coefficients.shape
    (100, 1)
    """
    parts = unpack(model)
    if not parts.members:
        raise parts.refusal("member")
    return _member(parts, label, "member")


def class_model(model: xr.Dataset, label: Any) -> xr.Dataset:
    """Take one class's own PCA or PLS model out of a SIMCA model.

    Parameters
    ----------
    model : Dataset
        From `fit_simca`.
    label : object
        The class.

    Returns
    -------
    Dataset
        A model like any other, over (wavelength, component) and so on, to diagnose or plot.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_simca("spectra", (ds.fat > 20).rename("rich"), n_components=3)
    >>> model.pls.class_model(True).x_loadings.shape
    (100, 3)
    """
    parts = unpack(model)
    if not parts.members or parts.recipe.classes is None:
        raise parts.refusal("class_model")
    return _member(parts, label, "class")


def _member(model: Model, label: Any, what: str) -> xr.Dataset:
    labels = model.recipe.member_labels
    if label not in labels:
        raise ValueError(f"The model has no {what} {label!r}. {suggestion(label, labels)}")
    place = labels.index(label)
    own, adjustments = model.members[place], model.recipe.adjustments
    if len(own.instruments) < len(model.instruments) and _share_variables(own, model):
        raise ValueError(
            f"The {what} {label!r} takes other variables than the whole model, so the transfer "
            "does not fit it. Take it out before the transfer, and transfer it on its own."
        )
    if adjustments and model.kind.member_per_response:
        return with_adjustments(own, [one.only(place) for one in adjustments])
    if adjustments:
        warn(f"The whole model was adjusted, but the {what} {label!r} was not. Adjust it anew.")
    return own.ds


def _share_variables(one: Model, other: Model) -> bool:
    return bool({f.name for f in one.recipe.fields} & {f.name for f in other.recipe.fields})
