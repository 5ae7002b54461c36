"""Fit a model for each class, and assign new samples to classes."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.messages import check_level, show, warn
from xpls.engine.progress import showing
from xpls.fitting.problem import pose
from xpls.fitting.spec import FitSpec
from xpls.kinds import simca
from xpls.kinds.da import classify_by_discriminant
from xpls.kinds.pca import pca_of
from xpls.kinds.pls import fit_problem
from xpls.labels.classes import Classes
from xpls.labels.matching import NewData
from xpls.labels.roles import Data, Names, Target, as_list, assign_roles
from xpls.model.apply import NewSamples
from xpls.model.schema import CLASS, check_names
from xpls.model.unpack import read_recipe, unpack
from xpls.verbs.predict import Gaps

FOR_PLS_ONLY = ("method", "y_transform", "scale_y", "select")


def fit_simca(
    data: Data, /, x: Names = None, y: Target = None, *, response: Target = None, **options: Any
) -> xr.Dataset:
    """Model each class on its own, so that a sample may belong to one, several or none.

    Parameters
    ----------
    data, x
        As for `fit`.
    y : str or DataArray
        The class of each sample (sample): text, categories, booleans or whole numbers.
    response : str, list of str or DataArray, optional
        Fit a PLS model of these responses in each class, rather than a PCA model. `predict`
        then uses the model of each sample's nearest class.
    **options
        Those of `fit_pca` or, with a response, of `fit`. Each class chooses its own size.

    Returns
    -------
    Dataset
        The class models' variables, each with the further dimension (class_label).
        `class_model` takes one out.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_simca("spectra", (ds.fat > 20).rename("rich"))
    >>> model.pls.classify(ds).member.dims
    ('sample', 'class_label')
    """
    spec = FitSpec.of(options, but=FOR_PLS_ONLY if response is None else ())
    if len(as_list(y)) != 1:
        raise ValueError("fit_simca needs one variable of class labels. Name it with y=.")
    both = [*as_list(y), *as_list(response)]
    roles = assign_roles(data, x, both, spec.sample_dims, spec.named_variables)
    classes, roles = Classes.of(roles), replace(roles, y=roles.y[1:])
    if not classes.labels:
        raise ValueError(f"{classes.name!r} holds no class labels at all.")
    least = 3 if spec.cv is None else 4
    classes.check_sizes(np.ones(len(classes.codes), bool), least, "for a model with limits")

    models = []
    for code, label in enumerate(classes.labels):
        where = f"In the class {show(label)} of {classes.name!r}"
        with warnings.catch_warnings(record=True) as caught, showing(spec.progress):
            warnings.simplefilter("always")
            try:
                problem = pose(
                    roles, spec, only=classes.codes == code, levels_from=classes.codes >= 0
                )
                check_names(roles.samples, roles.data, problem.raw, CLASS)
                models.append(fit_problem(problem) if roles.y else pca_of(problem))
            except ValueError as error:
                raise ValueError(f"{where}: {error}") from error
        for warning in caught:
            warn(f"{where}: {warning.message}")
        if read_recipe(models[-1]).empty_bands != read_recipe(models[0]).empty_bands:
            raise ValueError(f"{where}, other bands are empty than in the first. Exclude them.")
    return simca.stack(models, classes.labels, classes.name)


def classify(
    model: xr.Dataset, new: NewData, level: float = 0.95, *, missing: Gaps = None
) -> xr.Dataset:
    """Assign new samples to classes.

    Parameters
    ----------
    model : Dataset
        From `fit_da` or `fit_simca`.
    new, missing
        As for `predict`.
    level : float
        SIMCA only: the share of a class's own samples that it should accept.

    Returns
    -------
    Dataset
        ``label`` (...), of the training labels' type, widened to hold NaN if a sample gets none
        or the data are lazy. PLS-DA adds ``probability`` (..., class_label). SIMCA adds each
        class's ``distance``, which is 1 at its limit, and ``member`` (..., class_label); its
        ``label`` is the ``nearest`` class, if that accepts the sample. Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_da("spectra", (ds.fat > 20).rename("rich"))
    >>> model.pls.classify(ds).probability.shape
    (215, 2)
    """
    check_level("level", level)
    parts = unpack(model).require("classify", "da", "simca")
    samples = NewSamples.of(parts, new, missing)
    if parts.recipe.kind == "da":
        return classify_by_discriminant(parts, samples)
    if parts.recipe.options["cv"] is None:
        warn("This model was fitted with cv=None, so its limits come from fitted residuals.")
    return simca.classify_by_distance(parts, samples, level)
