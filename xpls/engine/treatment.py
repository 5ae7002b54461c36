"""What is done to raw rows before a model sees them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xpls.core.arrays import Floats, Ints


class BadSample(ValueError):
    """A fault in one row, to be named by whoever knows the labels."""

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row, self.fault = int(row), fault

    def named(self, name_row: Callable[[int], str]) -> ValueError:
        """The same fault, as the user should read it."""
        return ValueError(f"{name_row(self.row)} {self.fault}")


@dataclass(frozen=True, eq=False)
class Stage:
    """One operation on rows (N, K) -> (N, width), which leaves its input as it was."""

    name: str
    apply: Callable[..., Floats]  # takes the rows, and the mean too if it learns
    width: int
    linear: bool = False
    passes_gaps: bool = False  # a gap in gives just that gap out
    learns: bool = False  # needs the mean of its training rows
    mean: Floats | None = None

    def __call__(self, x: Floats) -> Floats:
        """Treat the rows."""
        return self.apply(x, self.mean) if self.learns else self.apply(x)


@dataclass(frozen=True, eq=False)
class Treatment:
    """A choice of raw columns, and the stages that follow."""

    columns: Ints
    stages: tuple[Stage, ...] = ()

    @property
    def width(self) -> int:
        """How many bands come out."""
        return self.stages[-1].width if self.stages else len(self.columns)

    @cached_property
    def picker(self) -> slice | Ints:
        """The columns as an index, which copies nothing where they are consecutive."""
        return as_slice(self.columns)

    @cached_property
    def key(self) -> tuple[Hashable, ...]:
        """Equal for treatments that do the same."""
        stages = ((s.name, None if s.mean is None else s.mean.tobytes()) for s in self.stages)
        return (self.columns.tobytes(), *stages)

    @property
    def learns(self) -> bool:
        """Whether any stage depends on the training rows."""
        return any(stage.learns for stage in self.stages)

    def __call__(self, x: Floats) -> Floats:
        """Treat raw rows, of any numeric type, in float64."""
        x = x[:, self.picker].astype(float, copy=False)
        for stage in self.stages:
            x = stage(x)
        return x

    def upto(self, n_stages: int) -> "Treatment":
        """Only the first stages."""
        return Treatment(self.columns, self.stages[:n_stages])

    def with_mean(self, index: int, mean: Floats) -> "Treatment":
        """With one stage's mean set."""
        stages = list(self.stages)
        stages[index] = replace(stages[index], mean=mean)
        return Treatment(self.columns, tuple(stages))

    def shifted(self, shift: Floats) -> "Treatment":
        """With a fixed row taken from every row at the end."""
        stage = Stage("shift", np.subtract, self.width, learns=True, mean=shift)
        return Treatment(self.columns, (*self.stages, stage))

    def base(self, usable: Ints) -> "Treatment":
        """The shortest treatment from which this one follows linearly."""
        last = max((i + 1 for i, stage in enumerate(self.stages) if not stage.linear), default=0)
        return self.upto(last) if last else Treatment(usable)

    def after(self, base: "Treatment") -> Callable[[Floats], Floats] | None:
        """The linear map from the output of `base` to this one's, if there is one."""
        rest = self.stages[len(base.stages) :]
        if not all(stage.linear for stage in rest):
            return None
        if base.stages and self.key[: len(base.key)] == base.key:
            return Treatment(np.arange(base.width), rest)
        if not base.stages and np.isin(self.columns, base.columns).all():
            return Treatment(np.searchsorted(base.columns, self.columns), rest)
        return None


def as_slice(index: Ints) -> slice | Ints:
    """The same index as a slice, if it is consecutive."""
    if len(index) and index[-1] - index[0] == len(index) - 1 and np.all(np.diff(index) == 1):
        return slice(int(index[0]), int(index[-1]) + 1)
    return index


def untreated(width: int) -> Treatment:
    """Every column, as it is."""
    return Treatment(np.arange(width))
