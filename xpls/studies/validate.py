"""Nested validation: a whole procedure, with all its choices, repeated in each fold."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.core.messages import listing, recording, warn
from xpls.engine.progress import bar, showing
from xpls.engine.schemes import CV
from xpls.labels import tables
from xpls.labels.classes import read_classes
from xpls.labels.families import bands_among
from xpls.labels.folds import Folds, Validator, make_folds
from xpls.labels.lookup import TABLE, lookup
from xpls.labels.origins import NotFound
from xpls.labels.responses import Responses
from xpls.labels.roles import SPECTRAL, UNNAMED, Data, ResponseLike, Roles, as_list
from xpls.labels.samples import Samples
from xpls.labels.values import codes_of
from xpls.labels.y_transforms import restored
from xpls.model.apply import NewSamples
from xpls.model.kind import Model
from xpls.model.labelling import Labelling, Values
from xpls.model.schema import VERSION, Entry
from xpls.model.unpack import unpack

VALIDATED = {
    "rmsecv": Entry("response", "RMSECV of the whole procedure", "own"),
    "bias": Entry("response", "mean of predicted minus observed", "own"),
    "q2": Entry("response", "Q2 of the whole procedure"),
    "error_rate": Entry("", "share of the samples that are classified wrongly"),
    "n_components": Entry("outer_fold", "number of components that the fold chose"),
    "fold": Entry("sample", "fold that held the sample out, or -1"),
    "observed": Entry("sample response", "observed", "own"),
    "cv_predictions": Entry("sample response", "cross-validated prediction", "own"),
}


def validate(
    data: Data,
    procedure: Callable[[Any], xr.Dataset],
    cv: Validator = 5,
    *,
    y: ResponseLike = None,
    sample_dims: Hashable = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Estimate the error of any way of making a model, by repeating all of it in each fold.

    A model's own RMSECV is too low once it has chosen among pretreatments, bands or sizes. Here
    the samples that are predicted have had no part in any choice.

    Parameters
    ----------
    data : Dataset, DataArray or DataFrame
        In memory or lazy.
    procedure : callable
        Takes some of the samples, in the form of `data`, and returns a model.
    cv : int, str, CV or splitter
        The outer folds, as for `fit`.
    y : str, list of str or DataArray, optional
        As for `score`. Responses that the data do not hold are otherwise taken from the folds'
        own models, if the samples have unique labels.
    sample_dims : str, optional
        The one dimension to split, where the data leave it in doubt.
    progress : bool, optional
        As for `fit`.

    Returns
    -------
    Dataset
        ``rmsecv``, ``bias`` and ``q2`` (response), in the responses' own units;
        ``cv_predictions`` and ``observed`` (sample, response); ``fold`` (sample); and each fold's
        ``n_components`` (outer_fold). For classes, ``error_rate``, and ``cv_predictions`` is 1
        for the class that a sample was given.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> inner, outer = xpls.CV(groups="specimen"), xpls.CV(5, groups="specimen")
    >>> nested = ds.pls.validate(lambda train: train.pls.fit("spectra", "fat", cv=inner), outer)
    >>> nested.rmsecv.dims
    ('response',)
    """
    if not callable(procedure):
        raise TypeError("procedure must be a function, as in lambda train: train.pls.fit(y='fat').")
    if cv is None or getattr(cv, "mode", None) == "sequential":
        raise ValueError(
            "validate repeats whole fits in folds, so cv cannot be None or sequential."
        )
    roles = _rows(data, cv, sample_dims)
    everyone = np.ones(len(roles.samples), bool)
    folds = make_folds(cv, roles, everyone, np.empty((len(everyone), 0)))
    splits, dim = list(folds.splits(everyone)), roles.samples.dims[0]

    predicted, sizes, trained_on = [], [], []
    with showing(progress), recording(), bar("Validating", len(splits)) as advance:
        for number, (train, test) in enumerate(splits):
            model = _fitted(procedure, _part(data, dim, train), number, folds)
            if not number:
                whole = model.match(data)
                responses, truth = _truth(model, whole, y)
            _warn_if_seen(model, roles.samples)
            if isinstance(truth, NotFound):
                trained_on.append(_own_observed(model, whole.samples, truth))
            predicted.append(_predicted(model, model.match(_part(data, dim, test)), responses))
            sizes.append(model.size())
            advance(1)

    samples = whole.samples
    rows = xr.Variable(samples.dims, np.arange(len(samples)).reshape(samples.shape))
    tested = [rows.isel({dim: test}).to_numpy().ravel() for _, test in splits]
    observed = _pieced_together(trained_on, truth) if isinstance(truth, NotFound) else truth
    values = _figures(observed, np.concatenate(tested), np.concatenate(predicted), model)
    values["fold"] = samples.flatten(xr.DataArray(folds.first_fold(everyone), dims=[dim]), "fold")
    values |= {"n_components": sizes} if model.can("project") else {}
    labelling = Labelling(samples, responses, others={"outer_fold": np.arange(len(splits))})
    return labelling.dataset(values, VALIDATED)


