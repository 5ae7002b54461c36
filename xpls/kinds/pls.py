"""Fit a PLS model."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import listing, warn
from xpls.core.scaling import Spread
from xpls.core.selection import Rule, RuleName
from xpls.engine.progress import showing
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.results import model_dataset, model_values
from xpls.fitting.run import need_a_size, validated_fit
from xpls.fitting.spec import Blocks, ByLabel, FitSpec, Missing, Steps
from xpls.labels.folds import Validator
from xpls.labels.roles import Data, Names, Roles, Target, as_list, assign_roles
from xpls.methods.names import MethodLike
from xpls.model.schema import check_names


def fit(
    data: Data,
    x: Names = None,
    y: Target = None,
    *,
    n_components: int | None = None,
    max_components: int | None = None,
    method: MethodLike = "pls",
    preprocess: Steps = (),
    y_transform: Literal["log", "fourth_root"] | None = None,
    center: bool | ByLabel = True,
    scale: Spread | ByLabel = False,
    scale_y: Spread = True,
    sample_weights: Hashable | xr.DataArray = None,
    feature_weights: ByLabel | None = None,
    missing: Missing = "raise",
    cv: Validator = 10,
    select: RuleName | Rule = "chi2",
    sample_dims: Names = None,
    progress: bool | None = None,
    blocks: Blocks | None = None,
    jackknife: Literal["coefficients", "all"] = "coefficients",
) -> xr.Dataset:
    """Fit and cross-validate a partial least squares model.

    Parameters
    ----------
    data : Dataset, DataArray or DataFrame
        In memory or lazy. A DataArray is itself `x`.
    x : str or list of str, optional
        One variable (sample, wavelength), or several per-sample variables, which are laid along
        ``feature`` with text coded as dummies. By default, the one variable with a dimension
        that `y` lacks, or a table's wavelength-like columns.
    y : str, list of str or DataArray
        The responses (sample) or (sample, response), matched to `x` by label.
    n_components : int, optional
        The model's size. By default `select` chooses it.
    max_components : int, optional
        How many to extract: `n_components` if given, else 20; no more than every fold carries.
    method : {"pls", "nipals", "simpls", "opls"}, Powered, Sparse or Smooth
        ``"pls"`` is the NIPALS model, computed without iteration.
    preprocess : list of steps
        From `xpls.preprocessing`. They are stored in the model and replayed on new data.
    y_transform : {"log", "fourth_root"}, optional
        Coefficients and errors are then in transformed units; predictions are not.
    center : bool, mapping or DataArray
        Centre X and Y on their means, or X on set points given by label.
    scale : bool, "pareto", mapping or DataArray
        Divide X by its standard deviations, by their roots, or by tolerances given by label.
    scale_y : bool or "pareto"
        The same for Y. It changes predictions only when there are several responses.
    sample_weights : str or DataArray, optional
        Relative weights (sample), for means, variances and errors alike.
    feature_weights : mapping or DataArray, optional
        Factors by label, applied after scaling. Labels that a mapping omits get 1.
    missing : {"raise", "drop", "nipals", "em"}
        What to do about gaps. Samples with no response or no spectrum, and bands that are empty
        throughout, are always left out, and counted in the model.
    cv : int, str, CV, splitter or None
        A number of interleaved folds, ``"loo"``, the name of a variable whose groups are left
        out in turn, an `xpls.CV`, or a scikit-learn splitter.
    select : {"chi2", "min", "one_sigma", "randomization", "wold", "press_df"} or Rule
        The rule for the size.
    sample_dims : str or list of str, optional
        The dimensions that count samples; by default those that `x` and `y` share.
    progress : bool, optional
        By default, long work shows a bar in a terminal or a notebook.
    blocks : mapping, optional
        Named groups of labels. Each group is scaled to a total variance of 1, after `scale`.
    jackknife : {"coefficients", "all"}
        ``"all"`` adds standard errors for the weights and loadings.

    Returns
    -------
    Dataset
        The model: ``coefficients`` (wavelength, response), ``x_scores`` (sample, component),
        ``rmsecv`` (component, response) and more. For lazy data, per-sample results are lazy.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat", cv=xpls.CV(groups="specimen"))
    >>> model.coefficients.dims
    ('wavelength', 'response')
    """
    options = {name: value for name, value in locals().items() if name not in ("data", "x", "y")}
    spec = FitSpec(**options)
    with showing(progress):
        return fit_problem(pose(supervised_roles(data, x, y, spec), spec))


def supervised_roles(data: Data, x: Names, y: Target, spec: FitSpec) -> Roles:
    """The roles in a fit that needs a response."""
    if not as_list(y):
        example = f"y={x!r}" if isinstance(x, str) else "y='fat'"
        if isinstance(x, xr.DataArray | pd.Series | np.ndarray):
            raise ValueError(
                "The argument after the data is x, which names their variables. Pass the response "
                "by keyword, as in fit(y=values), and the spectra as an xarray or pandas object."
            )
        raise ValueError(f"No response was given. Name it with y=, as in fit({example}).")
    return assign_roles(data, x, y, spec.sample_dims, spec.named_variables)


def fit_problem(problem: Problem) -> xr.Dataset:
    """Read, cross-validate, choose the size, and label the results."""
    need_a_size(problem)
    check_names(problem.roles.samples, problem.roles.data, problem.raw)
    fit = validated_fit(first_read(problem))
    fit.report()
    choice = fit.choice()
    if choice.prefers_mean:
        warn(
            f"The {problem.spec.rule.name} rule would prefer no model at all: it finds the "
            f"mean as good a prediction of {listing(problem.responses.labels)} as any number of "
            f"components. The model has {choice.size}; compare rmsecv with rmsecv_baseline."
        )
    return model_dataset(fit, "pls", model_values(fit, choice))
