"""What is done to raw rows before a model sees them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.expression import Expression, NotExpressible, side_by_side, through
from xpls.engine.training import Training


class BadSample(ValueError):
    """A fault in one row, to be named by whoever knows the labels."""

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row, self.fault = int(row), fault

    def named(self, name_row: Callable[[int], str]) -> ValueError:
        """The same fault, as the user should read it."""
        return ValueError(f"{name_row(self.row)} {self.fault}")


class RefusedRows(BadSample):
    """All the rows of a piece that a stage cannot treat, with the fault of the first."""

    def __init__(self, rows: Ints, fault: str) -> None:
        super().__init__(rows[0], fault)
        self.rows, self.args = rows, (rows, fault)

    def named(self, name_row: Callable[[int], str]) -> ValueError:
        """The same fault, as the user should read it."""
        return UntreatableSample(f"{name_row(self.row)} {self.fault}")


class UntreatableSample(ValueError):
    """A sample that a pretreatment step cannot treat."""


@dataclass(frozen=True, eq=False)
class Learner:
    """How a stage learns from its training rows."""

    name: str
    learn: Callable[[Training], Mapping[str, Floats]]
    needs: str  # "mean", "moments" or "rows"
    uses_y: bool
    bands: Ints | None  # of those that the stage treats, if it needs only some


class Rescaling(ABC):
    """The `apply` of a stage that gives `factor * f(row) + offset`, where f learns nothing.

    Its methods take what B folds have learned, stacked along a first axis.
    """

    @abstractmethod
    def factors(self, x: Floats, learned: Mapping[str, Floats]) -> Floats:
        """Each row's factor in each fold (n, B). It refuses the rows that any fold would."""

    @abstractmethod
    def offsets(self, learned: Mapping[str, Floats]) -> Floats:
        """What each fold adds to every row (B, K)."""


@dataclass(frozen=True, eq=False)
class Stage:
    """One operation on rows (N, K) -> (N, width), which leaves its input as it was."""

    action: Hashable  # equal for stages that do the same
    apply: Callable[..., Floats]  # takes the rows, and by keyword what it learned
    width: int
    linear: bool = False  # rows @ matrix, once it has learned
    learner: Learner | None = None
    learned: Mapping[str, Floats] = field(default_factory=dict)
    bands: slice | None = None  # the columns that it treats, if the others pass by
    name: str = ""  # under which a model stores what it learned
    title: str = "the pretreatment"  # as in a message
    formula: Callable[..., Expression] | None = None  # `apply`, for an expression
    times: Callable[[Floats, Floats], Floats] | None = None  # `apply(rows) @ matrix`, but faster

    def __call__(self, x: Floats) -> Floats:
        """Treat the rows."""
        if self.bands is None:
            return self.apply(x, **self.learned)
        treated = self.apply(x[:, self.bands], **self.learned)
        return np.concatenate([x[:, : self.bands.start], treated, x[:, self.bands.stop :]], axis=1)

    def express(self, x: Expression) -> Expression:
        """The same as an expression. A linear stage needs no formula."""
        start, stop, _ = (self.bands or slice(None)).indices(x.width)
        own = x.columns(slice(start, stop))
        if self.formula is not None:
            own = self.formula(own, **self.learned)
        elif self.linear:
            own = through(partial(self.apply, **self.learned), own)
        else:
            raise NotExpressible(self.title)
        parts = [x.columns(slice(start)), own.titled(self.title), x.columns(slice(stop, None))]
        return side_by_side(parts)

    @cached_property
    def key(self) -> Hashable:
        """Equal for stages that do the same, to the same columns, having learned the same."""
        learned = tuple((name, values.tobytes()) for name, values in self.learned.items())
        return self.action, repr(self.bands), learned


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
        return (self.columns.tobytes(), *(stage.key for stage in self.stages))

    @property
    def learns(self) -> bool:
        """Whether any stage depends on the training rows."""
        return any(stage.learner for stage in self.stages)

    @property
    def n_fixed(self) -> int:
        """How many stages come before the first that learns."""
        return next((i for i, stage in enumerate(self.stages) if stage.learner), len(self.stages))

    @property
    def uses_y(self) -> bool:
        """Whether any stage depends on the training rows' responses."""
        return any(stage.learner and stage.learner.uses_y for stage in self.stages)

    def __call__(self, x: Floats) -> Floats:
        """Treat raw rows, of any numeric type, in float64."""
        x = x[:, self.picker].astype(float, copy=False)
        for stage in self.stages:
            x = stage(x)
        return x

    def express(self, x: Expression) -> Expression:
        """The same as an expression."""
        x = x.columns(self.columns)
        for stage in self.stages:
            x = stage.express(x)
        return x

    def upto(self, n_stages: int) -> "Treatment":
        """Only the first stages."""
        return Treatment(self.columns, self.stages[:n_stages])

    def input_of(self, index: int) -> "Treatment":
        """What one stage learns from: its own columns, as the stages before it leave them."""
        stage, before = self.stages[index], self.upto(index)
        bands = np.arange(before.width)[stage.bands or slice(None)]
        if stage.learner and stage.learner.bands is not None:
            bands = bands[stage.learner.bands]
        if isinstance(as_slice(bands), slice) and len(bands) == before.width:
            return before
        take = partial(np.take, indices=bands, axis=1)
        return before.then(Stage(bands.tobytes(), take, len(bands), linear=True))

    def then(self, stage: Stage) -> "Treatment":
        """With one more stage at the end."""
        return Treatment(self.columns, (*self.stages, stage))

    def with_learned(self, index: int, learned: Mapping[str, Floats]) -> "Treatment":
        """With what one stage has learned."""
        stages = list(self.stages)
        stages[index] = replace(stages[index], learned=learned)
        return Treatment(self.columns, tuple(stages))

    def shifted(self, shift: Floats) -> "Treatment":
        """With a fixed row taken from every row at the end."""
        return self.then(Stage("shift", _less, self.width, learned={"shift": shift}))

    def base(self, usable: Ints) -> "Treatment":
        """The shortest treatment from which this one follows linearly."""
        last = max((i + 1 for i, stage in enumerate(self.stages) if not stage.linear), default=0)
        return self.upto(last) if last else Treatment(usable)

    def after(self, base: "Treatment") -> Callable[[Floats], Floats] | None:
        """The linear map from the output of `base` to this one's, if there is one."""
        rest = self.stages[len(base.stages) :]
        if not all(stage.linear and not stage.learner for stage in rest):
            return None
        if base.stages and self.key[: len(base.key)] == base.key:
            return Treatment(np.arange(base.width), rest)
        if not base.stages and np.isin(self.columns, base.columns).all():
            return Treatment(np.searchsorted(base.columns, self.columns), rest)
        return None


def _less(x: Floats, shift: Floats) -> Floats:
    return x - shift


def as_slice(index: Ints) -> slice | Ints:
    """The same index as a slice, if it is consecutive."""
    if len(index) and index[-1] - index[0] == len(index) - 1 and np.all(np.diff(index) == 1):
        return slice(int(index[0]), int(index[-1]) + 1)
    return index


def untreated(width: int) -> Treatment:
    """Every column, as it is."""
    return Treatment(np.arange(width))
