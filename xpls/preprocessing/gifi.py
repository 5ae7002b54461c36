"""The GIFI coding of variables as bins, for a response that does not follow them in a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xpls.core.arrays import Floats, Ints
from xpls.core.expression import Expression, each, side_by_side
from xpls.core.messages import check_count
from xpls.engine.training import Training
from xpls.labels.axis import Axis, plain_labels
from xpls.preprocessing.pointwise import as_labels, labels_as_text
from xpls.preprocessing.step import Operation, Step


@dataclass(frozen=True)
class Gifi(Step):
    """Replace some variables by dummies for their bins, labelled like ``Vol=bin1``.

    The bins hold equal shares of the training samples, by weight, and are learned again in each
    fold. A value on an edge falls in the lower bin, and the outer bins have no outer edge.

    Parameters
    ----------
    labels : sequence
        The variables to cut into bins.
    bins : int
        How many bins each gets.

    References
    ----------
    Wold, Sjöström and Eriksson (2001), Chemometrics and Intelligent Laboratory Systems 58, 109.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.amino_acids().pls.preprocess([xpls.preprocessing.Gifi(["Vol"], 3)])
    >>> ds.descriptor.values[-4:].tolist()
    ['Lam', 'Vol=bin1', 'Vol=bin2', 'Vol=bin3']
    """

    labels: Sequence[Any]
    bins: int

    passes_gaps = True
    along_spectrum = False
    learns_from = "rows"

    def __post_init__(self) -> None:
        check_count("Gifi's bins", self.bins, least=2)
        self._settle(labels=as_labels(self.labels))
        if not self.labels:
            raise ValueError("Gifi needs the labels of at least one variable.")

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        chosen, names = axis.find(self.labels, "Gifi"), labels_as_text(axis)
        others = np.delete(np.arange(len(axis)), chosen)
        labels = [names[i] for i in others]
        labels += [f"{names[i]}=bin{number + 1}" for i in chosen for number in range(self.bins)]
        after = axis.relabelled(plain_labels(pd.Index(labels), repr(self)))
        formula = partial(_express_code, others, chosen)
        return Operation(partial(_code, others, chosen), after, self._edges, chosen, formula)

    def _edges(self, training: Training) -> dict[str, Floats]:
        weights = training.weights
        return {"edges": np.array([_quantiles(v, weights, self.bins) for v in training.spectra.T])}


def _quantiles(values: Floats, weights: Floats, bins: int) -> Floats:
    """The edges between bins of equal weight; for equal weights, NumPy's usual quantiles."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not len(order):
        raise ValueError("Gifi is given a variable with no values in a training set. Leave it out.")
    ranks = np.cumsum(weights[order]) - weights[order] / 2
    wanted = ranks[0] + (ranks[-1] - ranks[0]) * np.arange(1, bins) / bins
    return np.asarray(np.interp(wanted, ranks, values[order]))


def _code(others: Ints, chosen: Ints, x: Floats, edges: Floats) -> Floats:
    values = x[:, chosen, None]
    bin_of = np.sum(values > edges, axis=-1, keepdims=True)
    dummies = np.where(np.isnan(values), np.nan, bin_of == np.arange(edges.shape[1] + 1))
    return np.hstack([x[:, others], dummies.reshape(len(x), -1)])


def _express_code(others: Ints, chosen: Ints, x: Expression, edges: Floats) -> Expression:
    bounds = np.pad(edges, [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))
    values = x.columns(np.repeat(chosen, edges.shape[1] + 1))
    above_lower, above_upper = (
        each("Where", each("Greater", values, bound.ravel()), 1.0, 0.0)
        for bound in (bounds[:, :-1], bounds[:, 1:])
    )
    dummies = (above_lower - above_upper).only_if(values, -np.inf)
    return side_by_side([x.columns(others), dummies])
