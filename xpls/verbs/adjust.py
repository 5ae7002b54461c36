"""Correct a model's bias, or its slope and bias, from standards with reference values."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.core.messages import check_choice, listing, show, warn
from xpls.core.scaling import FLAT
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.labels.y_transforms import transformed
from xpls.model.apply import Gaps
from xpls.model.corrections import FOLLOWING, Adjustment, Line
from xpls.model.kind import Model
from xpls.model.schema import RECIPE
from xpls.model.unpack import unpack

# A line through two standards has no error to show.
FEWEST_FOR_SLOPE = 3


class _Correction(NamedTuple):
    """One response's part of an `Adjustment`."""

    slope: float = 1.0
    offset: float = 0.0
    n_standards: int = 0
    rmse_before: float | None = None
    rmse_after: float | None = None


def adjust(
    model: xr.Dataset,
    standards: NewData,
    y: ResponseLike = None,
    slope: bool = False,
    *,
    missing: Gaps = None,
) -> xr.Dataset:
    """Correct a model's bias, or its slope and bias, from standards with reference values.

    The correction is made in the units that are modelled, so under ``y_transform="log"`` a bias
    is a factor. It can be repeated, and can come before or after `transfer`.

    Parameters
    ----------
    model : Dataset
        Any regression model.
    standards : Dataset, DataArray or DataFrame
        Raw spectra (sample, wavelength), as for `predict`. Each response is corrected from those
        that have a value of it.
    y : str, list of str or DataArray, optional
        The reference values, if `standards` does not hold them under the model's names.
    slope : bool
        Regress the reference values on the predictions, rather than add their mean difference.
        This needs at least three standards, spread over the range.
    missing : {"raise", "drop"}, optional
        As for `predict`.

    Returns
    -------
    Dataset
        A new model. Its predictions and intervals follow the correction, as do a linear model's
        ``coefficients`` and ``intercept``; its results for the training samples remain those of
        the fit.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> other_lab = ds.assign(fat=ds.fat + 2)
    >>> model = ds.pls.fit("spectra", "fat").pls.adjust(other_lab)
    >>> bool(abs(model.pls.score(other_lab).bias) < 1e-9)
    True
    """
    check_choice("slope", slope, (False, True, np.False_, np.True_))
    parts = unpack(model).require("adjust", "regress")
    new, recipe = parts.match(standards, missing), parts.recipe
    labels = recipe.responses.labels
    observed = transformed(parts.observed(new, y), recipe.y_transform, labels, new.samples)
    predicted = np.asarray(parts.predict(new)).reshape(observed.shape)
    known = np.isfinite(observed) & np.isfinite(predicted)
    if not known.any():
        raise ValueError("No standard has both a spectrum and a reference value to adjust by.")
    found = [
        _correction(label, observed[rows, at], predicted[rows, at], slope)
        for at, (label, rows) in enumerate(zip(labels, known.T, strict=True))
    ]
    if lacking := [label for label, one in zip(labels, found, strict=True) if not one.n_standards]:
        warn(f"The standards have no values of {listing(lacking)}, which is left as it was.")
    adjustment = Adjustment(
        number=recipe.n_corrections + 1,
        added_sd=_added_sd(parts, found, n_parameters=1 + slope),
        **{name: [getattr(one, name) for one in found] for name in _Correction._fields},
    )
    return with_adjustments(parts, [adjustment])


def with_adjustments(model: Model, adjustments: list[Adjustment]) -> xr.Dataset:
    """A copy of a model, after these further adjustments."""
    recipe = replace(model.recipe, adjustments=[*model.recipe.adjustments, *adjustments])
    line, ds = Line.of(adjustments, len(recipe.responses.labels)), model.ds.copy(deep=True)
    # A kernel model predicts with its intercept, so moving that would adjust it twice.
    for name in (name for name in FOLLOWING if name in model and "coefficients" in model):
        variable = ds.variables[name].transpose(..., "response")
        ds[name] = variable.copy(data=line.move(name, variable.to_numpy()))
    return ds.assign_attrs({RECIPE: recipe.dumps()})


def _correction(label: Any, observed: Floats, predicted: Floats, with_slope: bool) -> _Correction:
    n = len(observed)
    if not n:
        return _Correction()
    slope, leverage = _slope(label, observed, predicted) if with_slope else (1.0, np.zeros(n))
    offset = float(observed.mean() - slope * predicted.mean())
    held_out = divide(observed - slope * predicted - offset, 1 - 1 / n - leverage)
    after = _root_mean_square(held_out) if n > 1 else None
    return _Correction(slope, offset, n, _root_mean_square(observed - predicted), after)


def _slope(label: Any, observed: Floats, predicted: Floats) -> tuple[float, Floats]:
    """The slope of the reference values on the predictions, and each standard's leverage on it."""
    remedy = "Add standards that span its range, or correct only the bias, with slope=False."
    different = np.count_nonzero(np.diff(np.sort(predicted)) > FLAT * np.abs(predicted).max()) + 1
    if different < FEWEST_FOR_SLOPE:
        raise ValueError(
            f"A slope needs at least {FEWEST_FOR_SLOPE} different standards, but {show(label)} "
            f"has {different}. {remedy}"
        )
    centred = predicted - predicted.mean()
    slope = float(centred @ (observed - observed.mean()) / (centred @ centred))
    if slope <= FLAT:
        raise ValueError(
            f"The standards' {show(label)} does not rise with the predictions: the slope is "
            f"{slope:.3g}. Check their labels. {remedy}"
        )
    return slope, centred**2 / (centred @ centred)


def _added_sd(model: Model, found: list[_Correction], n_parameters: int) -> list[float]:
    """The error of the correction itself, or what the standards show beyond the expected error.

    A correction replaces those before it, and so does its error.
    """
    recipe = model.recipe
    variance = model["prediction_sd"] ** 2
    variance = variance + sum(np.square(error.added_sd or 0) for error in recipe.transfer_errors)
    added = list(recipe.adjustments[-1].added_sd) if recipe.adjustments else [0.0] * len(found)
    for at, one in enumerate(found):
        if one.n_standards:
            shown = (one.rmse_after or 0) / (one.slope * model.line.slope[at])
            least = variance[at] * n_parameters / one.n_standards
            added[at] = float(np.sqrt(max(shown**2 - variance[at], least)))
    return added


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
