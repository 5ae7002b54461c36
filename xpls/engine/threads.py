"""Sharing the cores between BLAS and the NumPy work around it."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from threading import Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

S = TypeVar("S")
T = TypeVar("T")

# More threads than this would mostly wait for the interpreter.
MOST_THREADS = 8
# The limit on BLAS is global, so only one caller at a time may set it and restore it.
_LIMITED = Lock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _cores() -> int:
    """As many as BLAS may use, so that whatever limits it limits xpls too."""
    return int(min((library.num_threads for library in _blas().lib_controllers), default=1))


def how_many(shares: int) -> int:
    """How many threads to start, for work that could keep this many busy."""
    return 1 if shares < 2 or _LIMITED.locked() else min(shares, _cores(), MOST_THREADS)


@contextmanager
def blas_shared_by(n_threads: int) -> Iterator[None]:
    """Limit BLAS to one thread's share of the cores, so that the threads do not compete."""
    if n_threads < 2 or not _LIMITED.acquire(blocking=False):
        yield
        return
    try:
        with _blas().limit(limits=max(_cores() // n_threads, 1)):
            yield
    finally:
        _LIMITED.release()


def run_each(work: Callable[[S], T], parts: Sequence[S], n_threads: int | None = None) -> list[T]:
    """Work on the parts in threads, by default one each. Results, and errors, come in order."""
    n_threads = n_threads or len(parts)
    if n_threads == 1:
        return [work(part) for part in parts]
    with blas_shared_by(n_threads), ThreadPoolExecutor(n_threads) as pool:
        futures = [pool.submit(copy_context().run, work, part) for part in parts]
        try:
            return [future.result() for future in futures]
        finally:
            pool.shutdown(cancel_futures=True)  # After an error or an interrupt, start no more.
