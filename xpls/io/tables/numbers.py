"""How a table writes its numbers, and cells turned into them."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xpls.core.arrays import Floats
from xpls.io.contents import Column
from xpls.io.read_options import ReadOptions
from xpls.io.tables.rows import HIDDEN_SEP

MISSING = frozenset(
    spelling
    for word in (
        *("", ".", "-", "--", "---", "\u2013", "\u2014", "?", "NA", "N/A", "N.A.", "<NA>", "#N/A"),
        *("#NA", "#NV", "NaN", "-NaN", "1.#QNAN", "-1.#IND", "Null", "None", "Missing"),
    )
    for spelling in (word, word.lower(), word.upper())
)

# A number under one convention or another.
NUMERIC = re.compile(
    r"[-+\u2212]?(?:\d{1,3}(?:[ \xa0\u202f'.,]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+]?\d+)?"
)
_MARK = re.compile("[.,]")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
_CODE = re.compile(r"0\d+|\d{16,}")
_FAILED_MEASUREMENT = re.compile(r"[<>≤≥]=? ?(?:[-.,\d]+|LO[DQ])|#[A-Z/0]+[!?]", re.IGNORECASE)

Where = Callable[[int], str]


@dataclass(frozen=True)
class Notation:
    """A table's decimal mark, its thousands mark if known, and the user's own missing values."""

    decimal: str = "."
    thousands: str | None = None
    na_values: tuple[str | float, ...] = ()

    @property
    def other(self) -> str:
        """The mark that is not the decimal one."""
        return "," if self.decimal == "." else "."

    @property
    def missing(self) -> list[str]:
        """Every spelling of a missing value."""
        return [*MISSING, *(item for item in self.na_values if isinstance(item, str))]

    def blanked(self, values: Floats) -> Floats:
        """Put NaN for the numbers that stand for a missing value."""
        sentinels = [item for item in self.na_values if not isinstance(item, str)]
        return np.where(np.isin(values, sentinels), np.nan, values) if sentinels else values

    def value(self, cell: str) -> float | None:
        """Read one trimmed cell: NaN if it is missing, None if it is no number."""
        if cell in MISSING or cell in self.na_values:
            return math.nan
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        if self.thousands and _SPACED.fullmatch(spaced := cell.replace(self.thousands, " ")):
            cell = spaced
        if _SPACED.fullmatch(cell):
            cell = re.sub("[ ']", "", cell)
        if self.other in cell or not _PLAIN.fullmatch(cell := cell.replace(",", ".")):
            return None
        return math.nan if float(cell) in self.na_values else float(cell)

    def refusal(self, cell: str, where: str, remedy: str = "") -> str:
        """Say that a cell is no number, and what would settle it."""
        if self.other in cell and NUMERIC.fullmatch(cell):
            return (
                f"{where} holds {cell!r}, but the table's decimal mark is {self.decimal!r}. "
                f"Correct the cell, or pass decimal={self.other!r} or thousands={self.other!r}."
            )
        return (
            f"{where} holds {cell[:60]!r}, which is not a number. Correct the cell, or pass "
            f"na_values=[{cell[:60]!r}] to read it as missing{remedy}."
        )


def detect_notation(cells: Iterable[tuple[int, str]], sep: str, options: ReadOptions) -> Notation:
    """Tell the marks from some cells below the header, each with its row's number."""
    votes: Counter[str] = Counter()
    grouped: set[str] = set()
    doubtful: dict[str, tuple[int, str]] = {}
    for row, cell in cells:
        marks = _MARK.findall(cell)
        if not marks or not NUMERIC.fullmatch(cell):
            continue
        if _EITHER.fullmatch(cell):
            doubtful.setdefault(marks[0], (row, cell))
        elif len(marks) == 1:
            votes[marks[0]] += 1
        elif marks[0] != marks[-1]:
            votes[marks[-1]] += 1
            grouped.add(marks[0])
    decimal = options.decimal or {",": ".", ".": ","}.get(options.thousands or "")
    # Outside the lands of the semicolon, nobody means a thousand by 1.000.
    mark = "," if "," in doubtful else "." if "." in doubtful and sep == ";" else None
    if decimal is None and mark and not votes:
        row, cell = doubtful[mark]
        if options.thousands is None:
            raise ValueError(
                f"Row {row} holds {cell!r}, which could be {cell.replace(',', '.')} or "
                f"{cell.replace(mark, '')}, and no other cell tells. Pass decimal={mark!r} for "
                f"the first or thousands={mark!r} for the second."
            )
        decimal = mark
    decimal = decimal or ("," if votes[","] > votes["."] else ".")
    other = Notation(decimal).other
    implied = other in grouped or (other in doubtful and not votes and options.decimal)
    thousands = other if options.thousands is None and implied else options.thousands
    return Notation(decimal, thousands, _with_values(options.na_values, decimal))


