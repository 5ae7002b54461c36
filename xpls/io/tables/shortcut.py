"""A large, regular table in one call to pandas, which then reads on all cores.

Whatever is irregular is left to the passes in `body`, which can say where it is.
"""

import warnings
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from xpls.core.arrays import Floats
from xpls.io.read_options import ReadOptions
from xpls.io.tables.body import SurveyedRows, survey
from xpls.io.tables.footer import is_footer
from xpls.io.tables.layout import TableLayout
from xpls.io.tables.rows import PADDING, Row, hide, read_lines

# pandas has a cost for each column, which outweighs its speed in small and in very wide tables.
_LEAST_BYTES = 1 << 22
_USUAL_WIDTH = 1000


def read_at_once(
    layout: TableLayout, bands: list[int], others: list[int], options: ReadOptions
) -> tuple[SurveyedRows, Floats] | None:
    """Give what `survey` would, and the spectra (sample, band) too; None if that is not sure."""
    frame = _parse(layout, others) if bands and _is_suitable(layout) else None
    if frame is None or frame.shape[1] != len(layout.names):
        return None
    together = bands[-1] - bands[0] + 1 == len(bands)
    block = frame.iloc[:, bands[0] : bands[-1] + 1] if together else frame.iloc[:, bands]
    if any(dtype.kind not in "if" for dtype in block.dtypes):
        return None
    typed = {column: [cell.decode() for cell in frame[column].tolist()] for column in others}
    if any("\n" in "".join(texts) for texts in typed.values()):
        return None  # a cell that spans lines makes row numbers differ from line numbers
    cells = {column: [cell.strip(PADDING) for cell in texts] for column, texts in typed.items()}
    spectra = block.to_numpy(float)
    spectra.flags.writeable = True  # pandas guards a frame that nobody else has
    spectra = layout.notation.blanked(spectra)

    def is_empty(row: int) -> bool:
        return bool(np.isnan(spectra[row]).all()) and not any(
            texts[row] for texts in cells.values()
        )

    count = len(frame)
    while count and is_empty(count - 1):
        count -= 1
    if options.skipfooter is None and count and _is_regular(layout, cells, spectra[:count]):
        numbers = list(range(layout.first_row, layout.first_row + count))
        return SurveyedRows(numbers, {c: texts[:count] for c, texts in cells.items()}), spectra[
            :count
        ]
    rows = survey(layout, others, options.skipfooter)
    kept = np.array(rows.row_numbers) - layout.first_row
    return rows, spectra[: len(kept)] if kept[-1] == len(kept) - 1 else spectra[kept]


def _is_suitable(layout: TableLayout) -> bool:
    """Whether the file is large, and pandas will count its lines and end its cells as we do."""
    source = layout.text.file
    if layout.splitter.sheet or layout.splitter.sep not in ",;\t|":
        return False
    if source.size < _LEAST_BYTES * max(1, len(layout.names) / _USUAL_WIDTH):
        return False
    with layout.text.open() as file:
        top = list(islice(read_lines(file), layout.first_row))
        if file.newlines not in ("\n", "\r\n") or any(row.text.count('"') % 2 for row in top):
            return False
    with source.open() as raw:
        pieces = iter(partial(raw.read, 1 << 16), b"")
        return layout.text.plain or not any(b"\x00" in piece for piece in pieces)


def _parse(layout: TableLayout, others: list[int]) -> pd.DataFrame | None:
    file = layout.text.file
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(
                # pandas shares a path among the cores, but not an open file.
                file.path if file.data is None else file.open(),
                sep=layout.splitter.sep,
                decimal=layout.notation.decimal,
                encoding=layout.text.encoding,
                compression=None,
                header=None,
                skiprows=layout.first_row - 1,
                skip_blank_lines=False,
                skipinitialspace=True,
                # As text, a label such as NA would still be taken for missing.
                converters=dict.fromkeys(others, str.encode),
                na_values=layout.notation.missing,
                keep_default_na=False,
            )
    except (ValueError, IndexError):
        return None


def _is_regular(layout: TableLayout, cells: dict[int, list[str]], spectra: Floats) -> bool:
    """Whether no row can be empty, short or a footer: pandas fills such rows in silence."""
    width, cut = len(layout.names), layout.splitter.cut
    last = cells.get(width - 1)
    if np.isnan(spectra[:, -1]).any() if last is None else not all(last[: len(spectra)]):
        return False
    closing = [hide(cells[c][len(spectra) - 1], cut) if c in cells else "0" for c in range(width)]
    return not is_footer(layout, Row(0, cut.join(closing)))
