"""Functions as the methods of an accessor, which passes them its data."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


class _Accessor:
    def __init__(self, data: Any) -> None:
        self._data = data


def _method(verb: Callable[Concatenate[Any, P], R]) -> Callable[Concatenate[Any, P], R]:
    """A verb as a method, which passes it the accessor's data."""

    @wraps(verb)
    def method(self: _Accessor, /, *args: P.args, **kwargs: P.kwargs) -> R:
        return verb(self._data, *args, **kwargs)

    return method


def _without_x(verb: Callable[..., R]) -> Callable[..., R]:
    """The same for a DataArray, which is itself x."""
    whole = signature(verb)
    before_x = list(whole.parameters).index("x") - 1

    @wraps(verb)
    def method(self: _Accessor, /, *args: Any, **kwargs: Any) -> R:
        if "x" in kwargs:
            raise TypeError("A DataArray is x itself: leave x out, and pass y.")
        if len(args) > before_x:
            args = (*args[:before_x], None, *args[before_x:])
        return verb(self._data, *args, **kwargs)

    parameters = [parameter for name, parameter in whole.parameters.items() if name != "x"]
    method.__signature__ = whole.replace(parameters=parameters)  # type: ignore[attr-defined]
    return method
