"""Take a nested model out of the one around it."""

from typing import Any

import xarray as xr

from xpls.core.messages import suggestion
from xpls.model.kind import Model
from xpls.model.unpack import unpack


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
        An ordinary model, over (wavelength, component) and so on, to use, plot or save.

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
    return model.members[labels.index(label)].ds
