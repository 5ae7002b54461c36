"""What the studies share."""

from xpls.fitting.problem import Problem, pose, pose_classes
from xpls.fitting.spec import FitSpec
from xpls.labels.classes import holds_classes
from xpls.labels.roles import Data, Names, ResponseLike


def validated_problem(
    data: Data, x: Names, y: ResponseLike, spec: FitSpec, verb: str, stratified: bool = True
) -> Problem:
    """Pose a problem that must have folds. Text or categories in y are classes, as dummies."""
    if spec.cv is None:
        raise ValueError(f"{verb} rests on cross-validated errors, so cv cannot be None.")
    roles = spec.supervised_roles(data, x, y)
    if not holds_classes(roles.y[0]):
        return pose(roles, spec)
    if spec.y_transform is not None or spec.center is not True:
        raise ValueError("Classes take neither y_transform nor center. Leave these out.")
    return pose_classes(roles, spec, stratified)
