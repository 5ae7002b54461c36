"""Principal component analysis, on the engine of PLS."""

from functools import partial
from typing import Unpack

import numpy as np
import xarray as xr

from xpls.core.principal_components import choose_rank
from xpls.core.selection import Choice
from xpls.fitting.assemble import assemble
from xpls.fitting.options import (
    ComponentOptions,
    WithBlocks,
    WithCentre,
    WithJackknife,
    WithSteps,
    fitting_verb,
)
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.results import linear_results
from xpls.fitting.run import validated_fit
from xpls.fitting.spec import FitSpec
from xpls.kinds import projection
from xpls.labels.roles import Data, Names
from xpls.model.kind import Kind, register
from xpls.model.schema import LINEAR


class PcaOptions(ComponentOptions, WithSteps, WithCentre, WithBlocks, WithJackknife):
    """The options of `fit` that need no response."""


@fitting_verb
def fit_pca(data: Data, x: Names = None, **options: Unpack[PcaOptions]) -> xr.Dataset:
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
    spec = FitSpec(**options)
    return pca_of(pose(spec.roles(data, x), spec))


def pca_of(problem: Problem) -> xr.Dataset:
    """Read, fit the folds, choose the size, and label the results."""
    fit = validated_fit(first_read(problem))
    fit.report()
    left, units = fit.unexplained[0][0], fit.model.standardisation
    size = problem.spec.n_components or choose_rank(
        -np.diff(left), left[0], int(units.count), int(np.count_nonzero(units.x_ss))
    )
    return assemble(fit.problem, PCA, linear_results(fit, Choice(min(size, fit.rank)), "gcv"))


PCA = register(
    Kind(
        name="pca",
        title="a PCA",
        advice="it has no response, so try transform or diagnose, or plot scores or influence",
        variables=LINEAR,
        fit=fit_pca,
        summary=partial(projection.by_size, names=["score_variance", "explained_variance", "r2x"]),
        project=True,
        check=projection.check,
    )
)
