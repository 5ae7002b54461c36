"""Steps as models of format 1 were fitted with them, where they now work otherwise."""

from typing import Any

import numpy as np

from xpls.core.arrays import Bools, Floats
from xpls.labels.axis import Axis
from xpls.preprocessing.filters import SavitzkyGolay
from xpls.preprocessing.scatter import Normalize


def step_of_format_1(plain: dict[str, Any], variables: list[Any]) -> dict[str, Any]:
    """The plain form of a step that does what this one of format 1 did."""
    fields = dict(plain)
    name = fields.pop("step")
    if name == "Normalize" and fields["norm"] == "area":
        name = BridgingNormalize.__name__
    # Below this size, SciPy's weights are exact to about ten digits.
    if name == "SavitzkyGolay" and (fields["window"] // 2) ** fields["polyorder"] > 1e5:
        name = ScipySavitzkyGolay.__name__
    joined = {"joined": True} if len(variables) > 1 else {}
    return {"step": name, "fields": fields, **joined}


class BridgingNormalize(Normalize):
    """Takes the area across every gap that was not cut by a range."""

    def _bridges(self, axis: Axis) -> Bools:
        return np.ones(len(axis) - 1, bool) if axis.stretch is None else np.diff(axis.stretch) == 0


class ScipySavitzkyGolay(SavitzkyGolay):
    """Takes SciPy's weights, which lose digits for wide windows of a high order."""

    def _weights(self) -> Floats:
        from scipy.signal import savgol_filter

        unit = np.eye(self.window)
        return np.asarray(savgol_filter(unit, self.window, self.polyorder, self.deriv))
