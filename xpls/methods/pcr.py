"""Principal component regression."""

from dataclasses import replace

from xpls.core.arrays import divide
from xpls.core.components import Algorithm, Components, CrossProducts
from xpls.core.principal_components import principal_components
from xpls.labels.axis import Axis
from xpls.methods.method import Method


class PCR(Method):
    """The responses regressed on the principal components of X, in order of their variance."""

    name = "pcr"
    rotatable = True
    several_responses = True
    zero_weight_is_absence = True
    decomposes_x = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """The leading eigenvectors of X'X, and a regression on each."""
        return _regress_on_principal_components


def _regress_on_principal_components(cross: CrossProducts, n_components: int) -> Components:
    out = Components.zeros(cross.xy.shape, n_components)
    found: dict[bytes, Components] = {}
    for version in range(cross.xy.shape[1]):
        # Versions that differ only in Y, as permutations do, share their principal components.
        scale_of_x = cross.x_ss[:, version].tobytes()
        if scale_of_x not in found:
            found[scale_of_x] = principal_components(cross.version(version), n_components)
        out[:, version : version + 1] = found[scale_of_x]
    # The scores are orthogonal, so each has a regression of its own: c = Y't / t't.
    return replace(out, y_loadings=divide(out.rotations @ cross.xy.mT, out.score_ss[..., None]))
