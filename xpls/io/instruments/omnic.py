"""Thermo OMNIC spectra (`.spa`) and groups of spectra (`.spg`)."""

import struct
from dataclasses import replace

import numpy as np

from xpls.io.axes import on_one_axis
from xpls.io.contents import Contents, FileAxis, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions

_DESCRIPTION, _VALUES, _TITLE = 2, 3, 107  # keys in the file's directory
_X_UNITS = {1: "cm-1", 3: "nm", 4: "um", 32: "cm-1"}
_QUANTITIES = {
    11: "reflectance",
    12: "log(1/R)",
    15: "single beam",
    16: "transmittance",
    17: "absorbance",
    20: "Kubelka-Munk",
    21: "reflectance",
    22: "interferogram",
    26: "photoacoustic",
    31: "Raman intensity",
}


def open_omnic(file: InputFile, options: ReadOptions) -> Contents:
    """Read the spectra in file order, named by their titles if there are several."""
    data = file.read()
    spectra, quantities = [], set()
    with library_errors("OMNIC"):
        [entries] = struct.unpack_from("<H", data, 294)
        directory = [struct.unpack_from("<BxII", data, 304 + 16 * i) for i in range(entries)]
        descriptions, values, titles = (
            [data[start : start + size] for key, start, size in directory if key == wanted]
            for wanted in (_DESCRIPTION, _VALUES, _TITLE)
        )
        for description, block in zip(descriptions, values, strict=True):
            count, units, quantity, first, last = struct.unpack_from("<4xIB3xB3xff", description)
            spectrum = np.frombuffer(block, "<f4", count).astype(float)
            axis = FileAxis(np.linspace(first, last, count), "band")
            spectra.append((axis.in_units(_X_UNITS.get(units)), spectrum))
            quantities.add(_QUANTITIES.get(quantity))
    if not spectra:
        raise ValueError("There is no spectrum in this OMNIC file. Export it again, or as CSV.")
    if len(quantities) > 1:
        raise ValueError("The spectra hold different quantities. Save each kind on its own.")
    names = [title[:256].partition(b"\0")[0].decode("cp1252", "replace") for title in titles]
    samples = names if len(names) == len(spectra) > 1 else None
    return replace(on_one_axis(spectra, options), samples=samples, quantity=quantities.pop())
