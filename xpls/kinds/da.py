"""PLS discriminant analysis: PLS on class dummies, then a discriminant on the scores."""

from functools import partial
from operator import add
from typing import Any, Literal

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.core.discriminant import held_out_probabilities, probabilities, rule_of
from xpls.core.latent import Latent
from xpls.core.messages import check_choice, listing, show
from xpls.core.selection import Choice
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet
from xpls.engine.progress import showing
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.results import Values, model_dataset, model_values
from xpls.fitting.run import ValidatedFit, need_a_size, validated_fit
from xpls.fitting.spec import FitSpec
from xpls.kinds.pls import supervised_roles
from xpls.labels.classes import Classes, decode
from xpls.labels.responses import Responses
from xpls.labels.roles import Data, Names, Target
from xpls.model.apply import NewSamples
from xpls.model.schema import CLASS, check_names
from xpls.model.unpack import Model


def fit_da(
    data: Data,
    /,
    x: Names = None,
    y: Target = None,
    *,
    priors: Literal["equal", "proportional"] = "equal",
    **options: Any,
) -> xr.Dataset:
    """Fit a PLS model that tells classes apart.

    The folds are stratified by class and respect groups. The size is the smallest with the least
    cross-validated error rate. Samples are classified by a linear discriminant on their scores.

    Parameters
    ----------
    data, x
        As for `fit`.
    y : str or DataArray
        The class of each sample (sample): text, categories, booleans or whole numbers.
    priors : {"equal", "proportional"}
        Whether the classes count alike, in the decision and in the error rate, or as often as
        they occur in the training data.
    **options
        Those of `fit`, but for ``center``, ``y_transform`` and ``select``.

    Returns
    -------
    Dataset
        A PLS model whose ``response`` lists the classes, with ``cv_error_rate`` (component),
        ``confusion`` (response, predicted_class), ``sensitivity`` and ``specificity`` (response).
        Its ``fitted`` and ``cv_predictions`` are class probabilities.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_da("spectra", (ds.fat > 20).rename("rich"))
    >>> model.pls.classify(ds).label.dtype
    dtype('bool')
    """
    check_choice("priors", priors, ("equal", "proportional"))
    spec = FitSpec.of(options, but=("center", "y_transform", "select"))
    roles = supervised_roles(data, x, y, spec)
    if len(roles.y) > 1:
        raise ValueError("fit_da takes one variable of class labels as y, not a list.")
    classes = Classes.of(roles)
    if len(classes.labels) < 2:
        raise ValueError(f"{classes.name!r} needs two classes or more: {listing(classes.labels)}.")
    dummies = np.where(
        classes.codes[:, None] < 0, np.nan, np.eye(len(classes.labels))[classes.codes]
    )
    blank: list[str | None] = [None] * len(classes.labels)
    responses = Responses(classes.labels, blank, blank, classes.name)
    problem = pose(roles, spec, (responses, dummies, classes.codes))
    if problem.folds.sequential:
        raise ValueError("fit_da chooses its size by classification, which needs mode='total'.")
    need_a_size(problem)
    check_names(roles.samples, roles.data, problem.raw)
    _check_classes(problem, classes)

    with showing(spec.progress):
        problem = first_read(problem)
        _check_classes(problem, classes)
        fit, equal = validated_fit(problem), priors == "equal"
        _check_classes(fit.problem, classes)
        fit.report()
        size, values = _validated(fit, equal) if problem.folds.plan.validated else (fit.rank, {})
        size = min(spec.n_components or size, fit.rank)
        values |= model_values(fit, Choice(size), partial(held_out_probabilities, equal))
    slopes, offsets = rule_of(fit.latent, size, equal)
    values["discriminant_slopes"] = np.pad(slopes, [(0, fit.rank - size), (0, 0)])
    values["discriminant_offsets"] = offsets
    rule = None if spec.n_components else {"name": "error_rate", "level": None}
    return model_dataset(fit, "da", values, priors=priors, select=rule)


def _check_classes(problem: Problem, classes: Classes) -> None:
    """Every class needs samples, and some of them in every fold's training set."""
    classes.check_sizes(problem.used, 2, "to be modelled")
    plan = problem.folds.plan
    for code, label in enumerate(classes.labels if plan.partitions else []):
        if not plan.smallest_training(
            problem.source.segments, problem.used & (classes.codes == code)
        ):
            raise ValueError(
                f"The class {show(label)} of {classes.name!r} lies in one fold only, so it cannot "
                "be cross-validated. It needs two groups or more: add one, or choose other folds."
            )


def _validated(fit: ValidatedFit, equal: bool) -> tuple[int, Values]:
    """The size that classifies best, and the figures of cross-validation."""
    problem, confusions = fit.problem, np.zeros(())
    for fits in fit.validation.folds():
        work = partial(_confusions, fits.fold_set, fits.latent, fit.rank, equal)
        confusions = confusions + fits.source.reduce(work, add)
    counts, weighted = confusions
    totals = weighted[0].sum(axis=1)
    wrong = divide(totals - np.diagonal(weighted, axis1=1, axis2=2), totals)
    rates = np.average(wrong, axis=1, weights=totals > 0 if equal else totals)
    best = 1 + int(np.argmax(rates <= rates.min() + 1e-12))
    size = min(problem.spec.n_components or best, fit.rank)

    table = counts[size - 1]
    if problem.folds.plan.partitions:
        table = table / len(problem.folds.plan.rounds)
    table = table.astype(int) if np.all(table == table.round()) else table
    right, members, claimed = table.diagonal(), table.sum(axis=1), table.sum(axis=0)
    return size, {
        "cv_error_rate": rates,
        "confusion": table,
        "sensitivity": divide(right, members, np.nan),
        "specificity": 1 - divide(claimed - right, table.sum() - members, np.nan),
    }


def _confusions(fold_set: FoldSet, latent: Latent, rank: int, equal: bool, block: Block) -> Floats:
    """Held-out counts and weights (2, size, true class, predicted class)."""
    n_classes = block.y.shape[1]
    out = np.zeros((2, rank, n_classes, n_classes))
    for fits, at, x in fold_set.held_out(block, 16 * rows_in_cache(fold_set.treat.width)):
        part, true = latent[fits], block.y[at].argmax(axis=-1).ravel()
        scores = part.scores(part.standardise(x))
        for a in range(rank):
            guess = (
                held_out_probabilities(equal, part, scores[..., : a + 1]).argmax(axis=-1).ravel()
            )
            np.add.at(out[0, a], (true, guess), 1.0)
            np.add.at(out[1, a], (true, guess), block.weights[at].ravel())
    return out


def classify_by_discriminant(model: Model, new: NewSamples) -> xr.Dataset:
    """Each new sample's class probabilities, and the likeliest class."""
    size, labels, samples = model.size(), model.recipe.responses.labels, new.matched.samples
    rule = model["discriminant_slopes"][:size], model["discriminant_offsets"]
    found = new.map(partial(_probabilities, size, *rule), len(labels))
    codes = np.where(np.isnan(found[..., 0]), -1, np.argmax(np.nan_to_num(found), axis=-1))
    variables = {
        "label": samples.wrap(decode(codes, labels)),
        "probability": samples.wrap(found, CLASS),
    }
    variables["label"].attrs = {"long_name": "likeliest class"}
    variables["probability"].attrs = {"long_name": "probability of the class"}
    return samples.dataset(variables, {CLASS: model.ds["response"].to_numpy()})


def _probabilities(size: int, slopes: Floats, offsets: Floats, latent: Latent, z: Floats) -> Floats:
    return probabilities(latent.scores(z, size)[0, 0], slopes, offsets)
