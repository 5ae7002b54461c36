"""How well a model predicts samples whose responses are known."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.core.messages import listing
from xpls.labels.axis import Axis
from xpls.labels.matching import Matched, NewData, match
from xpls.labels.responses import read_responses
from xpls.labels.roles import Target, targets
from xpls.model.unpack import Model, unpack
from xpls.verbs.predict import Gaps, predict

FIGURES = {
    "rmsep": "RMSEP",
    "bias": "mean of predicted minus observed",
    "sep": "standard deviation of the errors",
    "slope": "slope of predicted on observed",
    "r2": "share of the observed variance that is predicted",
    "correlation": "correlation of predicted with observed",
    "rpd": "observed standard deviation over RMSEP",
    "rpiq": "observed interquartile range over RMSEP",
    "n_samples": "number of samples scored",
}


def known_responses(model: Model, matched: Matched, y: Target = None) -> Floats | None:
    """The responses (N, M) of new samples, from `y` or under their own names; if there are any."""
    ours, data = model.recipe.responses, matched.data
    if y is None:
        names = [ours.variable] if ours.variable else ours.labels
        y = [name for name in names if name in data.variables]
        if not y:
            return None
    theirs, values = read_responses(targets(data, y), matched.samples)
    if len(ours.labels) == len(theirs.labels) == 1:
        return values
    places = Axis("response", np.array(theirs.labels)).locate(ours.labels)
    if (places < 0).all():
        raise ValueError(
            f"y has {listing(theirs.labels)}, but the model has {listing(ours.labels)}."
        )
    return np.where(places >= 0, values[:, places], np.nan)


def observed_and_predicted(
    model: Model, new: NewData, y: Target, n_components: int | None = None, missing: Gaps = None
) -> tuple[Matched, Floats, Floats]:
    """New samples with their known and their predicted responses (N, M)."""
    matched = match(new, model.recipe.fields, model.needed)
    observed = known_responses(model, matched, y)
    if observed is None:
        raise ValueError(
            f"The new data lack the response {listing(model.recipe.responses.labels)}, so there "
            "is nothing to compare with. Add it, or pass y=."
        )
    predicted = np.asarray(predict(model.ds, new, n_components, missing=missing))
    return matched, observed, predicted.reshape(observed.shape)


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
    parts = unpack(model).require("score", "pls", "simca")
    _, observed, predicted = observed_and_predicted(parts, new, y, n_components, missing)
    table = pd.DataFrame([figures(*pair) for pair in zip(observed.T, predicted.T, strict=True)])
    if not table["n_samples"].any():
        raise ValueError("No new sample has both a spectrum and a response to score.")

    def attrs(name: str) -> dict[str, str]:
        in_units = name in ("rmsep", "bias", "sep")
        return (
            parts.recipe.responses.attrs(FIGURES[name])
            if in_units
            else {"long_name": FIGURES[name]}
        )

    variables = {
        name: ("response", table[name].to_numpy(copy=True), attrs(name)) for name in FIGURES
    }
    return xr.Dataset(variables, {"response": model.variables["response"]})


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
