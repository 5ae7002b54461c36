"""PLS regression: one linear model of all the responses."""

from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing, warn
from xpls.fitting.assemble import assemble
from xpls.fitting.cautions import warn_if_still_falling
from xpls.fitting.options import FitOptions
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.results import linear_results
from xpls.fitting.run import ValidatedFit, most_components, need_a_size, validated_fit
from xpls.fitting.spec import FitSpec
from xpls.kinds import projection
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.model.kind import Kind, Model, register
from xpls.model.schema import LINEAR


def fit_together(
    data: Data, x: Names, y: ResponseLike, **options: Unpack[FitOptions]
) -> xr.Dataset:
    """One model of all the responses."""
    spec = FitSpec(**options)
    return pls_of(pose(spec.supervised_roles(data, x, y), spec))


def pls_of(problem: Problem) -> xr.Dataset:
    """Read, cross-validate, choose the size, and label the results."""
    need_a_size(problem)
    return pls_model(validated_fit(first_read(problem)))


def pls_model(fit: ValidatedFit) -> xr.Dataset:
    """The model of a solved problem."""
    problem = fit.problem
    fit.report()
    choice, rule = fit.choice(), problem.spec.rule.name
    if choice.prefers_mean:
        warn(
            f"The {rule} rule would prefer no model at all: it finds the mean as good a "
            f"prediction of {listing(problem.responses.labels)} as any number of components. "
            f"The model has {choice.size}; compare rmsecv with rmsecv_baseline."
        )
    elif problem.spec.n_components is None and fit.rank == fit.validation.job.n_components:
        warn_if_still_falling(fit.curves[0], most_components(fit.problem, fit.axis)[0])
    return assemble(fit.problem, PLS, linear_results(fit, choice, rule))


def _summary(model: Model) -> pd.DataFrame:
    ds = model.ds
    dof = (ds.n_samples - ds.component - 1).where(lambda dof: dof > 0)
    spreads = {"rsd": "rmsec", "predictive_rsd": "rmsecv"}
    corrected = {
        name: ds[error] * np.sqrt(ds.n_samples / dof)
        for name, error in spreads.items()
        if error in model
    }
    return projection.by_size(model, ["r2x", "r2y", "q2", "rmsec", "rmsecv", "gamma"], corrected)


PLS = register(
    Kind(
        name="pls",
        title="a PLS",
        advice="try predict, or plot predicted or scores; classes need fit_da or fit_simca",
        variables=LINEAR,
        fit=fit_together,
        summary=_summary,
        project=True,
        regress=True,
        predict=projection.predict,
        gap_variance=projection.variance_from_gaps,
        express=projection.express,
        check=projection.check,
    )
)
