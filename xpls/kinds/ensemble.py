"""A weighted mean of a few models, found by trying many."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.expression import Expression, NotExpressible
from xpls.core.messages import check_choice, listing, warn
from xpls.core.scaling import Spread
from xpls.fitting.assemble import Fitted, assemble
from xpls.fitting.dropping import without_untreatable_samples
from xpls.fitting.options import WhichSamples, WithSteps, WithTransform, fitting_verb
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.regression import regression_values
from xpls.fitting.spec import ByLabel, FitSpec
from xpls.fitting.suited_steps import suited_specs
from xpls.fitting.verdict import warn_if_nothing_found
from xpls.kinds import contenders
from xpls.kinds.projection import as_table
from xpls.kinds.search import Found, search
from xpls.labels.folds import Validator
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.values import label_array
from xpls.model.apply import NewSamples
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.schema import REGRESSION, Entry
from xpls.model.unpack import check_labels
from xpls.preprocessing.pipeline import needed_bands
from xpls.preprocessing.pretreatment import Pretreatment, Steps

Pretreatments: TypeAlias = Mapping[Any, Steps] | Sequence[Steps] | None

VARIABLES = REGRESSION | {
    "member_weights": Entry("member response", "weight of the member's prediction"),
    "rmsecv": Entry("response", "RMSECV, allowing for the search", "modelled"),
    "n_searched": Entry("", "number of samples on which the candidates were tried"),
    "candidate_rmsecv": Entry("candidate response", "RMSECV of the candidate alone", "modelled"),
    "candidate_pretreatment": Entry("candidate", "name of the pretreatment"),
    "candidate_model": Entry("candidate", "family of models"),
    "candidate_setting": Entry("candidate", "best setting, or why the candidate was skipped"),
}


class AutofitOptions(WhichSamples, WithSteps, WithTransform, total=False):
    """The options of `fit` that the search leaves to its user."""

    max_components: int | None
    scale: Spread | ByLabel
    feature_weights: ByLabel | None


@fitting_verb
def autofit(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    candidates: Pretreatments = None,
    linear: bool = False,
    cv: Validator = 10,
    **options: Unpack[AutofitOptions],
) -> xr.Dataset:
    """Find the best calibration that the data allow, as a weighted mean of a few models.

    Linear, kernel and local PLS are cross-validated under each pretreatment, on the same folds.
    Weights that are not negative and sum to 1 are fitted to their predictions, for each response.
    Settings and weights are chosen again without each fold, so that the stated error and the
    intervals allow for the search. Keep replicates in one fold, or it will favour models that
    only remember them.

    Parameters
    ----------
    data, x, y
        As for `fit`. Of more than 1,000 samples, 1,000 are drawn with a fixed seed and searched
        in memory; the members are then fitted and weighed on them all, lazy or not.
    candidates : mapping or list, optional
        A list of steps for each name. By default spectra are tried raw and under SNV, each with
        a first and a second derivative, and named variables as they are and autoscaled.
    linear : bool
        Keep to linear PLS, so that every member has coefficients.
    cv : int, str, CV or splitter
        The folds, as for `fit`.
    **options
        Those of `fit`, for every candidate. ``preprocess`` goes before each one's own steps.

    Returns
    -------
    Dataset
        ``member_weights`` (member, response); ``cv_predictions`` (sample, response) and their
        ``rmsecv`` (response); ``candidate_rmsecv`` (candidate, response). `summary` is the table
        of candidates, ``plot.candidates`` draws it, and `member` takes one model out. Kernel and
        local members hold training spectra.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.autofit("spectra", "fat", linear=True, cv=xpls.CV(groups="specimen"))
    >>> best = model.pls.summary().index[0]
    >>> model.pls.member(best).coefficients.shape
    (100, 1)
    """
    spec, own = FitSpec(cv=cv, **options), _named(candidates)
    check_choice("linear", linear, (True, False))
    if spec.cv is None or getattr(spec.cv, "mode", None) == "sequential":
        raise ValueError(
            "autofit compares the cross-validated predictions of whole models, so cv can be "
            "neither None nor sequential."
        )
    given = {name: replace(spec, preprocess=spec.steps.then(steps)) for name, steps in own.items()}
    # Steps along a spectrum bear on how x is read, so the roles are settled with such steps.
    with_steps = max(given.values(), key=lambda one: len(one.steps.placed), default=spec)
    problem = _read(pose(with_steps.supervised_roles(data, x, y), spec), given)
    specs = given or suited_specs(spec, problem.bind(spec.steps)[1])
    if spec.missing == "drop":
        problem = without_untreatable_samples(problem, _that_bind(problem, specs))

    found = search(problem, specs, contenders.LINEAR if linear else contenders.ALL)
    _warn_of_unused(own, found)
    fitted = Fitted(
        values=_errors(problem, found) | _table(found),
        options={"candidates": own or None, "linear": linear},
        labels={
            "member": label_array(list(found.members)),
            "candidate": label_array([candidate.name for candidate in found.candidates]),
        },
        rule="the weighted mean of candidates with the least cross-validated error",
        members=found.members,
        reference=0,
    )
    return assemble(problem, ENSEMBLE, fitted)


def _named(candidates: Pretreatments) -> dict[str, Pretreatment]:
    """The user's own pretreatments; those of a list are named by their steps."""
    if candidates is None:
        return {}
    if isinstance(candidates, str) or not isinstance(candidates, Mapping | Sequence):
        raise TypeError("candidates must name lists of steps, as in {'raw': [], 'snv': [SNV()]}.")
    if isinstance(candidates, Mapping):
        pairs = [(str(name), Pretreatment.of(steps)) for name, steps in candidates.items()]
    else:
        each = map(Pretreatment.of, candidates)
        pairs = [(" ".join(map(repr, one.steps)) or "raw", one) for one in each]
    if not pairs or len(dict(pairs)) < len(pairs):
        names = listing(name for name, _ in pairs) or "none"
        raise ValueError(f"candidates needs one or more distinct names, and has {names}.")
    return dict(pairs)


