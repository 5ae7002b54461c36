"""A model's figures by size, as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from xpls.model.schema import CLASS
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
        fit and of cross-validation, on N - A - 1 degrees of freedom. A SIMCA model has one row
        a class.

    Examples
    --------
    >>> import xpls
    >>> model = xpls.datasets.amino_acids().pls.fit(y="DDGTS", scale=True, n_components=1)
    >>> model.pls.summary()[["r2y", "chosen"]].round(2)
                r2y  chosen
    component
    1          0.42    True
    """
    kind = unpack(model).recipe.kind
    if kind == "simca":
        chosen = model.r2x.sel(component=model.n_components)
        columns = {"n_samples": model.n_samples, "n_components": model.n_components, "r2x": chosen}
        return pd.DataFrame({n: v.to_numpy() for n, v in columns.items()}, model.get_index(CLASS))

    names = {
        "pca": ["score_variance", "explained_variance", "r2x"],
        "da": ["r2x", "cv_error_rate"],
        "pls": ["r2x", "r2y", "q2", "rmsec", "rmsecv", "gamma"],
    }[kind]
    table = model[[name for name in names if name in model]].reset_coords(drop=True)
    if kind == "pls":
        dof = model.n_samples - model.component - 1
        dof = dof.where(dof > 0)
        table["rsd"] = model.rmsec * np.sqrt(model.n_samples / dof)
        if "press" in model:
            table["predictive_rsd"] = model.rmsecv * np.sqrt(model.n_samples / dof)
    table["chosen"] = model.component == model.n_components
    if table.sizes.get("response") == 1:
        table = table.squeeze("response", drop=True)
    return table.reset_coords(drop=True).to_dataframe(
        [d for d in ("component", "response") if d in table.dims]
    )
