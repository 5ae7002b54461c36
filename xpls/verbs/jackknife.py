"""Confidence intervals and p-values from the jack-knife."""

from typing import Literal

import numpy as np
import xarray as xr
from scipy.special import stdtr

from xpls.core.arrays import divide
from xpls.core.limits import t_quantile
from xpls.core.messages import check_choice, check_level
from xpls.model.unpack import unpack

ERRORS = {
    "coefficients": "coefficient_se",
    "x_weights": "x_weights_se",
    "x_loadings": "x_loadings_se",
    "y_loadings": "y_loadings_se",
}


def jackknife(
    model: xr.Dataset,
    of: Literal["coefficients", "x_weights", "x_loadings", "y_loadings"] = "coefficients",
    level: float = 0.95,
) -> xr.Dataset:
    """Give confidence intervals and p-values from the spread of the folds' models.

    The p-values are approximate, and not corrected for testing many bands.

    Parameters
    ----------
    model : Dataset
    of : {"coefficients", "x_weights", "x_loadings", "y_loadings"}
        The last three need a model fitted with ``jackknife="all"``.
    level : float
        The intervals' confidence.

    Returns
    -------
    Dataset
        ``estimate``, ``se``, ``lower``, ``upper``, ``t`` and ``p_value``, over the dimensions of
        that variable, such as (wavelength, response).

    Examples
    --------
    >>> import xpls
    >>> table = xpls.datasets.tecator().pls.fit("spectra", "fat").pls.jackknife()
    >>> bool((table.p_value < 0.01).any())
    True
    """
    check_choice("of", of, ERRORS)
    check_level("level", level)
    parts = unpack(model).require("jackknife", "project")
    if of not in parts:
        raise ValueError(f"This model has no {of}. Ask for of='x_loadings'.")
    if ERRORS[of] not in parts:
        raise ValueError(
            f"This model has no jack-knife errors for its {of}. They need folds that predict "
            "every sample once (not cv=None, not forward ones)"
            + ("." if of == "coefficients" else ", and a fit with jackknife='all'.")
        )
    estimate, se, dof = model[of], model[ERRORS[of]], int(model.jackknife_dof)
    t = divide(estimate.to_numpy(), se.to_numpy())
    half = t_quantile(dof, level) * se.to_numpy()
    derived = {
        "lower": (estimate.to_numpy() - half, "lower end of the confidence interval"),
        "upper": (estimate.to_numpy() + half, "upper end of the confidence interval"),
        "t": (t, "estimate over its standard error"),
        "p_value": (2 * stdtr(dof, -np.abs(t)), "two-sided p-value"),
    }
    variables = {n: (estimate.dims, v, {"long_name": title}) for n, (v, title) in derived.items()}
    return xr.Dataset(
        {"estimate": estimate, "se": se, **variables}, attrs={"level": level, "dof": dof}
    )
