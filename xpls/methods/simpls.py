"""De Jong's SIMPLS: weights that apply to X itself, not to its residuals."""

import numpy as np

from xpls.core.arrays import dot, unit, without
from xpls.core.components import WHOLE, Algorithm, Components, CrossProducts
from xpls.core.recurrence import RankMonitor, covariance_weight, store_component
from xpls.labels.axis import Axis
from xpls.methods.method import Method


class SIMPLS(Method):
    """The same as ordinary PLS for one response, and slightly different for several."""

    name = "simpls"
    rotatable = True
    krylov = True
    several_responses = True
    zero_weight_is_absence = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """A recurrence of its own."""
        return _simpls


def _simpls(cross: CrossProducts, n_components: int) -> Components:
    """Extract components, keeping X'Y clear of the loadings found so far."""
    out, rank, xy = Components.zeros(cross.xy.shape, n_components), RankMonitor(cross), cross.xy
    basis = np.zeros_like(out.loadings)
    for a in range(n_components):
        r = covariance_weight(xy).vector
        xxr = cross.times(r, WHOLE)
        alive = rank.can_add(xy, r, r, dot(r, xxr))
        if not alive.any():
            break
        store_component(out, a, alive, r, xxr, cross.xy)
        out.weights[..., a, :] = out.rotations[..., a, :]
        # One projection leaves too much behind when the loadings are nearly parallel.
        known, loading = basis[..., : a + 1, :], out.loadings[..., a : a + 1, :]
        basis[..., a : a + 1, :] = unit(without(without(loading, known, known), known, known))
        xy = without(without(xy, known, known), known, known)
    return out
