"""How xpls speaks to its users: warnings, lists of labels, and refusals."""

import importlib
import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral, Real
from types import ModuleType


class XplsWarning(UserWarning):
    """Something about a result that its user should know."""


_INSIDE = ("xpls", "contextlib")
# The warnings of the fit in progress, and whether they are held back from the user.
_RECORD: ContextVar[tuple[list[str], bool] | None] = ContextVar("warnings", default=None)


@contextmanager
def recording(held_back: bool = False) -> Iterator[list[str]]:
    """Collect the warnings of a block, each once. Those `held_back` are the caller's to pass on."""
    outer, said = _RECORD.get(), list[str]()
    token = _RECORD.set((said, held_back or outer is not None))
    try:
        yield said
    finally:
        _RECORD.reset(token)
    if outer is not None and not held_back:
        for message in said:
            warn(message)


def recorded() -> list[str]:
    """The warnings of the fit in progress, so far."""
    record = _RECORD.get()
    return [] if record is None else list(record[0])


def warn(message: str) -> None:
    """Warn, pointing at the first line outside xpls."""
    said, held_back = _RECORD.get() or ([], False)
    if message in said:
        return
    said.append(message)
    if not held_back:
        warn_at_once(message)


def warn_at_once(message: str) -> None:
    """Warn of how a fit will run. That is never held back, and no model records it."""
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _INSIDE:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, XplsWarning, stacklevel=depth)


def show(label: object) -> str:
    """Write one label as its user would."""
    if isinstance(label, str):
        return repr(str(label))
    if isinstance(label, tuple):
        return f"({', '.join(map(show, label))})"
    if isinstance(label, Real) and not isinstance(label, Integral):
        return f"{float(label):.8g}"
    return str(label)


def listing(labels: Iterable[object], most: int = 8) -> str:
    """Write the first few labels, and count the rest."""
    every = list(labels)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(map(show, every[:most])) + rest


def suggestion(name: object, known: Collection[object]) -> str:
    """Offer the known name nearest to a wrong one, and the choices."""
    by_text = {str(label): label for label in known}
    near = [by_text[text] for text in get_close_matches(str(name), by_text, n=1)]
    hint = f"Did you mean {show(near[0])}? " if near else ""
    return f"{hint}Choose from {listing(known, 12)}." if known else "There are none."


def check_choice(option: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not among an option's choices."""
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise ValueError(f"{option}={value!r} is not known. {suggestion(value, choices)}")


def check_count(option: str, value: object, least: int = 1) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{option} must be a whole number of at least {least}, not {value!r}.")


def check_level(option: str, value: object) -> None:
    """Refuse anything but a probability."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{option} must lie between 0 and 1, such as 0.95, not {value!r}.")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which comes with the {extra!r} extra: "
            f'install xpls[{extra}] (in a clone: pip install ".[{extra}]").'
        ) from error
