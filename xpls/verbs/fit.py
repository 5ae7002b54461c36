"""Fit a PLS model."""

from typing import Unpack

import xarray as xr

from xpls.core.messages import check_choice
from xpls.fitting.options import FitOptions, fitting_verb
from xpls.kinds.pls import fit_together
from xpls.kinds.separate import fit_separately
from xpls.labels.roles import Data, Names, ResponseLike


@fitting_verb
def fit(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    *,
    separately: bool = False,
    **options: Unpack[FitOptions],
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
    y : str, list of str, DataArray, Series or DataFrame
        The responses (sample) or (sample, response), matched to `x` by label.
    separately : bool
        Give each response its own model, with its own size and its own samples, in one object.
    n_components : int, optional
        The model's size. By default `select` chooses it.
    max_components : int, optional
        How many to extract: `n_components` if given, else 20; no more than every fold carries.
    method : {"pls", "nipals", "simpls", "opls", "pcr", "npls"}, Powered, Sparse, Smooth or Target
        ``"pls"`` is the NIPALS model, computed without iteration. ``"npls"`` is for three-way
        data, which any other method unfolds.
    preprocess : list of steps, or a list for each variable of x
        From `xpls.preprocessing`. They are stored in the model and replayed on new data.
    y_transform : {"log", "sqrt", "fourth_root"}, optional
        Coefficients and errors are then in transformed units; predictions are not.
    center : bool, mapping or DataArray
        Centre X and Y on their means, or X on set points given by label.
    scale : bool, "pareto", mapping or DataArray
        Divide X by its standard deviations, by their roots, or by tolerances given by label.
    scale_y : bool or "pareto"
        The same for Y. It changes predictions only when there are several responses.
    sample_weights : str, DataArray or Series, optional
        Relative weights (sample), for means, variances and errors alike.
    feature_weights : mapping or DataArray, optional
        Factors by label, applied after scaling. Labels that a mapping omits get 1.
    missing : {"raise", "drop", "nipals", "em"}
        What to do about gaps. Samples with no response or no spectrum, and bands that are empty
        throughout, are always left out, and counted in the model.
    cv : int, str, CV, splitter or None
        A number of interleaved folds, ``"loo"``, the name of a variable whose groups are left
        out in turn, an `xpls.CV`, a scikit-learn splitter, or a list of (train, test) positions.
    select : {"chi2", "min", "one_sigma", "randomization", "wold", "press_df"} or Rule
        The rule for the size.
    sample_dims : str or list of str, optional
        The dimensions that count samples; by default those that `x` and `y` share. Where those
        that are given leave two, `x` is three-way, and results come back on both.
    progress : bool, optional
        By default, long work shows a bar in a terminal or a notebook.
    blocks : bool or mapping, optional
        Named groups of variables or labels; ``True`` makes each variable of `x` a block. Each is
        scaled to a total variance of 1, after `scale`, and the model gains ``block_importance``
        (block, component) and ``block_scores`` (sample, block, component).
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
    check_choice("separately", separately, (True, False))
    return (fit_separately if separately else fit_together)(data, x, y, **options)
