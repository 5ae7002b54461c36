"""What the studies share."""

from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats
from xpls.fitting.problem import Problem, pose
from xpls.fitting.run import ValidatedFit
from xpls.fitting.spec import FitSpec
from xpls.kinds.pls import supervised_roles
from xpls.labels.roles import Data, Names, Target


def validated_problem(data: Data, x: Names, y: Target, spec: FitSpec, verb: str) -> Problem:
    """Pose a problem that must have folds."""
    if spec.cv is None:
        raise ValueError(f"{verb} rests on cross-validated errors, so cv cannot be None.")
    return pose(supervised_roles(data, x, y, spec), spec)


@dataclass(frozen=True)
class Outcome:
    """How one model does, at the size that it chooses."""

    size: int
    curve: Floats  # RMSECV (A, M)
    merit: float  # pooled over the responses; lower is better

    @classmethod
    def of(cls, fit: ValidatedFit, version: int = 0) -> "Outcome":
        """Sum up one version of a calibration."""
        curve, size = fit.curves[version], fit.choice(version).size
        return cls(size, np.sqrt(curve.validated[1:]), float(curve.pooled(curve.validated[size])))

    @property
    def rmsecv(self) -> Floats:
        """At the chosen size (M,)."""
        return np.asarray(self.curve[self.size - 1])
