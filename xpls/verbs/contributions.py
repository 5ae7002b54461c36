"""Which bands make a sample unusual."""

from functools import partial

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.core.single_model import SingleModel
from xpls.labels.matching import NewData
from xpls.model.apply import Gaps
from xpls.model.distance_limits import DistanceLimits
from xpls.model.labelling import Values
from xpls.model.schema import Entry
from xpls.model.unpack import unpack

SHARES = {
    "t2": Entry("sample band", "contribution to T2"),
    "dmodx": Entry("sample band", "contribution to DModX"),
    "x_residuals": Entry("sample band", "residual of the scaled spectrum"),
}


def contributions(model: xr.Dataset, new: NewData, *, missing: Gaps = None) -> xr.Dataset:
    """Show which bands make each sample's T2 and DModX large.

    Parameters
    ----------
    model, new, missing
        As for `predict`.

    Returns
    -------
    Dataset
        Over (..., wavelength): ``t2`` and ``dmodx``, which sum along the bands to the statistics
        of `diagnose`, and the signed ``x_residuals`` of the scaled spectra. A band that pulls a
        sample toward the centre has a negative share of T2. Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> ds.pls.fit("spectra", "fat").pls.contributions(ds.isel(sample=0)).dmodx.dims
    ('wavelength',)
    """
    whole = unpack(model).require("contributions", "diagnose")
    parts, samples = whole.reference, whole.match(new, missing)
    # Wold's rule needs no per-sample results, which may be lazy.
    work = partial(_shares, parts.single, DistanceLimits.of(parts, "wold"))
    values = parts.map(samples, work, dict.fromkeys(SHARES, len(parts.axis)))
    return parts.label(values, SHARES, samples.samples)


def _shares(single: SingleModel, distances: DistanceLimits, x: Floats) -> Values:
    size = len(distances.score_variance)
    rows, found = single.project(x, size), single.components.first(size)
    z, rest = rows.standardised, rows.residuals()
    t2 = np.nan_to_num(z) * ((rows.scores / found.score_ss) @ found.rotations)
    # A spectrum with gaps was not scored by the rotations, so its shares need rescaling.
    t2 *= divide(distances.t2(rows.scores), t2.sum(axis=1))[:, None]
    q = np.sum(rest**2, axis=1, keepdims=True)
    return {
        "t2": t2,
        "dmodx": rest**2 * divide(distances.dmodx(q), q),
        "x_residuals": np.where(np.isnan(z), np.nan, rest),
    }
