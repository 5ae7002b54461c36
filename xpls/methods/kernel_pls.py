"""Ordinary PLS, by the kernel algorithm of Dayal and MacGregor (1997)."""

from xpls.core.components import Algorithm
from xpls.core.recurrence import kernel_pls
from xpls.labels.axis import Axis
from xpls.methods.method import Method


class KernelPLS(Method):
    """Each weight vector is the direction of most covariance with what is left of Y."""

    name = "pls"
    rotatable = True
    krylov = True
    several_responses = True
    zero_weight_is_absence = True
    fits_gaps_by_nipals = True

    def algorithm(self, axis: Axis) -> Algorithm:
        """The recurrence as it stands."""
        return kernel_pls
