"""What every reader hands back: a file's labels now, and its spectra on request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from xpls.core.arrays import Floats
from xpls.labels.headers import axis_named

Loader = Callable[[int, int], Floats]


class ReadError(ValueError):
    """A refusal that already names its file."""


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Put the file's name before any refusal, so that readers need not carry it about."""
    try:
        yield
    except ReadError:
        raise
    except ValueError as error:
        raise ReadError(f"{file}: {error}") from error.__cause__


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Make a refusal of whatever a library raises on a damaged file, which may be anything."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError, PermissionError):
        raise
    except BaseException as error:  # a library in Rust panics with no ordinary Exception
        raise ValueError(
            f"This cannot be read as {kind} ({type(error).__name__}: {error}). It may be damaged "
            "or of another kind: export it again, or as CSV, or pass format=."
        ) from error


@dataclass(frozen=True)
class FileAxis:
    """The positions of the bands, in file order."""

    values: Floats
    dim: str = "wavelength"
    units: str | None = None

    def __post_init__(self) -> None:
        if not self.values.size:
            raise ValueError("The spectrum has no points. Export it again.")
        if not np.isfinite(self.values).all():
            raise ValueError("The spectral axis has gaps: give every band a position.")

    def __str__(self) -> str:
        ends = f"{self.values[0]:.8g} to {self.values[-1]:.8g} {self.units or ''}"
        return f"{self.values.size} bands from {ends}".strip()

    @classmethod
    def numbered(cls, size: int) -> Self:
        """An axis for a file that gives no positions."""
        return cls(np.arange(1.0, size + 1), "band")

    def described(self, text: str) -> Self:
        """Take the dimension and units from a text such as `Wavenumber (1/cm)`, if it has them."""
        dim, units = axis_named(text)
        return replace(self, dim=dim or self.dim, units=units or self.units)

    def in_units(self, units: str | None) -> Self:
        """Label the axis with units that may be unknown to xpls; nothing is converted."""
        return replace(self, units=units).described(units) if units else self

    def coordinate(self) -> tuple[str, Floats, dict[str, str]]:
        """The axis as xarray takes it."""
        return self.dim, self.values, {"units": self.units} if self.units else {}


@dataclass(frozen=True)
class Column:
    """A per-sample column as it was typed and, unless it is text, as numbers."""

    cells: list[str]
    numbers: NDArray[np.float64] | NDArray[np.int64] | None = None

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        """A column from an array of numbers, or of anything else as text."""
        array = np.asarray(values)
        cells = ["" if gap else str(x) for x, gap in zip(array, pd.isna(array), strict=True)]
        if array.dtype.kind == "f":
            return cls([cell.removesuffix(".0") for cell in cells], array.astype(np.float64))
        return cls(cells, array.astype(np.int64) if array.dtype.kind in "iub" else None)

    def at(self, rows: list[int]) -> "Column":
        """Some of the rows."""
        numbers = None if self.numbers is None else self.numbers[rows]
        return Column([self.cells[row] for row in rows], numbers)


@dataclass(frozen=True)
class Contents:
    """An opened file.

    `load(start, stop)` gives those spectra as (sample, band). `samples` is None where the file
    names none, and `axis` where it holds no spectra. `found` records the guesses, and `notes`
    become warnings. `on_disk` says that `load` reads the file, and holds nothing in memory.
    """

    count: int
    axis: FileAxis | None
    load: Loader
    samples: list[str] | None = None
    columns: dict[str, Column] = field(default_factory=dict)
    found: dict[str, str | int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    quantity: str | None = None
    on_disk: bool = False


@dataclass(frozen=True)
class Held:
    """A loader for spectra that a library has already put in memory."""

    spectra: Floats

    def __call__(self, start: int, stop: int) -> Floats:
        """Give a run of the spectra."""
        return np.asarray(self.spectra[start:stop], dtype=float)
