"""The transforms that may stand between the responses and a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.expression import Expression, each
from xpls.core.messages import show
from xpls.labels.samples import Samples

TransformName: TypeAlias = Literal["log", "sqrt", "fourth_root"]


@dataclass(frozen=True)
class YTransform:
    """A rising function of a response that is not negative, and its inverse."""

    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]
    express_back: Callable[[Expression], Expression]


Y_TRANSFORMS = {
    "log": YTransform(np.log, np.exp, lambda y: each("Exp", y)),
    "sqrt": YTransform(np.sqrt, lambda y: np.maximum(y, 0) ** 2, lambda y: y.positive() ** 2),
    "fourth_root": YTransform(
        lambda y: y**0.25, lambda y: np.maximum(y, 0) ** 4, lambda y: y.positive() ** 4
    ),
}


def modelled(y: Any, how: str | None) -> Any:
    """Responses, lazy or not, in the units in which they are modelled; not finite if none."""
    with np.errstate(all="ignore"):
        return y if how is None else Y_TRANSFORMS[how].forward(y)


def restored(y: Any, how: str | None) -> Any:
    """Modelled values, lazy or not, back in the responses' own units."""
    return y if how is None else Y_TRANSFORMS[how].back(y)


def transformed(y: Floats, how: str | None, labels: Sequence[Any], samples: Samples) -> Floats:
    """The `modelled` responses (N, M); a value that the transform cannot take is refused."""
    values: Floats = modelled(y, how)
    if how is not None and (bad := ~np.isfinite(values) & ~np.isnan(y)).any():
        row, column = np.argwhere(bad)[0]
        remedy = "use fourth_root, which takes zeros" if y[row, column] == 0 else "use no transform"
        raise ValueError(
            f"{samples.name(row)} has {labels[column]}={show(y[row, column])}, which "
            f"y_transform={how!r} cannot take. Leave it out, shift the response, or {remedy}."
        )
    return values
