"""A model's figures by size, as a table."""

import pandas as pd
import xarray as xr

from xpls.model.unpack import unpack


def summary(model: xr.Dataset) -> pd.DataFrame:
    """Tabulate a model's fit and errors by size.

    Parameters
    ----------
    model : Dataset

    Returns
    -------
    DataFrame
        One row a component (and a response, if there are several), with ``chosen`` marking the
        model's size. ``rsd`` and ``predictive_rsd`` are the residual standard deviations of the
        fit and of cross-validation, on N - A - 1 degrees of freedom. A model that nests others has
        one row for each of them.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.amino_acids().pls.fit(y="DDGTS", scale=True, n_components=1)
    >>> model.pls.summary()[["r2y", "chosen"]].round(2)
                r2y  chosen
    component
    1          0.42    True
    """
    parts = unpack(model)
    return parts.kind.summary(parts)
