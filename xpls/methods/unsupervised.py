"""Principal components: the method of every fit that has no response."""

from xpls.core.components import Algorithm
from xpls.core.principal_components import principal_components
from xpls.labels.axis import Axis
from xpls.methods.method import Method


class PrincipalComponents(Method):
    """Each weight vector is the direction of most variance in what is left of X."""

    name = "pca"
    rotatable = True
    zero_weight_is_absence = True
    fits_gaps_by_nipals = True
    decomposes_x = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """The leading eigenvectors of X'X."""
        return principal_components
