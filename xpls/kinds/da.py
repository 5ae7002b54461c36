"""PLS discriminant analysis: PLS on class dummies, then a discriminant on the scores."""

from dataclasses import replace
from functools import partial
from typing import Literal, Unpack

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.discriminant import held_out_probabilities, probabilities, rule_of
from xpls.core.expression import Expression, each
from xpls.core.messages import check_choice
from xpls.core.selection import Choice
from xpls.core.single_model import SingleModel
from xpls.fitting.assemble import assemble
from xpls.fitting.cautions import warn_if_no_better_than_chance
from xpls.fitting.error_rates import check_classes, classification_errors
from xpls.fitting.options import (
    ComponentOptions,
    WithBlocks,
    WithJackknife,
    WithMethod,
    WithSteps,
    fitting_verb,
)
from xpls.fitting.problem import first_read, pose_classes
from xpls.fitting.results import linear_results
from xpls.fitting.run import need_a_size, validated_fit
from xpls.fitting.spec import FitSpec
from xpls.kinds import projection
from xpls.labels.classes import decode
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.model.apply import NewSamples
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.schema import LINEAR, Entry

VARIABLES = LINEAR | {
    "discriminant_slopes": Entry(
        "component response", "slope of the class's log odds on the score"
    ),
    "discriminant_offsets": Entry("response", "offset of the class's log odds"),
    "cv_error_rate": Entry("component", "cross-validated error rate, weighted by the priors"),
    "confusion": Entry(
        "response predicted_class", "cross-validated count of each true class, by predicted class"
    ),
    "sensitivity": Entry("response", "cross-validated sensitivity"),
    "specificity": Entry("response", "cross-validated specificity"),
}
CLASSIFIED = {
    "label": Entry("sample", "likeliest class"),
    "probability": Entry("sample class_label", "probability of the class"),
}


class DaOptions(ComponentOptions, WithSteps, WithMethod, WithBlocks, WithJackknife):
    """The options of `fit` that suit class dummies."""


@fitting_verb
def fit_da(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    *,
    priors: Literal["equal", "proportional"] = "equal",
    **options: Unpack[DaOptions],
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
    spec, equal = FitSpec(**options), priors == "equal"
    problem = pose_classes(spec.supervised_roles(data, x, y), spec)
    need_a_size(problem)
    check_classes(problem)
    problem = first_read(problem)
    check_classes(problem)

    fit = validated_fit(problem)
    check_classes(fit.problem)
    fit.report()
    size, values = min(spec.n_components or fit.rank, fit.rank), Values()
    if problem.folds.plan.validated:
        size, values = classification_errors(fit, equal)
        warn_if_no_better_than_chance(fit.problem, values)
    slopes, values["discriminant_offsets"] = rule_of(fit.latent, size, equal)
    values["discriminant_slopes"] = np.pad(slopes, [(0, fit.rank - size), (0, 0)])
    fitted = linear_results(fit, Choice(size), "error_rate", partial(held_out_probabilities, equal))
    fitted = replace(fitted, values=fitted.values | values, options={"priors": priors})
    return assemble(fit.problem, DA, fitted)


def _classify(model: Model, new: NewSamples, _level: float) -> xr.Dataset:
    size, labels = model.size(), model.recipe.responses.labels
    rule = model["discriminant_slopes"][:size], model["discriminant_offsets"]
    work = partial(_probabilities, model.single, *rule)
    found = model.map(new, work, {"probability": len(labels)})["probability"]
    codes = np.where(np.isnan(found[..., 0]), -1, np.argmax(np.nan_to_num(found), axis=-1))
    values = {"label": decode(codes, labels), "probability": found}
    return model.label(values, CLASSIFIED, new.samples)


def _probabilities(single: SingleModel, slopes: Floats, offsets: Floats, x: Floats) -> Values:
    return {"probability": probabilities(single.project(x, len(slopes)).scores, slopes, offsets)}


def _express_probability(model: Model, raw: Expression) -> Expression:
    size = model.size()
    scores = model.single.express_scores(model.treat.express(raw), size)
    log_odds = scores @ model["discriminant_slopes"][:size] + model["discriminant_offsets"]
    return each("Softmax", log_odds).titled("PLS-DA's probability")


DA = register(
    Kind(
        name="da",
        title="a PLS-DA",
        advice="try classify, or plot confusion or scores",
        variables=VARIABLES,
        fit=fit_da,
        summary=partial(projection.by_size, names=["r2x", "cv_error_rate"]),
        project=True,
        predict=projection.predict,
        classify=_classify,
        express=projection.express,
        express_probability=_express_probability,
        check=projection.check,
    )
)
