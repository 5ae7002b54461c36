"""Pretreatment on its own, outside any model."""

from functools import partial
from operator import add

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, divide
from xpls.engine.blocks import Block
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment
from xpls.fitting.spec import Steps
from xpls.labels import tables
from xpls.labels.inputs import is_spectrum
from xpls.labels.roles import UNNAMED, Data, Names, assign_roles
from xpls.model.apply import map_rows, results_of_block
from xpls.model.schema import band_coords
from xpls.preprocessing.pipeline import as_steps, bind, needed_bands
from xpls.preprocessing.ranges import Resample, Selection


def preprocess(
    data: Data, steps: Steps, x: Names = None, *, sample_dims: Names = None
) -> xr.Dataset:
    """Apply pretreatment steps, to look at their effect.

    For a model, pass the steps to `fit` instead: it replays them on new data, and teaches those
    that learn again in each fold.

    Parameters
    ----------
    data : Dataset, DataArray or DataFrame
    steps : list of steps
        From `xpls.preprocessing`.
    x : str or list of str, optional
        As for `fit`; by default the one variable that has an axis of bands.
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
    roles, steps = assign_roles(data, x, None, sample_dims), as_steps(steps)
    samples, ds = roles.samples, roles.data
    fields, raw, values = roles.matrix(np.ones(len(samples), bool))
    needed = needed_bands(steps, raw)
    treat, axis = bind(steps, raw, needed, gaps=True)
    source, taken = Source.of_spectra(values, samples.name), raw.select(needed)
    for index in (i for i, stage in enumerate(treat.stages) if stage.learns):
        rows = partial(results_of_block, treat.upto(index), taken, "em", np.asarray)
        sums = source.reduce(partial(_column_sums, rows, treat.upto(index)), add)
        treat = treat.with_mean(index, divide(*sums))
    treated = samples.wrap(map_rows(source, treat, taken, "em", np.asarray, len(axis)), axis.dim)

    if not is_spectrum(fields):
        return ds.assign(features=treated).assign_coords(band_coords(axis, xr.Dataset()))
    old = roles.x[0]
    keeps_units = all(isinstance(step, Selection | Resample) for step in steps)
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


def _column_sums(rows: partial[Floats], treat: Treatment, block: Block) -> Floats:
    x = rows(treat.width, block)
    return np.array([np.nansum(x, axis=0), np.count_nonzero(~np.isnan(x), axis=0)])
