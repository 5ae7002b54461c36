"""What the studies share."""

from xpls.fitting.problem import Problem, pose
from xpls.fitting.spec import FitSpec
from xpls.kinds.pls import supervised_roles
from xpls.labels.roles import Data, Names, Target


def validated_problem(data: Data, x: Names, y: Target, spec: FitSpec, verb: str) -> Problem:
    """Pose a problem that must have folds."""
    if spec.cv is None:
        raise ValueError(f"{verb} rests on cross-validated errors, so cv cannot be None.")
    return pose(supervised_roles(data, x, y, spec), spec)
