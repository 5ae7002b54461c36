"""Settings that hold for every fit."""

from collections.abc import Callable
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from threading import current_thread, main_thread
from typing import Literal, TypeAlias, TypeVar, get_args

from dask.utils import parse_bytes

from xpls.core.messages import check_choice
from xpls.engine.machine import usable_memory

S = TypeVar("S")
T = TypeVar("T")

RouteName: TypeAlias = Literal["auto", "moments", "downdates", "row_space", "krylov", "products"]


@dataclass(frozen=True)
class Settings:
    """A value for each option."""

    memory: int = usable_memory() // 4
    route: RouteName = "auto"


class _InForce:
    """The settings that hold here: this thread's own if it has any, or else the shared ones."""

    def __init__(self) -> None:
        self.shared = Settings()
        self.own: ContextVar[Settings | None] = ContextVar("xpls_settings", default=None)

    @property
    def settings(self) -> Settings:
        return self.own.get() or self.shared

    @property
    def memory(self) -> int:
        return self.settings.memory

    @property
    def route(self) -> RouteName:
        return self.settings.route


OPTIONS = _InForce()


class set_options:
    """Change settings for good, or for the length of a ``with`` block.

    A ``with`` block holds for its own thread only. A change for good that the main thread makes
    holds for every thread. A lazy result keeps the settings under which it was made.

    Parameters
    ----------
    memory : str or int, optional
        The budget for a fit's working arrays, such as ``"500MB"``. At first it is a quarter of
        the memory of the machine, or of the container. A smaller budget costs more reads of a
        lazy archive, and never changes the result.
    route : {"auto", "moments", "downdates", "row_space", "krylov", "products"}, optional
        Insist on one route through the data, where the fit allows it. For benchmarks.

    Examples
    --------
    >>> import xpls
    >>> with xpls.set_options(memory="200MB"):
    ...     model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    """

    def __init__(self, *, memory: str | float | None = None, route: RouteName | None = None):
        if route is not None:
            check_choice("route", route, get_args(RouteName))
        budget = OPTIONS.memory if memory is None else _bytes(memory)
        self._settings = Settings(budget, route or OPTIONS.route)
        self._shared_before, self._own_before = OPTIONS.shared, OPTIONS.own.get()
        self._for_all_threads = current_thread() is main_thread() and self._own_before is None
        if self._for_all_threads:
            OPTIONS.shared = self._settings
        else:
            OPTIONS.own.set(self._settings)

    def __enter__(self) -> None:
        # Only now is it known that the change is not for good.
        if self._for_all_threads:
            OPTIONS.shared = self._shared_before
        OPTIONS.own.set(self._settings)

    def __exit__(self, *_: object) -> None:
        OPTIONS.own.set(self._own_before)


def with_present_settings(work: Callable[[S], T]) -> Callable[[S], T]:
    """The same work, under the settings of this moment, wherever and whenever dask runs it."""
    return partial(_run_with, OPTIONS.settings, work)


def _run_with(settings: Settings, work: Callable[[S], T], argument: S) -> T:
    context = copy_context()
    context.run(OPTIONS.own.set, settings)
    return context.run(work, argument)


def _bytes(memory: str | float) -> int:
    try:
        size = int(parse_bytes(memory))
    except (ValueError, TypeError, AttributeError, OverflowError):
        size = 0
    if size < 1000:
        raise ValueError(f"memory must be a size such as '500MB' or '2GB', not {memory!r}.")
    return size
