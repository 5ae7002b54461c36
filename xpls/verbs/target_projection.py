"""The target projection: all that a model predicts of one response, as one component."""

import numpy as np
import xarray as xr

from xpls.core.arrays import divide
from xpls.labels.matching import NewData
from xpls.model.apply import Gaps
from xpls.model.schema import Entry
from xpls.model.unpack import unpack
from xpls.verbs.predict import transform

PROJECTED = {
    "weights": Entry("band response", "target weight"),
    "loadings": Entry("band response", "target loading"),
    "r2x": Entry("response", "share of X in the target component"),
}


def target_projection(
    model: xr.Dataset,
    new: "NewData | None" = None,
    n_components: int | None = None,
    *,
    missing: Gaps = None,
) -> xr.Dataset:
    """Rotate a model's components into one for each response, which predicts as they all do.

    Its loadings show how the bands vary with the prediction. They are easier to read than the
    coefficients, which must also cancel whatever else varies.

    Parameters
    ----------
    model : Dataset
    new : Dataset, DataArray or DataFrame, optional
        The samples to score. By default the training samples, if the model has kept them.
    n_components, missing
        As for `predict`.

    Returns
    -------
    Dataset
        ``scores`` (..., response), ``weights`` and ``loadings`` (wavelength, response) of the
        scaled spectra, and ``r2x`` (response), the share of the training X in the component.

    References
    ----------
    Kvalheim and Karstang (1989), Chemometrics and Intelligent Laboratory Systems 7, 39.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    >>> model.pls.target_projection().loadings.dims
    ('wavelength', 'response')
    """
    parts = unpack(model).require("target_projection", "project", "predict")
    size = parts.size(n_components)
    found = parts.single.components.first(size)
    coefficients = found.rotations.T @ found.y_loadings
    length = np.linalg.norm(coefficients, axis=0)
    # Xb / |b| is this mixture (A, M) of the model's own scores, which are orthogonal.
    mixture = divide(found.y_loadings, length)
    variance = found.score_ss @ mixture**2
    loadings = divide(found.loadings.T @ (found.score_ss[:, None] * mixture), variance)
    values = {
        "weights": divide(coefficients, length),
        "loadings": loadings,
        "r2x": variance * np.sum(loadings**2, axis=0) / parts["x_variance"].sum(),
    }
    result = parts.label(values, PROJECTED)
    if new is None and "x_scores" not in parts:
        return result
    scores = model["x_scores"] if new is None else transform(model, new, size, missing=missing)
    weighted = scores.isel(component=slice(size)) * xr.Variable(("component", "response"), mixture)
    target = weighted.sum("component", skipna=False).drop_attrs(deep=False)
    return result.assign(scores=target.assign_attrs(long_name="target score"))
