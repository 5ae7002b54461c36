"""Assign new samples to classes."""

import xarray as xr

from xpls.core.messages import check_level
from xpls.labels.matching import NewData
from xpls.model.apply import Gaps
from xpls.model.unpack import unpack


def classify(
    model: xr.Dataset, new: NewData, level: float = 0.95, *, missing: Gaps = None
) -> xr.Dataset:
    """Assign new samples to classes.

    Parameters
    ----------
    model : Dataset
        From `fit_da` or `fit_simca`.
    new, missing
        As for `predict`.
    level : float
        SIMCA only: the share of a class's own samples that it should accept.

    Returns
    -------
    Dataset
        ``label`` (...), of the training labels' type, widened to hold NaN if a sample gets none
        or the data are lazy. PLS-DA adds ``probability`` (..., class_label). SIMCA adds each
        class's ``distance``, which is 1 at its limit, and ``member`` (..., class_label); its
        ``label`` is the ``nearest`` class, if that accepts the sample. Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_da("spectra", (ds.fat > 20).rename("rich"))
    >>> model.pls.classify(ds).probability.shape
    (215, 2)
    """
    check_level("level", level)
    parts = unpack(model)
    if parts.kind.classify is None:
        raise parts.refusal("classify")
    return parts.kind.classify(parts, parts.match(new, missing), level)
