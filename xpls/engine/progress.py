"""Progress bars on long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xpls.core.messages import check_choice

# How long work must last before its bar appears; None shows no bars.
_DELAY: ContextVar[float | None] = ContextVar("delay", default=None)


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """Show bars always, never, or (None) on long work that someone is watching."""
    check_choice("progress", progress, (None, True, False))
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    token = _DELAY.set(0.0 if progress else 2.0 if progress is None and watched else None)
    try:
        yield
    finally:
        _DELAY.reset(token)


def shown() -> bool:
    """Whether bars are wanted now."""
    return _DELAY.get() is not None


@contextmanager
def bar(title: str, total: int) -> Iterator[Callable[[int], object]]:
    """Give a function that moves a bar on."""
    delay = _DELAY.get()
    if delay is None:
        yield lambda _steps: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} < {remaining}"
    with tqdm(desc=title, total=total, delay=delay, leave=False, bar_format=layout) as meter:
        yield meter.update
