"""How much less sure a prediction is for the gaps in its spectrum."""

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.em import Filler
from xpls.core.gap_regression import split_gaps
from xpls.core.single_model import SingleModel


def gap_variance(model: SingleModel, size: int, x: Floats) -> Floats:
    """The expected squared difference (N, M) from what the whole spectra would have given.

    The spectra are taken to be normal, with a few factors and equal noise on every band.
    """
    found, units = model.components.first(size), model.standardisation
    slopes = found.rotations.T @ found.y_loadings * units.y_scale  # (K, M), of standardised rows
    variance = np.zeros((len(x), slopes.shape[1]))
    rows = np.flatnonzero(np.isnan(x).any(axis=1))
    if not len(rows):
        return variance
    filler, projected = model.latent.filler or _from_components(model), model.project(x[rows], size)
    known, seen = split_gaps(projected.standardised)
    covariance = filler.posterior(known, seen)[1]
    through_factors = np.einsum("nk,fk,km->nfm", 1 - seen, filler.factors, slopes, optimize=True)
    variance[rows] = np.sum(through_factors * (covariance @ through_factors), axis=1)
    variance[rows] += filler.noise * (1 - seen) @ slopes**2
    # NIPALS does not fill a gap with its expectation, and the difference is an error too.
    expected = filler.fill(projected.standardised) @ slopes + units.y_centre
    variance[rows] += (projected.predictions() - expected) ** 2
    return variance


def _from_components(model: SingleModel) -> Filler:
    """The spectra's distribution as a model's own components describe it."""
    found, total = model.components, model.standardisation.x_ss
    factors = found.loadings * np.sqrt(found.score_ss)[:, None]
    noise = max(total.sum() - np.sum(factors**2), 1e-9 * total.sum()) / len(total)
    return Filler(np.zeros(len(total)), factors, noise)
