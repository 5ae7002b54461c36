"""What every pretreatment step is."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from xpls.core.arrays import Bools, Floats
from xpls.engine.treatment import BadSample, Stage
from xpls.labels.axis import Axis


class Step(ABC):
    """The type of every step. Only those of xpls can be stored in a model."""

    @abstractmethod
    def _bind(self, axis: Axis) -> tuple[Stage, Axis]:
        """The operation on spectra with this axis, and the axis that comes out."""

    def _stage(
        self, apply: Callable[..., Floats], axis: Axis, **traits: bool
    ) -> tuple[Stage, Axis]:
        return Stage(repr(self), apply, len(axis), mean=None, **traits), axis

    def _settle(self, **fields: object) -> None:
        """Store fields in their immutable form."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def refuse_rows(bad: Bools, fault: str) -> None:
    """Raise for the first bad row."""
    if bad.any():
        raise BadSample(int(np.argmax(bad)), fault)


def polynomials(axis: Axis, order: int, needed_by: str) -> Floats:
    """An orthonormal basis (order + 1, K) of the polynomials along an axis."""
    if len(axis) < order + 2:
        raise ValueError(
            f"{needed_by} needs more than {order + 1} bands, but there are {len(axis)}. "
            "Lower the order, or widen the range."
        )
    at = axis.positions(needed_by, ordered=False) if order else np.arange(len(axis))
    within_one = 2 * (at - at.min()) / np.ptp(at) - 1
    return np.linalg.qr(np.polynomial.legendre.legvander(within_one, order)).Q.T