def _read(problem: Problem, given: Mapping[str, FitSpec]) -> Problem:
    """The first read, of the bands that any candidate looks at."""
    wanted = [needed_bands(steps, problem.raw) for steps in _that_bind(problem, given)]
    return first_read(problem, np.any(wanted, axis=0) if wanted else None, lambda _: [])


def _that_bind(problem: Problem, specs: Mapping[str, FitSpec]) -> list[Pretreatment]:
    """The pretreatments that suit the axis. The search lists the others as skipped."""
    suited = []
    for spec in specs.values():
        with suppress(ValueError):
            problem.bind(spec.steps)
            suited.append(spec.steps)
    return suited


def _warn_of_unused(own: Mapping[str, Pretreatment], found: Found) -> None:
    """Name the user's own candidates under which no model could be fitted."""
    for name in own:
        tried = [one for one in found.candidates if one.pretreatment == name]
        if all(one.skipped for one in tried):
            warn(f"The candidate {name!r} was left out. {tried[0].skipped}")


def _errors(problem: Problem, found: Found) -> Values:
    values = regression_values(problem, found.cv_predictions)
    warn_if_nothing_found(problem, values["prediction_sd"], "autofit")
    return values | {"rmsecv": values["prediction_sd"]}


def _table(found: Found) -> Values:
    tried, unknown = found.candidates, np.full(found.weights.shape[1], np.nan)
    settings = [
        f"skipped: {one.skipped}"
        if one.setting is None
        else ", ".join(f"{name}={value:.3g}" for name, value in one.setting.items())
        for one in tried
    ]
    return {
        "member_weights": found.weights,
        "n_searched": found.n_searched,
        "candidate_rmsecv": [unknown if one.rmsecv is None else one.rmsecv for one in tried],
        "candidate_pretreatment": [one.pretreatment for one in tried],
        "candidate_model": [one.contender.name for one in tried],
        "candidate_setting": settings,
    }


def _predict(model: Model, new: NewSamples, n_components: int | None) -> Any:
    model.size(n_components)  # It refuses any other.
    pairs = zip(model.members, model["member_weights"], strict=True)
    return sum(member.predict(new) * weights for member, weights in pairs)


def _express(model: Model, raw: Expression) -> Expression:
    for name, member in zip(model.recipe.member_labels, model.members, strict=True):
        if member.kind.express is None:
            raise NotExpressible(f"the member {name!r}, {member.kind.title} model")
    pairs = zip(model.members, model["member_weights"], strict=True)
    terms: list[Expression] = [member.express(raw) * weights for member, weights in pairs]
    return sum(terms[1:], terms[0])


def _check(model: Model) -> None:
    check_labels(model.ds, "member", model.recipe.member_labels)


def _summary(model: Model) -> pd.DataFrame:
    """The members by weight, and then the other candidates by their error."""
    ds = model.ds.reset_coords(drop=True)
    weights = ds["member_weights"].rename(member="candidate")
    names = ("pretreatment", "model", "setting", "rmsecv")
    table = xr.Dataset({name: ds[f"candidate_{name}"] for name in names})
    table["weight"] = weights.reindex(candidate=table["candidate"], fill_value=0.0)
    error = np.log(model["candidate_rmsecv"].clip(min=1e-300)).mean(axis=1)
    order = np.lexsort([error, -table["weight"].sum("response").to_numpy()])
    return as_table(table.isel(candidate=order), "candidate")


ENSEMBLE = register(
    Kind(
        name="ensemble",
        title="a combined",
        advice="take one of its models with member(name), which summary() lists",
        variables=VARIABLES,
        fit=autofit,
        summary=_summary,
        regress=True,
        predict=_predict,
        express=_express,
        check=_check,
    )
)
