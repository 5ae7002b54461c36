"""A linear model's coefficients as a CSV file that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from xpls.core.arrays import Floats
from xpls.labels.axis import Axis

INTERCEPT = "intercept"
# A spreadsheet takes a cell that begins so for a formula, in their full-width forms too.
FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def table_bytes(axis: Axis, responses: Sequence[Any], slopes: Floats, intercepts: Floats) -> bytes:
    """A column for each response; a row for each band, and a last one for the intercept."""
    rows = [
        [axis.dim, *responses],
        *([band, *own] for band, own in zip(axis.labels.tolist(), slopes.tolist(), strict=True)),
        [INTERCEPT, *intercepts.tolist()],
    ]
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in rows)
    # Without the mark, Excel reads any other letters than ASCII's in its local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def is_own_table(content: bytes) -> bool:
    """Whether these are the bytes of a file from `table_bytes`."""
    return content.rstrip().rpartition(b"\n")[2].startswith(f'"{INTERCEPT}",'.encode())


def _inert(cell: Any) -> Any:
    """Text that would be run as a formula, behind the apostrophe that keeps it text."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(FORMULA_SIGNS)
    return f"'{cell}" if is_formula else cell
