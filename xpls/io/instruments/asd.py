"""ASD FieldSpec and LabSpec files, versions 1 to 8.

The format is read here because pyASDReader writes a log into the working folder on import.
"""

import struct

import numpy as np

from xpls.io.channels import scan_contents
from xpls.io.contents import Contents, FileAxis, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions

_HEADER_BYTES = 484
_NUMBER_TYPES = {0: "<f4", 1: "<i4", 2: "<f8"}
_REFLECTANCE = 1


def open_asd(file: InputFile, options: ReadOptions) -> Contents:
    """Read the target over its white reference or, if no reference was taken, the target."""
    data = file.read()
    with library_errors("ASD"):
        kind, first, step, number_type, count = struct.unpack_from("<B4xffB4xH", data, 186)
        target = np.frombuffer(data, _NUMBER_TYPES[number_type], count, _HEADER_BYTES)
        if data.startswith(b"ASD"):  # version 1 holds only the finished spectrum
            channels = {"reflectance" if kind == _REFLECTANCE else "target": target.astype(float)}
        else:
            end = _HEADER_BYTES + target.nbytes
            taken, description_bytes = struct.unpack_from("<H16xH", data, end)
            white = np.frombuffer(data, target.dtype, count, end + 20 + description_bytes)
            channels = {"target": target.astype(float)}
            if (taken or kind == _REFLECTANCE) and white.any():
                channels["reference"] = white.astype(float)
                channels["reflectance"] = target / np.where(white == 0, np.nan, white)
    axis = FileAxis(first + step * np.arange(count), units="nm")
    return scan_contents(axis, channels, options.channel)
