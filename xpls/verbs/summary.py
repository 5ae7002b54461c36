"""A model's figures by size, as a table."""

from html import escape

import pandas as pd
import xarray as xr

from xpls.model.description import describe
from xpls.model.unpack import unpack


class CaptionedTable(pd.DataFrame):
    """A DataFrame that prints its `attrs` above it. Any table derived from it is a plain one."""

    def __repr__(self) -> str:
        return "\n".join([*self._caption(), "", super().__repr__()])

    def _repr_html_(self) -> str:
        caption = "<br>".join(map(escape, self._caption()))
        return f"<p>{caption}</p>{self.to_html(notebook=True)}"

    def _caption(self) -> list[str]:
        return [f"{name}: {text}" for name, text in self.attrs.items()]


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
        one row for each of them. Its ``attrs``, which print above it, give the ``steps``, ``folds``
        and ``rule`` that made the model, and the ``units`` of its errors. Each ``correction`` by
        `adjust` or `transfer` has a line too, but the table's figures are those of the fit.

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
    own = parts.kind.summary(parts)
    table = CaptionedTable(own)
    table.attrs.update([*describe(parts).items(), *own.attrs.items()])
    return table
