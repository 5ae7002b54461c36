"""Principal component analysis, on the engine of PLS."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import xarray as xr

from xpls.core.principal_components import choose_rank
from xpls.core.scaling import Spread
from xpls.core.selection import Choice
from xpls.engine.progress import showing
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.results import model_dataset, model_values
from xpls.fitting.run import validated_fit
from xpls.fitting.spec import Blocks, ByLabel, FitSpec, Missing, Steps
from xpls.labels.folds import Validator
from xpls.labels.roles import Data, Names, assign_roles
from xpls.model.schema import check_names


def fit_pca(
    data: Data,
    x: Names = None,
    *,
    n_components: int | None = None,
    max_components: int | None = None,
    preprocess: Steps = (),
    center: bool | ByLabel = True,
    scale: Spread | ByLabel = False,
    sample_weights: Hashable | xr.DataArray = None,
    feature_weights: ByLabel | None = None,
    missing: Missing = "raise",
    cv: Validator = 10,
    sample_dims: Names = None,
    progress: bool | None = None,
    blocks: Blocks | None = None,
    jackknife: Literal["coefficients", "all"] = "coefficients",
) -> xr.Dataset:
    """Fit principal components, for an overview of spectra or of responses.

    Parameters
    ----------
    data, x
        As for `fit`.
    n_components : int, optional
        By default, the size of least generalised cross-validation error, but no more components
        than explain 99.99% of the variance.
    cv : int, str, CV, splitter or None
        The folds whose held-out residuals set the limit of DModX.
    sample_dims : str or list of str, optional
        Needed only where the name of the bands' dimension does not give it away.
    max_components, preprocess, center, scale, sample_weights, feature_weights, missing
        As for `fit`.
    progress, blocks, jackknife
        As for `fit`.

    Returns
    -------
    Dataset
        The model: ``x_scores`` (sample, component), ``x_loadings`` (wavelength, component),
        ``explained_variance`` and its cumulative ``r2x`` (component), and more. `diagnose` gives
        T2 and DModX with their limits.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.tecator().pls.fit_pca(["moisture", "fat", "protein"], scale=True)
    >>> model.x_loadings.dims
    ('feature', 'component')
    """
    options = {name: value for name, value in locals().items() if name not in ("data", "x")}
    spec = FitSpec(**options)
    roles = assign_roles(data, x, None, sample_dims, spec.named_variables)
    with showing(progress):
        return pca_of(pose(roles, spec))


def pca_of(problem: Problem) -> xr.Dataset:
    """Read, fit the folds, choose the size, and label the results."""
    check_names(problem.roles.samples, problem.roles.data, problem.raw)
    fit = validated_fit(first_read(problem))
    fit.report()
    left, standardisation = fit.unexplained[0][0], fit.latent.standardisation
    size = problem.spec.n_components or choose_rank(
        -np.diff(left),
        left[0],
        int(standardisation.count[0]),
        int(np.count_nonzero(standardisation.x_ss)),
    )
    rule = None if problem.spec.n_components else {"name": "gcv", "level": None}
    values = model_values(fit, Choice(min(size, fit.rank)))
    return model_dataset(fit, "pca", values, method="pca", select=rule)
