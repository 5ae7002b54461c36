"""What every pretreatment step is, whether it is one of xpls or a user's own."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.expression import Expression
from xpls.engine.training import Training
from xpls.engine.treatment import RefusedRows
from xpls.labels.axis import Axis, plain_labels

# Every class of step that has been defined, by module and name. A later one replaces an earlier.
DEFINED: dict[tuple[str, str], type["Step"]] = {}


@dataclass(frozen=True, eq=False)
class Operation:
    """A step made ready for one axis: what `Step.bind` returns.

    Parameters
    ----------
    apply : callable
        Takes spectra (n, K), and by keyword whatever was learned.
    axis : Axis
        The axis that comes out.
    learn : callable, optional
        Takes the `Training` samples, and gives arrays by name.
    learn_bands : array of int, optional
        The only bands that `learn` is shown, which saves memory.
    formula : callable, optional
        For xpls's own steps: `apply` as an expression, for `export`. A linear step needs none.
    times : callable, optional
        For xpls's own steps: a faster ``apply(spectra) @ matrix``, for `predict`.

    Examples
    --------
    >>> import numpy as np, xpls
    >>> def bind(self, axis):
    ...     return xpls.preprocessing.Operation(np.negative, axis)
    """

    apply: Callable[..., Floats]
    axis: Axis
    learn: Callable[[Training], Mapping[str, ArrayLike]] | None = None
    learn_bands: Ints | None = None
    formula: Callable[..., Expression] | None = None
    times: Callable[[Floats, Floats], Floats] | None = None


class Step:
    """A pretreatment step: a frozen dataclass of plain fields that treats each sample on its own.

    Define `apply`; `new_axis` too if the bands change, and `learn` if the step depends on the
    training samples. A step with costly work to do once for an axis defines `bind` instead.

    Attributes
    ----------
    linear : bool
        Whether the step is ``spectra @ matrix`` with no offset, once it has learned.
    passes_gaps : bool
        Whether it can take NaN. If not, a sample with a gap is refused before it gets there.
    along_spectrum : bool
        Whether, among several x variables, it treats each spectrum on its own axis and leaves the
        named variables alone. If not, it is given all the columns at once.
    learns_from : {"rows", "moments", "mean"}
        What `learn` needs of the `Training` samples. Only rows must be held in memory.
    uses_y : bool
        Whether `learn` needs the responses.

    Examples
    --------
    >>> import dataclasses, numpy as np, xpls
    >>> @dataclasses.dataclass(frozen=True)
    ... class Clip(xpls.preprocessing.Step):
    ...     top: float
    ...     def apply(self, spectra, axis):
    ...         return np.minimum(spectra, self.top)
    >>> float(xpls.datasets.tecator().pls.preprocess([Clip(3.5)]).spectra.max())
    3.5
    """

    linear: ClassVar[bool] = False
    passes_gaps: ClassVar[bool] = False
    along_spectrum: ClassVar[bool] = True
    learns_from: ClassVar[str] = "rows"
    uses_y: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Unpickling a class, as dask may, first makes an empty one, which must not displace it.
        has_body = any(name == "__annotations__" or name[:2] != "__" for name in vars(cls))
        if has_body or (cls.__module__, cls.__name__) not in DEFINED:
            DEFINED[cls.__module__, cls.__name__] = cls

    def apply(self, spectra: Floats, axis: NDArray[Any], *_: Any, **learned: Any) -> Floats:
        """Treat spectra (n, K) that lie along `axis` (K,). What was learned comes by keyword.

        NaN in a row of the result says that this sample cannot be treated.
        """
        if not defines(self, "bind"):
            raise TypeError(f"{type(self).__name__} must define apply(self, spectra, axis).")
        operation = self.bind(Axis("axis", np.asarray(axis)))
        return operation.apply(np.asarray(spectra, float), **learned)

    def new_axis(self, axis: NDArray[Any]) -> ArrayLike:
        """The labels of the bands that come out, which are numbers or text."""
        return axis

    def learn(self, training: Training, axis: NDArray[Any]) -> Mapping[str, ArrayLike]:
        """Arrays of numbers by name, learned anew in each fold and saved with the model."""
        return {}

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis, which also knows its units and its gaps."""
        after = axis
        if defines(self, "new_axis"):
            labels = pd.Index(np.asarray(self.new_axis(axis.labels.copy())))
            after = axis.relabelled(plain_labels(labels, f"the new axis of {type(self).__name__}"))
        learn = partial(_learn, self, axis) if defines(self, "learn") else None
        return Operation(partial(_apply, self, axis), after, learn)

    def after(self, earlier: "Step", axis: Axis) -> "Step":
        """The step as it must be once `earlier` has treated spectra that lay along `axis`.

        Only a step that holds raw spectra of its own has anything to change.
        """
        return self

    def _settle(self, **fields: object) -> None:
        """Store fields in their immutable form."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def _apply(step: Step, axis: Axis, spectra: Floats, /, **learned: Floats) -> Floats:
    return step.apply(spectra, axis.labels.copy(), **learned)


def _learn(step: Step, axis: Axis, training: Training) -> Mapping[str, ArrayLike]:
    return step.learn(training, axis.labels.copy())


def defines(step: Step, method: str) -> bool:
    """Whether a step's class has its own version of one of the methods of `Step`."""
    return getattr(type(step), method) is not getattr(Step, method)


def is_built_in(cls: type[Step]) -> bool:
    """Whether a class of step is one of xpls's own."""
    # A class that a user's code makes at run time can claim the module of its base.
    return cls.__module__.startswith("xpls.") and cls.__name__ in vars(sys.modules[cls.__module__])


def learn_mean(training: Training) -> dict[str, Floats]:
    """The `learn` of a step that needs only the mean spectrum."""
    return {"mean": training.mean}


def refuse_rows(bad: Bools | np.bool_, fault: str) -> None:
    """Refuse these rows, if there are any. The `fault` is that of the first."""
    if bad.any():
        raise RefusedRows(np.flatnonzero(bad), fault)
