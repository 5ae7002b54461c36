"""Checks around a user's own step, so that a slip in it cannot become a wrong model."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xpls.core.arrays import Floats
from xpls.engine.training import Training
from xpls.labels.axis import Axis
from xpls.preprocessing.step import Operation, Step, refuse_rows

# Results this close, relative to the largest, are the same. A step may work in float32.
SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class Guarded:
    """A user's operation, which is handed copies, and whose results are checked."""

    step: Step
    operation: Operation
    axis: Axis  # of the spectra that go in

    @property
    def name(self) -> str:
        """The step's name."""
        return type(self.step).__name__

    def __call__(self, x: Floats, /, **learned: Floats) -> Floats:
        """Treat the rows."""
        out = self._result(x, learned)
        if len(x) > 1:
            self._check_a_row_alone(x, out, learned)
        if self.step.linear:
            self._check_linear(x, learned)
        unusable = np.isinf(out) | (np.isnan(out) & ~np.isnan(x).any(axis=1, keepdims=True))
        if unusable.any():
            row, band = np.argwhere(unusable)[0]
            refuse_rows(
                unusable.any(axis=1),
                f"comes out of {self.name} as {out[row, band]} at {self.operation.axis.name(band)}."
                " Mend the step, or leave such samples out with missing='drop'.",
            )
        return out

    def test_results(self, learned: Mapping[str, Floats]) -> Floats:
        """What the step makes of a few fixed rows, by which to know it again; 0 where it fails."""
        wave = 0.5 + 0.4 * np.cos(np.arange(len(self.axis)) ** 2)
        results = np.zeros((4, len(self.operation.axis)))
        for result, row in zip(results, (wave, 10 * wave, 1e4 * wave, wave - 0.5), strict=True):
            # The rows are not real spectra, so the step has every right to refuse them.
            with suppress(Exception), np.errstate(all="ignore"):
                result[:] = self._result(row[None], learned)[0]
        return np.nan_to_num(results, posinf=0.0, neginf=0.0)

    def _result(self, x: Floats, learned: Mapping[str, Floats]) -> Floats:
        copies = {name: values.copy() for name, values in learned.items()}
        result = self.operation.apply(x.copy(), **copies)
        out, shape = np.asarray(np.ma.filled(result, np.nan)), (len(x), len(self.operation.axis))
        if out.dtype.kind not in "biuf":
            what = "None" if result is None else f"values of type {out.dtype}"
            raise TypeError(f"{self.name}.apply must return an array of real numbers, not {what}.")
        if out.shape != shape:
            raise ValueError(
                f"{self.name}.apply returned the shape {out.shape} for spectra of shape {x.shape}, "
                f"where {shape} is needed. A step keeps every sample; if it changes the bands, "
                "it gives their labels in new_axis(self, axis)."
            )
        return out.astype(float)

    def _check_a_row_alone(self, x: Floats, out: Floats, learned: Mapping[str, Floats]) -> None:
        with np.errstate(all="ignore"):
            alone = self._result(x[-1:], learned)
        if not agree(alone, out[-1:]):
            raise ValueError(
                f"{self.name} treats a sample differently alone and among others, so a prediction "
                "would depend on its batch. Work along axis=1 without chance, and take anything "
                "that depends on other samples from learn(self, training, axis)."
            )

    def _check_linear(self, x: Floats, learned: Mapping[str, Floats]) -> None:
        first, last = np.nan_to_num(x[[0, -1]])
        out = self._result(np.array([first, last, first - 3 * last]), learned)
        if not agree(np.array([out[2] + 3 * out[1], out[1]]), out[:2]):
            raise ValueError(
                f"{self.name} says linear = True, but is not spectra @ matrix with no offset. "
                "Take that line out."
            )


def agree(a: Floats, b: Floats) -> bool:
    """Whether two results are the same but for rounding."""
    largest = np.abs(b[np.isfinite(b)]).max(initial=0)
    return a.shape == b.shape and np.allclose(a, b, 0, SLACK * largest + 1e-12, equal_nan=True)


def learned_arrays(
    name: str, learn: Callable[[Training], Mapping[str, ArrayLike]], training: Training
) -> dict[str, Floats]:
    """Let a step learn, and check that a model can store the outcome."""
    found = learn(training)
    if not isinstance(found, Mapping) or not all(
        isinstance(key, str) and key.isidentifier() for key in found
    ):
        raise TypeError(f"{name}.learn must return arrays by name, as in {{'mean': mean}}.")
    arrays = {key: np.array(values) for key, values in found.items()}
    for key, values in arrays.items():
        if values.dtype.kind not in "biuf" or np.isnan(values).any():
            raise ValueError(f"{name}.learn must return numbers without NaN, but {key!r} is not.")
    return arrays
