"""The `.sig` text files of Spectra Vista and GER field spectrometers."""

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.axes import turning_points
from xpls.io.channels import scan_contents
from xpls.io.contents import Contents, FileAxis
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.tables.numbers import Notation

_GER = "///GER"


def open_svc(file: InputFile, options: ReadOptions) -> Contents:
    """Read the wavelength, the reference, the target, and the reflectance in percent."""
    lines = file.read().decode("latin-1").splitlines()
    positions, first, second, *stated = _columns(lines)
    # GER puts the target first, and may leave out the reflectance; Spectra Vista puts it second.
    ratio = 100 * first / np.where(second == 0, np.nan, second)
    if lines[0].startswith(_GER) and not (stated and _is_ratio(stated[0], second, first)):
        channels = {"target": first, "reference": second}
    else:
        channels = {"reference": first, "target": second}
    channels["reflectance"] = stated[0] if stated else ratio
    contents = scan_contents(FileAxis(positions, units="nm"), channels, options.channel)
    contents.notes.extend(f"{note} Its detectors overlap." for note in turning_points(positions))
    return contents


def _is_ratio(percent: Floats, target: Floats, reference: Floats) -> bool:
    return bool(np.isclose(percent * reference, 100 * target, rtol=0.02).mean() > 0.5)


def _columns(lines: list[str]) -> Floats:
    """The values (column, band) below `data=` or, in old files, from the first row of numbers."""
    marked = (i + 1 for i, line in enumerate(lines) if line.startswith("data="))
    numbered = (i for i, line in enumerate(lines) if line.lstrip()[:1].isdigit())
    start = next(marked, None) or next(numbered, len(lines))
    widths = (3, 4) if lines and lines[0].startswith(_GER) else (4,)
    rows: list[list[float | None]] = []
    for number, line in enumerate(lines[start:], start=start + 1):
        if cells := line.strip("\x1a").replace(",", ".").split():
            rows.append(list(map(Notation().value, cells)))
            if None in rows[-1] or len(cells) not in widths or len(cells) != len(rows[0]):
                raise ValueError(f"Row {number} is not a wavelength and its values. Correct it.")
    if not rows:
        raise ValueError("There are no values below a line 'data='. Export the scan again.")
    return np.array(rows, dtype=float).T
