"""Settings that hold for every fit."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from dask.utils import parse_bytes

from xpls.core.messages import check_choice

RouteName: TypeAlias = Literal["auto", "moments", "downdates", "row_space", "products"]


@dataclass
class Options:
    """The settings in force."""

    memory: int = 2_000_000_000
    route: str = "auto"


OPTIONS = Options()


class set_options:
    """Change settings for good, or for the length of a ``with`` block.

    Parameters
    ----------
    memory : str or int, optional
        The budget for a fit's working arrays, such as ``"500MB"``; at first ``"2GB"``. A smaller
        budget costs more reads of a lazy archive, and never changes the result.
    route : {"auto", "moments", "downdates", "row_space", "products"}, optional
        Insist on one route through the data, where the fit allows it. For benchmarks.

    Examples
    --------
    >>> import xpls
    >>> with xpls.set_options(memory="200MB"):
    ...     model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    """

    def __init__(self, *, memory: str | float | None = None, route: RouteName | None = None):
        self._before = vars(OPTIONS).copy()
        if route is not None:
            check_choice("route", route, get_args(RouteName))
        OPTIONS.memory = OPTIONS.memory if memory is None else _bytes(memory)
        OPTIONS.route = route or OPTIONS.route

    def __enter__(self) -> None:
        return None

    def __exit__(self, *_: object) -> None:
        vars(OPTIONS).update(self._before)


def _bytes(memory: str | float) -> int:
    try:
        size = int(parse_bytes(memory))
    except (ValueError, TypeError, AttributeError, OverflowError):
        size = 0
    if size < 1000:
        raise ValueError(f"memory must be a size such as '500MB' or '2GB', not {memory!r}.")
    return size