def _with_values(na_values: tuple[str | float, ...], decimal: str) -> tuple[str | float, ...]:
    """Let "-999" stand for -999.0 too, however a cell spells it."""
    values = [Notation(decimal).value(item) for item in na_values if isinstance(item, str)]
    return (*na_values, *(value for value in values if value is not None))


def parse_run(text: str, cut: str, notation: Notation) -> Floats | None:
    """Let pandas read many cells at once; None if any of them needs a closer look.

    They go in as one long column: pandas then pays nothing for a table's width.
    """
    if "\x00" in text:  # pandas would end the cell there
        return None
    if HIDDEN_SEP in text or not cut.isascii():
        text, cut = text.replace(cut, "\n").replace(HIDDEN_SEP, cut), "\n"
    try:
        frame = pd.read_csv(
            io.BytesIO(f"0{cut}{text}{cut}".encode()),  # the 0, as the first cell may be empty
            sep=HIDDEN_SEP,
            lineterminator=cut,
            header=None,
            dtype=np.float64,
            decimal=notation.decimal,
            na_values=notation.missing,
            keep_default_na=False,
            skip_blank_lines=False,
            quoting=csv.QUOTE_NONE,
            low_memory=False,
        )
    except ValueError:
        return None
    return notation.blanked(frame.to_numpy()[1:, 0])


def type_column(
    name: str, cells: list[str], notation: Notation, where: Where
) -> tuple[Column, list[str]]:
    """Decide whether a per-sample column is numbers or text, with a note if that was close."""
    values = {cell: notation.value(cell) for cell in dict.fromkeys(cells)}
    if any(map(_CODE.fullmatch, values)):
        return Column(cells), []
    odd = [cell for cell, value in values.items() if value is None]
    if odd and not all(map(_EITHER.fullmatch, odd)):
        # A column pasted in from elsewhere may have the other decimal mark throughout.
        pasted = {
            cell: replace(notation, decimal=notation.other, thousands=None).value(cell)
            for cell in values
        }
        if None not in pasted.values():
            values, odd = pasted, []
    if not odd:
        numbers = np.array([values[cell] for cell in cells], dtype=np.float64)
        whole = all(cell.lstrip("+-").isdigit() for cell in values) and not np.isnan(numbers).any()
        return Column(cells, numbers.astype(np.int64) if whole else numbers), []

    numeric = [cell for cell, value in values.items() if value is not None and value == value]
    failed = [cell for cell in odd if _FAILED_MEASUREMENT.fullmatch(cell)]
    foreign = [cell for cell in odd if NUMERIC.fullmatch(cell) and len(_MARK.findall(cell)) < 2]
    if len(numeric) + len(failed) + len(foreign) < len(values.keys() - MISSING) / 2:
        return Column(cells), []
    culprit = (failed + foreign + odd)[0]
    place, remedy = where(cells.index(culprit)), f"as_text=[{name!r}]"
    if failed or foreign or not all(cell.isdigit() for cell in numeric):
        raise ValueError(notation.refusal(culprit, place, f", or {remedy} to keep it as typed"))
    # Batches 1, 2 and 3a are labels, but counts 12, 15 and "n.d." are not.
    return Column(cells), [
        f"{place} holds {culprit!r} among whole numbers, so {name!r} was kept as text. Pass "
        f"{remedy} to confirm that, or na_values=[{culprit!r}] to read the cell as missing."
    ]
