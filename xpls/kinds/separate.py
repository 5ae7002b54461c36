"""One PLS model for each response, with its own size and its own samples."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.expression import Expression, side_by_side
from xpls.core.messages import show
from xpls.fitting.assemble import Fitted, assemble
from xpls.fitting.options import FitOptions
from xpls.fitting.problem import Problem, pose_responses
from xpls.fitting.spec import FitSpec
from xpls.kinds import projection
from xpls.kinds.one_by_one import fit_each
from xpls.kinds.pls import pls_of
from xpls.labels.responses import read_responses
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.model.apply import NewSamples
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.schema import COMMON, LINEAR, Entry
from xpls.model.unpack import unpack

VARIABLES = LINEAR | {
    name: Entry("response", LINEAR[name].long_name)
    for name in ("n_components", *(count for count in COMMON if count.startswith("n_")))
}
# The members' variables that the model shows side by side.
GATHERED = {name for name, entry in VARIABLES.items() if entry.dims.endswith("response")}


def fit_separately(
    data: Data, x: Names, y: ResponseLike, **options: Unpack[FitOptions]
) -> xr.Dataset:
    """A model of each response on the samples that have it, in one object."""
    spec = FitSpec(**options)
    roles = spec.supervised_roles(data, x, y)
    responses, observed = read_responses(roles.y, roles.data, roles.samples)
    with_any = np.asarray(~np.isnan(observed).all(axis=1))
    problems: list[Problem] = []

    def fit_one(place: int) -> xr.Dataset:
        own = responses.only(place), observed[:, [place]]
        problems.append(pose_responses(roles, spec, *own, levels_from=with_any))
        return pls_of(problems[-1])

    labels = responses.labels
    models = fit_each({f"For {show(r)}": partial(fit_one, at) for at, r in enumerate(labels)})
    members = [unpack(model) for model in models]
    first = members[0]
    values = _gathered(members)
    values["used"] = np.any([member["used"].ravel() for member in members], axis=0)
    whole = replace(problems[0], responses=responses, present=first.needed, left_out={})
    fitted = Fitted(
        values=values,
        axis=whole.bind(spec.steps)[1],
        rule=first.recipe.rule,
        members=dict(zip(labels, models, strict=True)),
        reference=int(np.argmax(values["n_components"])),  # It describes the most of X.
    )
    return assemble(whole, SEPARATE, fitted)


def _gathered(members: list[Model]) -> Values:
    """The members' variables along `response`, with NaN for the components that one lacks."""
    sizes = np.arange(1, max(member.recipe.n_extracted for member in members) + 1)
    values = {}
    for name in (name for name in GATHERED if all(name in member for member in members)):
        if VARIABLES[name].dims.startswith("band"):
            values[name] = np.hstack([member[name] for member in members])
            continue
        parts = [member.ds[name] for member in members]
        parts = [p.reindex(component=sizes) if "component" in p.dims else p for p in parts]
        joined = xr.Variable.concat([part.variable for part in parts], "response").data
        is_flat = VARIABLES[name].dims.startswith("sample") and isinstance(joined, np.ndarray)
        values[name] = joined.reshape(-1, len(members)) if is_flat else joined
    return values


def _predict(model: Model, new: NewSamples, n_components: int | None) -> Any:
    predictions = [projection.predict(member, new, n_components) for member in model.members]
    return np.concatenate(predictions, axis=-1)


def _gap_variance(model: Model, new: NewSamples) -> Any:
    return np.concatenate([projection.variance_from_gaps(m, new) for m in model.members], axis=-1)


def _express(model: Model, raw: Expression) -> Expression:
    return side_by_side([member.express(raw) for member in model.members])


def _check(model: Model) -> None:
    for name in ("n_components", "coefficients", "intercept"):
        own = np.hstack([member[name] for member in model.members])
        projection.check_derived(model, name, own, np.abs(own))


def _summary(model: Model) -> pd.DataFrame:
    rows = []
    for member in model.members:
        figures = member.kind.summary(member).drop(columns="chosen").loc[member.size()]
        rows.append(
            {"n_samples": int(member["n_samples"]), "n_components": member.size(), **figures}
        )
    return pd.DataFrame(rows, model.ds.get_index("response"))


SEPARATE = register(
    Kind(
        name="separate",
        title="a response-by-response PLS",
        advice="take one response's model with member(response)",
        variables=VARIABLES,
        fit=fit_separately,
        summary=_summary,
        regress=True,
        predict=_predict,
        gap_variance=_gap_variance,
        express=_express,
        check=_check,
        member_per_response=True,
    )
)
