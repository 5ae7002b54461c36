"""Pretreatment on its own, outside any model."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import xarray as xr

from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import check_choice
from xpls.engine.source import Source
from xpls.fitting.spec import FitSpec
from xpls.labels import tables
from xpls.labels.inputs import is_spectrum
from xpls.labels.responses import read_responses
from xpls.labels.roles import UNNAMED, Data, Names, ResponseLike
from xpls.model.labelling import band_coords
from xpls.preprocessing.pipeline import bind, needed_bands
from xpls.preprocessing.pretreatment import Steps
from xpls.preprocessing.ranges import Resample, Selection
from xpls.preprocessing.row_loop import learn_from_all, map_rows


def preprocess(
    data: Data,
    steps: Steps,
    x: Names = None,
    *,
    y: ResponseLike = None,
    missing: Literal["raise", "drop"] = "raise",
    sample_dims: Names = None,
) -> xr.Dataset:
    """Apply pretreatment steps, to look at their effect.

    For a model, pass the steps to `fit` instead: it replays them on new data, and those
    that learn do so again in each fold.

    Parameters
    ----------
    data : Dataset, DataArray or DataFrame
    steps : list of steps, or a list for each variable
        From `xpls.preprocessing`, or your own.
    x : str or list of str, optional
        As for `fit`; by default the variables that have steps, or the one with an axis of bands.
    y : str, list of str or array, optional
        The responses, for a step that learns from them, such as `OSC`.
    missing : {"raise", "drop"}
        Whether a sample that a step cannot treat is an error, or comes out as NaN. With ``"drop"``
        so does any sample with a gap; otherwise gaps pass the steps that can take them.
    sample_dims : str or list of str, optional
        Needed only where the name of the bands' dimension does not give it away.

    Returns
    -------
    Dataset
        The data, with `x` (sample, wavelength) treated; a list of variables is joined as
        ``features``. Lazy for lazy data, though each step that learns costs one read at once.

    Examples
    --------
    >>> import xpls
    >>> from xpls.preprocessing import SNV, Crop
    >>> xpls.datasets.tecator().pls.preprocess([Crop((900, 1000)), SNV()]).spectra.shape
    (215, 51)
    """
    check_choice("missing", missing, ("raise", "drop"))
    if x is None and isinstance(steps, Mapping) and not isinstance(data, xr.DataArray):
        x = list(steps)
    spec = FitSpec(preprocess=steps, sample_dims=sample_dims)
    roles, steps = spec.roles(data, x, y), spec.steps
    samples, ds = roles.samples, roles.data
    fields, raw, values = roles.matrix(np.ones(len(samples), bool))
    needed = needed_bands(steps, raw)
    treat, axis = bind(steps, raw, needed, gaps=True)
    source, taken = Source.of_spectra(values, samples.name), raw.select(needed)
    on_gaps = "drop" if missing == "drop" else KEEP_GAPS[0]
    if treat.learns:
        treat = learn_from_all(
            treat, source, taken, read_responses(roles.y, ds, samples)[1], on_gaps
        )
    rows = map_rows(source, treat, taken, on_gaps, np.asarray, len(axis))
    treated = samples.wrap(axis.fold(rows, -1), *axis.dims)

    if not is_spectrum(fields) or axis.dims != raw.dims:
        return ds.assign(features=treated).assign_coords(band_coords(axis, xr.Dataset()))
    old, axis = roles.x[0], axis.modes[-1]
    keeps_units = all(isinstance(step, Selection | Resample) for step in steps.steps)
    treated.attrs = {k: v for k, v in old.attrs.items() if keeps_units or k != "units"}
    rest = ds.drop_vars([old.name])
    if axis.origin is not None:
        rest = rest.isel({axis.dim: axis.origin}, missing_dims="ignore")
    elif others := [name for name, v in rest.data_vars.items() if axis.dim in v.dims]:
        raise ValueError(
            f"The steps give {axis.dim!r} new labels, which {others} cannot follow. "
            "Drop those variables first."
        )
    else:
        rest = rest.drop_dims(axis.dim, errors="ignore")
    name = (getattr(data, "name", None) or tables.SPECTRA) if old.name == UNNAMED else old.name
    return rest.assign_coords(band_coords(axis, ds)).assign({name: treated.transpose(*old.dims)})
