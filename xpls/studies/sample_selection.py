"""Choosing samples that span the data: for a calibration, or as standards."""

from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from xpls.core.arrays import Bools
from xpls.core.kennard_stone import kennard_stone
from xpls.core.messages import check_choice, check_count, listing, warn
from xpls.core.scaling import Spread
from xpls.fitting.sample_points import scaled_points, usable_spectra, with_responses
from xpls.fitting.spec import FitSpec
from xpls.labels.responses import read_responses
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.samples import Samples
from xpls.preprocessing.pretreatment import Pretreatment, Steps

SelectionMethod = Literal["kennard_stone", "spxy"]


def select_samples(
    data: Data,
    n: int,
    x: Names = None,
    y: ResponseLike = None,
    method: SelectionMethod = "kennard_stone",
    *,
    preprocess: Steps = (),
    scale: Spread = False,
    scale_y: Spread = False,
    missing: Literal["raise", "drop"] = "raise",
    sample_dims: Names = None,
) -> "pd.Index[Any]":
    """Choose samples that span the data, for a calibration or as standards.

    The two samples farthest apart come first, and then each time the one farthest from its
    nearest chosen neighbour. So outliers are chosen early: remove them first. Lazy data are read
    several times, within the memory budget.

    Parameters
    ----------
    data : Dataset, DataArray or DataFrame
    n : int
        How many to choose.
    x : str or list of str, optional
        As for `fit`; by default the one variable that has an axis of bands.
    y : str, list of str or array, optional
        The responses (sample), for ``"spxy"`` or for a step that learns from them.
    method : {"kennard_stone", "spxy"}
        Kennard-Stone goes by Euclidean distances in X. SPXY adds those in Y, each kind divided by
        its largest.
    preprocess : list of steps
        Applied before distances are taken.
    scale, scale_y : bool or "pareto"
        Divide each band, or each response, by its standard deviation or the root of that.
    missing : {"raise", "drop"}
        What to do about a spectrum with gaps. Empty spectra, and for SPXY samples that lack a
        response, are never chosen; nor do bands count that are empty throughout.
    sample_dims : str or list of str, optional
        As for `fit`.

    Returns
    -------
    Index
        The labels in order of choice, for ``ds.sel(sample=chosen)`` or ``table.loc[chosen]``.
        Several sample dimensions give a MultiIndex, for
        ``ds.stack(pixel=chosen.names).sel(pixel=chosen)``.

    Examples
    --------
    >>> import xpls
    >>> meat = xpls.datasets.tecator()
    >>> chosen = meat.pls.select_samples(40, y="fat", method="spxy")
    >>> meat.sel(sample=chosen).spectra.shape, meat.drop_sel(sample=chosen).spectra.shape
    ((40, 100), (175, 100))
    """
    check_count("n", n)
    check_choice("method", method, get_args(SelectionMethod))
    check_choice("missing", missing, ("raise", "drop"))
    check_choice("scale", scale, (False, True, "pareto"))
    check_choice("scale_y", scale_y, (False, True, "pareto"))
    if method == "spxy" and y is None:
        raise ValueError("method='spxy' needs the responses. Pass y=.")
    roles = FitSpec(preprocess=preprocess, sample_dims=sample_dims).roles(data, x, y)
    indexes = _distinct_labels(data, roles.samples)
    responses = read_responses(roles.y, roles.data, roles.samples)[1]
    known = np.asarray(~np.isnan(responses).any(axis=1) | (method != "spxy"))

    source, treat = usable_spectra(roles, Pretreatment.of(preprocess), responses, known, missing)
    _check_enough(n, source.weights > 0, quietly=missing == "drop")
    points = scaled_points(source, treat, scale)
    if method == "spxy":
        points = with_responses(points, responses, scale_y)

    places = np.unravel_index(kennard_stone(points, n), roles.samples.shape)
    labels = [index[at] for index, at in zip(indexes, places, strict=True)]
    return labels[0] if len(labels) == 1 else pd.MultiIndex.from_arrays(labels)


def _distinct_labels(data: Data, samples: Samples) -> list["pd.Index[Any]"]:
    """The labels along each sample dimension; without any, the positions."""
    indexes = [
        samples.coords.indexes.get(dim, pd.RangeIndex(size, name=dim))
        for dim, size in zip(samples.dims, samples.shape, strict=True)
    ]
    indexes = [data.index] if isinstance(data, pd.DataFrame) else indexes
    for dim, index in zip(samples.dims, indexes, strict=True):
        if not index.is_unique:
            raise ValueError(
                f"{dim!r} repeats {listing(index[index.duplicated()].unique())}, so a label would "
                "not say which sample was chosen. Average the replicates, or give each its own."
            )
    return indexes


def _check_enough(n: int, usable: Bools, quietly: bool) -> None:
    if max(n, 2) > usable.sum():
        raise ValueError(
            f"Cannot choose n={n}: {usable.sum()} of the {len(usable)} samples have the values "
            "that are needed. Ask for fewer, or add samples."
        )
    if not quietly and not usable.all():
        warn(
            f"{np.sum(~usable)} of the {len(usable)} samples lack a spectrum or a response, and "
            "cannot be chosen. Pass missing='drop' if that is expected."
        )
