"""How well a model predicts samples whose responses are known."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.labels.matching import NewData
from xpls.labels.roles import Target
from xpls.labels.y_transforms import restored
from xpls.model.apply import Gaps
from xpls.model.schema import Entry
from xpls.model.unpack import unpack

FIGURES = {
    "rmsep": Entry("response", "RMSEP", "own"),
    "bias": Entry("response", "mean of predicted minus observed", "own"),
    "sep": Entry("response", "standard deviation of the errors", "own"),
    "slope": Entry("response", "slope of predicted on observed"),
    "r2": Entry("response", "share of the observed variance that is predicted"),
    "correlation": Entry("response", "correlation of predicted with observed"),
    "rpd": Entry("response", "observed standard deviation over RMSEP"),
    "rpiq": Entry("response", "observed interquartile range over RMSEP"),
    "n_samples": Entry("response", "number of samples scored"),
}


def score(
    model: xr.Dataset,
    new: NewData,
    y: Target = None,
    *,
    n_components: int | None = None,
    missing: Gaps = None,
) -> xr.Dataset:
    """Measure a model's errors on samples whose responses are known.

    Parameters
    ----------
    model, new, n_components, missing
        As for `predict`.
    y : str, list of str or DataArray, optional
        The true responses, if `new` does not hold them under the model's names.

    Returns
    -------
    Dataset
        Over (response): ``rmsep``, ``bias`` (predicted minus observed), ``sep``, ``slope``,
        ``r2``, ``correlation``, ``rpd``, ``rpiq``, and the ``n_samples`` that have both values.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> train, test = ds.sel(sample=ds.specimen % 3 > 0), ds.sel(sample=ds.specimen % 3 == 0)
    >>> bool(train.pls.fit("spectra", "fat").pls.score(test).r2.item() > 0.9)
    True
    """
    parts = unpack(model)
    if not parts.recipe.responses.origins:
        raise parts.refusal("score")
    samples = parts.match(new, missing)
    observed = parts.observed(samples, y)
    predicted = restored(parts.predict(samples, n_components), parts.recipe.y_transform)
    predicted = np.asarray(predicted).reshape(observed.shape)
    table = pd.DataFrame([figures(*pair) for pair in zip(observed.T, predicted.T, strict=True)])
    if not table["n_samples"].any():
        raise ValueError("No new sample has both a spectrum and a response to score.")
    return parts.label({name: table[name].to_numpy(copy=True) for name in FIGURES}, FIGURES)


def figures(observed: Floats, predicted: Floats) -> dict[str, float]:
    """The figures of merit of one response, over the samples that have both values."""
    both = ~np.isnan(observed) & ~np.isnan(predicted)
    observed, predicted, n = observed[both], predicted[both], int(both.sum())
    if not n:
        return dict.fromkeys(FIGURES, np.nan) | {"n_samples": 0}

    def ratio(top: Any, bottom: Any) -> float:
        return float(divide(top, bottom, np.nan))

    errors = predicted - observed
    o, p, e = (values - values.mean() for values in (observed, predicted, errors))
    rmsep = float(np.sqrt(np.mean(errors**2)))
    return {
        "rmsep": rmsep,
        "bias": float(errors.mean()),
        "sep": ratio(e @ e, n - 1) ** 0.5,
        "slope": ratio(o @ p, o @ o),
        "r2": 1 - ratio(errors @ errors, o @ o),
        "correlation": ratio(o @ p, np.sqrt((o @ o) * (p @ p))),
        "rpd": ratio(ratio(o @ o, n - 1) ** 0.5, rmsep),
        "rpiq": ratio(np.ptp(np.percentile(observed, [25, 75])), rmsep),
        "n_samples": n,
    }
