"""The `.sig` text files of Spectra Vista and GER field spectrometers."""

import numpy as np

from xpls.io.axes import turning_points
from xpls.io.channels import scan_contents
from xpls.io.contents import Contents, FileAxis
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions


def open_svc(file: InputFile, options: ReadOptions) -> Contents:
    """Read the rows below `data=`: wavelength, reference, target, and reflectance in percent."""
    rows: list[list[float]] = []
    in_table = False
    for number, line in enumerate(file.read().decode("latin-1").splitlines(), start=1):
        if in_table and line.strip():
            try:
                position, reference, target, ratio = map(float, line.replace(",", ".").split())
            except ValueError:
                raise ValueError(f"Row {number} is not four numbers. Correct it.") from None
            rows.append([position, reference, target, ratio])
        in_table |= line.startswith("data=")
    if not rows:
        raise ValueError("There are no values below a line 'data='. Export the scan again.")
    positions, *spectra = np.array(rows).T
    channels = dict(zip(("reference", "target", "reflectance"), spectra, strict=True))
    contents = scan_contents(FileAxis(positions, units="nm"), channels, options.channel)
    contents.notes.extend(f"{note} Its detectors overlap." for note in turning_points(positions))
    return contents
