"""Arithmetic on rows that is written down rather than done, so that a model can be exported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csc_array, vstack

from xpls.core.arrays import Floats, Ints

Operand: TypeAlias = "Expression | Floats | float"

# How many values of an identity matrix are treated at once.
IDENTITY_VALUES = 2**22


class NotExpressible(ValueError):
    """A part of a model has no form in the file that was asked for."""

    def __init__(self, part: str) -> None:
        super().__init__(part)
        self.part = part


@dataclass(frozen=True, eq=False)
class Expression:
    """Values (n, width). It takes NumPy's operators, and most operations bear ONNX's names."""

    operation: str
    width: int
    operands: tuple[Any, ...] = ()  # expressions, and constant arrays
    title: str = ""  # of the part of a model that ends here

    # NumPy then leaves `array * expression` to this class.
    __array_ufunc__ = None

    @classmethod
    def input(cls, width: int) -> "Expression":
        """The rows that everything else is worked out from."""
        return cls("Input", width)

    def __add__(self, other: Operand) -> "Expression":
        return each("Add", self, other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> "Expression":
        return each("Sub", self, other)

    def __rsub__(self, other: Operand) -> "Expression":
        return each("Sub", other, self)

    def __mul__(self, other: Operand) -> "Expression":
        return each("Mul", self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Expression":
        return each("Div", self, other)

    def __pow__(self, power: float) -> "Expression":
        return each("Pow", self, power)

    def __abs__(self) -> "Expression":
        return each("Abs", self)

    def __matmul__(self, matrix: Any) -> "Expression":
        return Expression("Product", matrix.shape[1], (self, matrix))

    def columns(self, index: slice | Ints | Sequence[int]) -> "Expression":
        """Some of the columns. What the others hold never matters."""
        places = np.arange(self.width)[index]
        if np.array_equal(places, np.arange(self.width)):
            return self
        return Expression("Gather", len(places), (self, places))

    def sum(self) -> "Expression":
        """Each row's sum."""
        return self @ np.ones((self.width, 1))

    def max(self) -> "Expression":
        """Each row's largest value."""
        return Expression("ReduceMax", 1, (self,))

    def positive(self) -> "Expression":
        """Zero in place of each negative value. Unlike a runtime's Max, this always keeps NaN."""
        return (self + abs(self)) / 2

    def without(self, measure: Floats, remove: Floats) -> "Expression":
        """The rows deflated, as by `arrays.without`."""
        return self - self @ measure.T @ remove

    def only_if(self, larger: "Expression", smaller: Operand) -> "Expression":
        """NaN in the rows where the one does not exceed the other."""
        return each("Where", each("Greater", larger, smaller), self, np.nan)

    def titled(self, title: str) -> "Expression":
        """The same values, marked as the result of a step or the like."""
        return Expression("Identity", self.width, (self,), title)


def each(operation: str, *operands: Operand) -> Expression:
    """An operation that keeps the shape of its operands, which are broadcast."""
    own = [
        one if isinstance(one, Expression) else np.array(one, float, ndmin=1) for one in operands
    ]
    width = max(one.width if isinstance(one, Expression) else len(one) for one in own)
    return Expression(operation, width, tuple(own))


def side_by_side(parts: Sequence[Expression]) -> Expression:
    """The columns of several expressions, joined."""
    parts = [part for part in parts if part.width]
    width = sum(part.width for part in parts)
    return parts[0] if len(parts) == 1 else Expression("Concat", width, tuple(parts))


def through(linear: Callable[[Floats], Floats], x: Expression) -> Expression:
    """A linear function of rows, found by handing it the rows of an identity matrix."""
    step = max(IDENTITY_VALUES // x.width, 1)
    starts = range(0, x.width, step)
    pieces = [csc_array(linear(np.eye(min(step, x.width - at), x.width, at))) for at in starts]
    return x @ csc_array(vstack(pieces))


def as_line(result: Expression, n_inputs: int) -> tuple[Floats, Floats]:
    """The slopes (inputs, width) and the intercepts (width,) of an expression that is linear."""
    slopes, intercepts = np.zeros((n_inputs, result.width)), np.zeros(result.width)

    def add(term: Any, weights: Floats, part: str) -> None:
        """Add term @ weights. Working back from the result keeps every matrix narrow."""
        if not isinstance(term, Expression):
            intercepts[:] += np.broadcast_to(term, len(weights)) @ weights
        elif term.operation == "Input":
            slopes[:] += weights
        else:
            for operand, its_weights in _terms(term, weights, term.title or part):
                add(operand, its_weights, term.title or part)

    add(result, np.eye(result.width), "the prediction")
    return slopes, intercepts


def _terms(x: Expression, weights: Floats, part: str) -> list[tuple[Any, Floats]]:
    """X @ weights as a sum of the same form over the operands of x."""
    first, last = x.operands[0], x.operands[-1]
    match x.operation:
        case "Identity":
            return [(first, weights)]
        case "Add" | "Sub":
            return [(first, weights), (last, weights if x.operation == "Add" else -weights)]
        case "Mul" | "Div" if not isinstance(last, Expression):
            return [(first, weights * (last if x.operation == "Mul" else 1 / last)[:, None])]
        case "Product":
            return [(first, last @ weights)]
        case "Gather":
            spread = np.zeros((first.width, weights.shape[1]))
            np.add.at(spread, last, weights)
            return [(first, spread)]
        case "Concat":
            ends = np.cumsum([operand.width for operand in x.operands])[:-1]
            return list(zip(x.operands, np.split(weights, ends), strict=True))
    raise NotExpressible(part)
