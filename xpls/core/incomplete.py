"""One model fitted to matrices with gaps, by NIPALS or by expectation and maximisation."""

from dataclasses import replace

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.components import Algorithm
from xpls.core.em import fit_filler
from xpls.core.gap_regression import nipals_with_gaps, pca_with_gaps, split_gaps
from xpls.core.latent import Latent
from xpls.core.scaling import Scaling, cross_products, standardisation_of
from xpls.core.single_model import SingleModel
from xpls.core.symmetric import SymmetricMatrices
from xpls.core.weighted_moments import Moments


def column_moments(x: Floats, y: Floats, weights: Floats) -> Moments:
    """Means and sums of squares of the values present, with the sums scaled up to all the rows."""
    n, weight = len(weights), weights.sum()
    values, seen = split_gaps(np.c_[x, y])
    present, count = weights @ seen, seen.sum(axis=0)
    mean = divide(weights @ values, present)
    variance = divide(weights @ ((values - mean) * seen) ** 2 * count, present * (count - 1))
    k, ss = x.shape[1], variance * weight * (n - 1) / n
    return Moments(
        count=np.array([n], float),
        weight=np.array([weight]),
        x_mean=mean[None, :k],
        y_mean=mean[None, k:],
        x_ss=ss[None, :k],
        y_ss=ss[None, k:],
        xy=np.zeros((1, y.shape[1], k)),
        xx=SymmetricMatrices.zeros(1, 0),
    )


def fit_by_nipals(x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int) -> Latent:
    """Fit with every regression run over the values present."""
    standardisation = standardisation_of(column_moments(x, y, weights), scaling, y.shape[1])
    units = standardisation[0]
    z = (x - units.x_centre) * units.x_gain * (units.x_ss > 0)
    v = (y - units.y_centre) / units.y_scale * (units.y_ss > 0)
    found = nipals_with_gaps(z, v, weights, size) if y.size else pca_with_gaps(z, weights, size)
    return Latent(standardisation, found, "nipals")


def fit_by_em(
    x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int, algorithm: Algorithm
) -> Latent:
    """Fill the gaps of X, then those of Y, and fit as to complete data."""
    seen = standardisation_of(column_moments(x, y, weights), scaling, y.shape[1])
    centre, gain = seen.x_centre[0, 0], seen.x_gain[0, 0]
    z = (x - centre) * gain * (seen.x_ss[0, 0] > 0)
    filler, settled = fit_filler(z, weights)
    x = np.where(np.isnan(x), centre + divide(filler.fill(z), gain), x)
    # Filled values lack noise, so the scales stay those of the values present.
    scaling = Scaling(scaling.center, weights=gain, scale_y=seen.y_scale[0, 0])

    y = y.copy()
    for response in np.flatnonzero(np.isnan(y).any(axis=0)):
        gaps = np.isnan(y[:, response])
        if gaps.all():
            y[:, response] = 0.0
            continue
        known = x[~gaps], y[~gaps, response, None], weights[~gaps]
        alone = _fit_complete(*known, replace(scaling, scale_y=False), size, algorithm)
        y[gaps, response] = SingleModel(alone).project(x[gaps]).predictions().ravel()

    latent = _fit_complete(x, y, weights, scaling, size, algorithm)
    latent.components.stalled[...] |= not settled
    # The filler was fitted about the mean of the values present: move it to the model's centre.
    moved = filler.mean + (centre - latent.standardisation.x_centre[0, 0]) * gain
    return replace(latent, missing="em", filler=replace(filler, mean=moved))


def _fit_complete(
    x: Floats, y: Floats, weights: Floats, scaling: Scaling, size: int, algorithm: Algorithm
) -> Latent:
    moments, root = column_moments(x, y, weights), np.sqrt(weights)[:, None]
    centred = (x - moments.x_mean) * root
    moments = replace(moments, xy=(((y - moments.y_mean) * root).T @ centred)[None])
    standardisation = standardisation_of(moments, scaling, y.shape[1])

    def product(r: Floats, _fits: slice) -> Floats:
        return (r @ centred.T) @ centred

    cross = cross_products(moments, product, standardisation, lambda: (y, weights[None]))
    return Latent(standardisation, algorithm(cross, size))
