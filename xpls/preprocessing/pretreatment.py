"""All the steps of a fit, and the variables that each is for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from xpls.preprocessing.step import Step
from xpls.preprocessing.stored import as_stored, step_from_plain, step_to_plain

StepList: TypeAlias = Step | Iterable[Step]


@dataclass(frozen=True)
class PlacedStep:
    """A step, and where it applies: to one variable, or else wherever its traits say."""

    step: Step
    variable: str | None = None
    joined: bool = False  # it takes all the variables as one spectrum, as in models of format 1

    def __str__(self) -> str:
        return repr(self.step) + ("" if self.variable is None else f" on {self.variable}")


@dataclass(frozen=True)
class Pretreatment:
    """The steps in the order in which they run, whether given as a list or by variable."""

    placed: tuple[PlacedStep, ...] = ()

    def __repr__(self) -> str:
        return f"[{', '.join(map(str, self.placed))}]"

    @classmethod
    def of(cls, steps: "Steps") -> "Pretreatment":
        """From no step, one, a list of them, or a list for each variable."""
        if isinstance(steps, Pretreatment):
            return steps
        lists = (
            [(str(name), some) for name, some in steps.items()]
            if isinstance(steps, Mapping)
            else [(None, steps)]
        )
        placed = (
            PlacedStep(as_stored(step), name) for name, some in lists for step in _as_list(some)
        )
        return cls(tuple(placed))

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps alone."""
        return tuple(placed.step for placed in self.placed)

    def then(self, later: "Pretreatment") -> "Pretreatment":
        """These steps, and then others."""
        return Pretreatment((*self.placed, *later.placed))

    def to_plain(self) -> list[dict[str, Any]]:
        """As JSON can hold it, without loss."""
        return [
            step_to_plain(placed.step)
            | ({} if placed.variable is None else {"variable": placed.variable})
            | ({"joined": True} if placed.joined else {})
            for placed in self.placed
        ]

    @classmethod
    def from_plain(cls, plain: Sequence[dict[str, Any]]) -> "Pretreatment":
        """Undo `to_plain`."""
        placed = (
            PlacedStep(step_from_plain(one), one.get("variable"), one.get("joined", False))
            for one in plain
        )
        return cls(tuple(placed))


Steps: TypeAlias = StepList | Mapping[Any, StepList] | Pretreatment | None


def _as_list(steps: object) -> list[object]:
    if isinstance(steps, Iterable) and not isinstance(steps, str | Mapping):
        return list(steps)
    return [] if steps is None else [steps]
