"""How well a model predicts samples whose responses are known."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from dask.base import compute
from scipy.special import stdtr

from xpls.core.arrays import Floats, divide
from xpls.core.messages import check_level
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.labels.y_transforms import restored
from xpls.model.apply import Gaps
from xpls.model.labelling import Values
from xpls.model.schema import Entry
from xpls.model.unpack import unpack, with_summaries
from xpls.verbs.batch import batch_figures
from xpls.verbs.diagnosis import diagnose_new

FIGURES = {
    "rmsep": Entry("response", "RMSEP", "own"),
    "bias": Entry("response", "mean of predicted minus observed", "own"),
    "sep": Entry("response", "standard deviation of the errors", "own"),
    "slope": Entry("response", "slope of predicted on observed"),
    "r2": Entry("response", "share of the observed variance that is predicted"),
    "correlation": Entry("response", "correlation of predicted with observed"),
    "rpd": Entry("response", "observed standard deviation over RMSEP"),
    "rpiq": Entry("response", "observed interquartile range over RMSEP"),
    "bias_p_value": Entry("response", "p-value of the test that the bias is 0"),
    "slope_p_value": Entry(
        "response", "p-value of the test that observed on predicted has slope 1"
    ),
    "n_samples": Entry("response", "number of samples scored"),
}
LEVELS = {
    "coverage": Entry("response", "share of the observed values inside their intervals"),
    "outlier_share": Entry("response", "share of the spectra that are outliers"),
}


def score(
    model: xr.Dataset,
    new: NewData,
    y: ResponseLike = None,
    *,
    n_components: int | None = None,
    level: float = 0.95,
    missing: Gaps = None,
) -> xr.Dataset:
    """Measure a model's errors on samples whose responses are known.

    Parameters
    ----------
    model, new, n_components, missing
        As for `predict`.
    y : str, list of str or DataArray, optional
        The true responses, if `new` does not hold them under the model's names.
    level : float
        As for `diagnose`. There is a warning if the samples miss it by more than chance.

    Returns
    -------
    Dataset
        Over (response): ``rmsep``, ``bias`` (predicted minus observed), ``sep``, ``slope``,
        ``r2``, ``correlation``, ``rpd``, ``rpiq``, and the ``n_samples`` that have both values.
        A small ``bias_p_value`` or ``slope_p_value`` says that `adjust` would help. At the
        model's own size, also the intervals' ``coverage`` and the ``outlier_share``.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> train, test = ds.sel(sample=ds.specimen % 3 > 0), ds.sel(sample=ds.specimen % 3 == 0)
    >>> bool(train.pls.fit("spectra", "fat").pls.score(test).r2.item() > 0.9)
    True
    """
    check_level("level", level)
    parts = unpack(model)
    if not parts.recipe.responses.origins:
        raise parts.refusal("score")
    samples = parts.match(new, missing)
    observed, levels = parts.observed(samples, y), Values()
    if parts.can("diagnose") and n_components in (None, parts.size() or None):
        found = _in_memory(diagnose_new(with_summaries(parts), samples, observed, level), observed)
        predicted, levels = found["prediction"], batch_figures(parts, found, observed, level)
        levels["outlier_share"] = np.full(observed.shape[1], levels["outlier_share"])
    else:
        predicted = restored(parts.predict(samples, n_components), parts.recipe.y_transform)
        predicted = np.asarray(predicted).reshape(observed.shape)
    table = pd.DataFrame([figures(*pair) for pair in zip(observed.T, predicted.T, strict=True)])
    if not table["n_samples"].any():
        raise ValueError("No new sample has both a spectrum and a response to score.")
    values = {name: table[name].to_numpy(copy=True) for name in FIGURES}
    return parts.label(values | levels, FIGURES | LEVELS)


def _in_memory(diagnosis: Values, observed: Floats) -> Values:
    """What scoring needs of a diagnosis, flat, from one read."""
    shapes = dict.fromkeys(("prediction", "lower", "upper", "y_residuals"), observed.shape)
    shapes |= dict.fromkeys(("t2", "outlier"), observed.shape[:1])
    (found,) = compute({name: diagnosis[name] for name in shapes})
    return {name: found[name].reshape(shape) for name, shape in shapes.items()}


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
    # As in ISO 12099. The slope of predicted on observed is below 1 even for a perfect model.
    calibration = ratio(o @ p, p @ p)
    scatter = ratio(np.sum((o - calibration * p) ** 2), max(n - 2, 0))
    return {
        "bias_p_value": _p_value(errors.mean(), ratio(e @ e, n * (n - 1)), n - 1),
        "slope_p_value": _p_value(calibration - 1, ratio(scatter, p @ p), n - 2),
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


def _p_value(estimate: float, variance: float, dof: int) -> float:
    """Student's two-sided test that an estimate is 0."""
    if dof < 1 or not variance > 0:
        return np.nan
    return float(2 * stdtr(dof, -abs(estimate) / variance**0.5))
