"""What a page is made of. All of it is plain text, which the template escapes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from xpls.plot.canvas import words

# The most rows of a table, labels of a list, and letters of a setting.
MOST_ROWS, MOST_LABELS, MOST_LETTERS = 90, 20, 400
# The most samples that stand out to get a row of their own, and to be named at all.
MOST_TABLED, MOST_NAMED = 15, 200


@dataclass(frozen=True)
class Formatted:
    """A number with a format of its own, such as ".1%"."""

    value: float
    spec: str


@dataclass(frozen=True)
class TableRow:
    """The names that lead a row of a table, and its figures."""

    names: list[str]
    figures: list[str]
    marked: bool = False


@dataclass(frozen=True)
class Table:
    """Figures under a title, with a note below."""

    title: str
    head: TableRow
    rows: list[TableRow]
    note: str = ""
    worded: Sequence[bool] = ()  # for each column of figures, whether it holds words instead

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame, note: str = "", chosen: Any = False) -> "Table":
        """A DataFrame, led by its index. The `chosen` rows are marked."""
        shown = frame.iloc[:MOST_ROWS]
        labels = shown.index if shown.index.nlevels > 1 else [(label,) for label in shown.index]
        marks = np.broadcast_to(chosen, len(frame)).tolist()
        rows = [
            TableRow([*map(words, names)], [*map(figure, figures[1:])], marked)
            for names, figures, marked in zip(labels, shown.itertuples(), marks, strict=False)
        ]
        names = ["" if name is None else words(name) for name in frame.index.names]
        if len(frame) > MOST_ROWS:
            note = f"The first {MOST_ROWS} of {len(frame):,} rows. {note}"
        worded = [any(isinstance(cell, str) for cell in column) for _, column in shown.items()]
        return cls(title, TableRow(names, [*map(words, frame.columns)]), rows, note, worded)


@dataclass(frozen=True)
class Picture:
    """A plot as SVG in base 64, and how to read it."""

    svg: str
    caption: str
    wide: bool = False  # it takes the page's whole width


@dataclass(frozen=True)
class Chapter:
    """A heading, and what stands under it, in this order."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    remarks: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()


@dataclass(frozen=True)
class Merit:
    """The few figures that open the page, and the tables that they come from."""

    headlines: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()


def figure(value: Any) -> str:
    """A count in full, a measurement to four digits, and a dash for what is missing."""
    if isinstance(value, Formatted):
        text = f"{value.value:z{value.spec}}".replace("-", "\N{MINUS SIGN}")
        return text if np.isfinite(value.value) else figure(value.value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "\N{EN DASH}"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not isinstance(value, Real):
        return words(value)
    number = float(value)
    text = f"{number:,.0f}" if 999.5 <= abs(number) < 1e9 else f"{number:#.4g}" if number else "0"
    return text.replace("-", "\N{MINUS SIGN}")


def share(value: float) -> Formatted:
    """A fraction as a percentage."""
    return Formatted(value, ".1%")


def some(labels: Iterable[Any], count: int, most: int = MOST_LABELS) -> str:
    """The first few of `count` labels, and how many more there are."""
    first = [words(label) for label, _ in zip(labels, range(most), strict=False)]
    return ", ".join(first) + (f" and {count - len(first):,} more" if count > len(first) else "")


def others(labels: Iterable[Any], count: int) -> str:
    """The names of the `count` samples that a table had no room for."""
    return f" The others are {some(labels, count, MOST_NAMED - MOST_TABLED)}." if count > 0 else ""


def shortened(text: str) -> str:
    """A text that may hold whole spectra, without its middle."""
    half = MOST_LETTERS // 2
    return text if len(text) <= MOST_LETTERS else f"{text[:half]} \u2026 {text[-half:]}"