def _rows(data: Data, cv: Validator, sample_dims: Hashable) -> Roles:
    """The data with the one dimension that is split, before anything is known of x and y."""
    if isinstance(data, pd.DataFrame):
        ds = tables.to_dataset(data, bands_among(data, range(data.shape[1])))
        return Roles(ds, [], [], Samples.of(ds, [ds.encoding[TABLE].dim]), named=False)
    ds = data.to_dataset(name=UNNAMED) if isinstance(data, xr.DataArray) else data
    dims = as_list(sample_dims)
    groups = (
        cv.groups if isinstance(cv, CV) else cv if isinstance(cv, str) and cv != "loo" else None
    )
    if not dims and groups is not None:
        dims = list(lookup(ds, groups, "groups").dims)
    if not dims:
        spanned = [set(variable.dims) for variable in ds.data_vars.values() if variable.ndim > 1]
        shared = set.intersection(*spanned or [set(ds.dims)]) - set(SPECTRAL)
        alone = {variable.dims[0] for variable in ds.data_vars.values() if variable.ndim == 1}
        dims = ["sample"] if "sample" in shared else list(shared & alone or shared)
    if len(dims) != 1 or dims[0] not in ds.dims:
        choices = [dim for dim in ds.dims if dim not in SPECTRAL]
        raise ValueError(
            f"validate splits the data along one of {listing(choices)}. Say which, with "
            "sample_dims=, or stack several into one."
        )
    return Roles(ds, [], [], Samples.of(ds, dims), named=False)


def _part(data: Data, dim: Hashable, rows: Ints) -> Data:
    return data.iloc[rows] if isinstance(data, pd.DataFrame) else data.isel({dim: rows})


def _fitted(
    procedure: Callable[[Any], xr.Dataset], train: Data, number: int, folds: Folds
) -> Model:
    made = procedure(train)
    if not isinstance(made, xr.Dataset) or VERSION not in made.attrs:
        raise TypeError(f"In fold {number}, procedure gave a {type(made).__name__}, not a model.")
    model = unpack(made)
    if not model.can("classify"):
        model.require("validate", "predict")
    if model.recipe.groups is not None and folds.groups is None:
        warn(
            f"The procedure's own folds keep {model.recipe.groups!r} together, but the outer ones "
            f"do not, so the error flatters. Pass cv=xpls.CV(5, groups={model.recipe.groups!r})."
        )
    return model


def _warn_if_seen(model: Model, everyone: Samples) -> None:
    """Notice a procedure that fits all the data, in place of those that it is given."""
    (dim,) = everyone.dims
    labels = everyone.coords.indexes.get(dim)
    if model.ds.sizes.get(dim) != len(everyone):
        return
    if labels is not None and labels.equals(model.ds.indexes.get(dim)):
        warn(
            "The procedure's model holds all the samples, the held-out ones too, so the error "
            "flatters. Fit only the samples that it is given, as in lambda train: train.pls.fit()."
        )


def _truth(model: Model, new: NewSamples, y: ResponseLike) -> tuple[Responses, Floats | NotFound]:
    """The responses of all the samples (N, M), or else the dummies of their classes."""
    if not model.recipe.responses.origins:
        classes, codes = read_classes(model.known_classes(new, y), xr.Dataset(), new.samples)
        return classes.as_responses(codes)
    try:
        return model.recipe.responses, model.observed(new, y)
    except NotFound as error:
        if y is not None:
            raise
        return model.recipe.responses, error


def _own_observed(model: Model, everyone: Samples, error: NotFound) -> tuple[Floats, Bools]:
    """The responses (N, M) that a procedure gave its model, and which samples the model had."""
    if "observed" not in model or len(everyone.dims) != 1:
        raise error
    own = model.ds["observed"]
    labels, wanted = (
        own.indexes.get(everyone.dims[0]),
        everyone.coords.indexes.get(everyone.dims[0]),
    )
    if own.ndim != 2 or labels is None or wanted is None or not wanted.is_unique:
        raise error
    if not labels.is_unique or not labels.isin(wanted).all():
        raise error
    places = labels.get_indexer(wanted)
    return np.where(places[:, None] >= 0, model["observed"][places], np.nan), places >= 0


def _pieced_together(parts: list[tuple[Floats, Bools]], error: NotFound) -> Floats:
    """Responses that the data do not hold, if the folds had each sample and agree on it."""
    values, had = map(np.array, zip(*parts, strict=True))
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    if not had.any(axis=0).all() or not np.array_equal(least, most, equal_nan=True):
        raise error
    return np.asarray(least)


def _predicted(model: Model, new: NewSamples, responses: Responses) -> Floats:
    if model.recipe.responses.origins:
        if model.recipe.responses.labels != responses.labels:
            raise ValueError("procedure must model the same responses in every fold.")
        values = restored(model.predict(new), model.recipe.y_transform)
        return np.asarray(values).reshape(len(new.samples), -1)
    assert model.kind.classify is not None
    labels = model.kind.classify(model, new, 0.95)["label"].to_numpy().ravel()
    return np.equal.outer(codes_of(labels, responses.labels), range(len(responses.labels))) * 1.0


def _figures(observed: Floats, rows: Ints, predicted: Floats, model: Model) -> Values:
    """Errors over every prediction, and each sample's mean prediction where folds repeat."""
    each = pd.DataFrame(predicted).groupby(rows).mean().reindex(range(len(observed)))
    values: Values = {"observed": observed, "cv_predictions": each.to_numpy()}
    errors = pd.DataFrame(predicted - observed[rows])
    if not model.recipe.responses.origins:
        return values | {"error_rate": errors.dropna().ne(0).any(axis=1).mean()}
    squares = (errors**2).mean().to_numpy()
    variance = pd.DataFrame(observed[rows]).where(errors.notna()).var(ddof=0).to_numpy()
    q2 = 1 - divide(squares, variance, np.nan)
    return values | {"rmsecv": np.sqrt(squares), "bias": errors.mean().to_numpy(), "q2": q2}
