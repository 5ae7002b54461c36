"""Plots of predictions and their errors."""

from collections.abc import Hashable
from typing import Literal, TypeAlias, cast

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import ndtri

from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, listing
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.labels.y_transforms import transformed
from xpls.model.kind import Model
from xpls.model.schema import CLASS
from xpls.model.unpack import with_summaries
from xpls.plot.canvas import axes, finish, number, words
from xpls.plot.clouds import FEW, Cloud, is_image
from xpls.plot.hues import HueLike
from xpls.plot.style import TREND
from xpls.plot.subjects import Subject, need_validation, opened, place_of, response_title
from xpls.verbs.classify import classify
from xpls.verbs.predict import predict
from xpls.verbs.score import figures

Kind: TypeAlias = Literal["cv", "fitted"] | None

# What the predictions are called, and their root mean squared error.
NAMES = {
    "cv": ("cross-validated", "RMSECV"),
    "fitted": ("fitted", "RMSEC"),
    "new": ("predicted", "RMSEP"),
}
# Residuals are named beyond this many standard deviations.
UNUSUAL = 3.0


def predicted(
    model: xr.Dataset,
    new: "NewData | None" = None,
    y: ResponseLike = None,
    *,
    kind: Kind = None,
    response: Hashable = None,
    hue: HueLike = None,
    image: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot predicted against observed values, with the 1:1 line and the errors.

    The errors are those of the points drawn: unweighted, and in the response's own units.
    Training samples with a ``y_outlier`` are named. A PLS-DA model shows each sample's
    probability of one class.

    Parameters
    ----------
    model : Dataset
    new : Dataset, DataArray or DataFrame, optional
        A test set (..., wavelength), to draw instead of the training samples.
    y : str, list of str or DataArray, optional
        Its true responses, if `new` does not hold them under the model's names.
    kind : {"cv", "fitted"}, optional
        Which predictions of the training samples; by default the cross-validated, if any.
    response : label, optional
        By default the first. For PLS-DA, a class.
    hue : str or DataArray, optional
        As for `scores`.
    image : bool, optional
        Whether to draw the predictions as a map. By default, if there is no `hue` and the samples
        lie on two numbered dimensions of 8 or more.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.predicted().get_ylabel()
    'cross-validated fat [%]'
    """
    # A SIMCA model keeps no predictions of its own, but with a response it can make new ones.
    parts = opened(model, "predicted", "predict")
    if new is None:
        parts.require("The predicted plot without new data", "diagnose")
        parts = with_summaries(parts, per_sample=True)  # One read serves the points and the flags.
    subject, labels = Subject.of(parts, new, "predicted"), parts.recipe.responses.labels
    at, by_class = place_of(response, labels), _shows_classes(parts)
    values, (name, error) = _predictions(subject, kind, at)
    title = f"probability of {words(labels[at])}" if by_class else response_title(parts, at)
    if (hue is None and is_image(values)) if image is None else image:
        cloud = subject.cloud(values)
        return cloud.map(axes(ax), cloud.columns[0], f"{name} {title}")
    if by_class:
        cloud, ax = subject.cloud(values, hue=cast(HueLike, y) if hue is None else hue), axes(ax)
        x, across = cloud.in_order(ax)
        notes = cloud.scatter(ax, x, cloud.columns[0])
        ax.set_ylim(-0.04, 1.04)
        return finish(ax, across, f"{name} {title}", notes)

    flags = _y_outliers(subject, kind, at, values)
    cloud, ax = subject.cloud(values, _observed(subject, y, at, values), flags, hue=hue), axes(ax)
    return against_observed(ax, cloud, title, name, error)


def against_observed(ax: Axes, cloud: Cloud, title: str, name: str, error: str) -> Axes:
    """Draw a cloud of predictions, observed values and flags; `name` and `error` as in NAMES."""
    guess, truth, flagged = cloud.columns
    excess = (flagged > 0) * (1 + np.abs(guess - truth)) if len(truth) > FEW else None
    notes = cloud.scatter(ax, truth, guess, name) + cloud.name(ax, truth, guess, excess)
    ends = min(ax.dataLim.min), max(ax.dataLim.max)
    ax.plot(ends, ends, label="1:1", **TREND)
    # Predictions of several kinds on one Axes share the plainest title.
    if ax.get_ylabel() and not ax.get_ylabel().startswith(name):
        name = "predicted"
    notes.insert(0, _errors(error, truth, guess))
    return finish(ax, f"observed {title}", f"{name} {title}", notes)


def residuals(
    model: xr.Dataset,
    new: "NewData | None" = None,
    y: ResponseLike = None,
    *,
    kind: Kind = None,
    response: Hashable = None,
    hue: HueLike = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the residuals, observed minus predicted, on normal probability axes.

    Normal residuals follow the line. Those beyond three standard deviations are named. Under a
    ``y_transform`` they are in the transformed units, where the model takes them to be normal.

    Parameters
    ----------
    model, new, y, kind, response, hue, ax
        As for `predicted`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import xpls
    >>> xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.residuals().get_xlabel()
    'normal quantile'
    """
    parts = opened(model, "residuals", "regress")
    subject, labels = Subject.of(parts, new, "residuals"), parts.recipe.responses.labels
    at = place_of(response, labels)
    values, (name, _) = _predictions(subject, kind, at)
    cloud = subject.cloud(values, _observed(subject, y, at, values), hue=hue)
    pairs, how = np.transpose(cloud.columns), parts.recipe.y_transform
    errors = np.diff(transformed(pairs, how, [labels[at]] * 2, cloud.samples))[:, 0]
    if (n := np.count_nonzero(~np.isnan(errors))) < 2:
        raise ValueError(f"The residuals plot needs two samples with a response, and has {n}.")
    # Blom's plotting positions. NaN sorts last, and so gets none.
    quantiles, order = np.full(len(errors), np.nan), np.argsort(errors, kind="stable")
    quantiles[order[:n]] = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    ax, mean, sd = axes(ax), np.nanmean(errors), np.nanstd(errors, ddof=1)
    notes = cloud.scatter(ax, quantiles, errors)
    notes += cloud.name(ax, quantiles, errors, np.abs(errors - mean) / (UNUSUAL * sd or np.inf))
    ends = np.array([np.nanmin(quantiles), np.nanmax(quantiles)])
    ax.plot(ends, mean + sd * ends, label=f"normal, with SD {number(sd)}", **TREND)
    basis, title = name if new is None else "test", response_title(parts, at, modelled=True)
    return finish(ax, "normal quantile", f"{basis} residual of {title}", notes)


def _y_outliers(subject: Subject, kind: Kind, at: int, like: xr.DataArray) -> xr.DataArray:
    """Which of the training samples' cross-validated predictions contradict their references."""
    if subject.new is not None or kind == "fitted" or "cv_predictions" not in subject.model:
        return xr.zeros_like(like, bool)
    return like.copy(data=subject.diagnosis()["y_outlier"].isel(response=at).to_numpy())


def _shows_classes(model: Model) -> bool:
    """Whether the model's responses are the dummies of classes."""
    return model.can("classify") and model.can("project")


def _errors(name: str, observed: Floats, guessed: Floats) -> str:
    found = figures(observed, guessed)
    error, bias = number(found["rmsep"]), number(found["bias"], digits=2)
    return f"{name} {error}, bias {bias}, R² {found['r2']:.3f}"


def _predictions(subject: Subject, kind: Kind, at: int) -> tuple[xr.DataArray, tuple[str, str]]:
    """One response's predictions, and what they and their error are called."""
    check_choice("kind", kind, (None, "cv", "fitted"))
    model, new = subject.model, subject.new
    if new is None:
        if kind == "cv":
            need_validation(model, "kind='cv'")
        kind = kind or ("cv" if "cv_predictions" in model else "fitted")
        return model.ds["cv_predictions" if kind == "cv" else kind].isel(response=at), NAMES[kind]
    if kind is not None:
        raise ValueError(f"kind={kind!r} is for the training samples: leave it out with new data.")
    if _shows_classes(model):
        found = classify(model.ds, new, missing=subject.gaps)["probability"].isel({CLASS: at})
        return found, NAMES["new"]
    return predict(model.ds, new, missing=subject.gaps).isel(response=at), NAMES["new"]


def _observed(subject: Subject, y: ResponseLike, at: int, like: xr.DataArray) -> xr.DataArray:
    model, new = subject.model, subject.new
    if new is None:
        if y is not None:
            raise ValueError("y gives the responses of new data: pass those too, or leave y out.")
        return model.ds["observed"].isel(response=at)
    known = model.observed(model.match(new), y)
    if np.isnan(known[:, at]).all():
        raise ValueError(
            f"The new data lack the response {listing([model.recipe.responses.labels[at]])}, so "
            "there is nothing to plot the predictions against. Add it, or pass y=."
        )
    return like.copy(data=known[:, at].reshape(like.shape))
