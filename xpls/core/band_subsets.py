"""Models of some of the bands, from the cross-products of them all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xpls.core.arrays import Bools, Floats
from xpls.core.components import Algorithm, Components, CrossProducts, Part


def on_band_subsets(
    subsets: Bools, algorithms: Sequence[Algorithm], cross: CrossProducts, n_components: int
) -> Components:
    """Fit each version by its own algorithm, which sees only that version's `subsets` (J, K).

    The vectors come back over all K bands, with zeros on those left out.
    """
    out = Components.zeros(cross.xy.shape, n_components)
    for version, (kept, algorithm) in enumerate(zip(subsets, algorithms, strict=True)):
        size = min(n_components, int(kept.sum()))
        found = algorithm(_only_bands(cross.version(version), kept), size)
        w, r, p = (_widened(v, kept) for v in (found.weights, found.rotations, found.loadings))
        out[:, version : version + 1, :size] = replace(found, weights=w, rotations=r, loadings=p)
    return out


def _only_bands(cross: CrossProducts, kept: Bools) -> CrossProducts:
    def times(r: Floats, part: Part) -> Floats:
        return cross.times(_widened(r, kept), part)[..., kept]

    xy, x_ss, gain = (v[..., kept] for v in (cross.xy, cross.x_ss, np.asarray(cross.x_gain)))
    return replace(cross, xy=xy, x_ss=x_ss, x_gain=gain, times=times)


def _widened(vectors: Floats, kept: Bools) -> Floats:
    wide = np.zeros((*vectors.shape[:-1], len(kept)))
    wide[..., kept] = vectors
    return wide
