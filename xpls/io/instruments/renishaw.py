"""Renishaw WiRE files (`.wdf`): single spectra, series and maps."""

import struct

import numpy as np

from xpls.io.contents import Column, Contents, FileAxis, Held, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions

_X_UNITS = {1: "cm-1", 3: "nm", 4: "eV", 5: "um"}
_ORIGINS = {3: "x", 4: "y", 5: "z", 9: "temperature", 10: "pressure", 18: "elapsed_time"}
_TIME, _TICKS_A_SECOND = 11, 1e7
_SEVERAL_AXES = 0b1001


def open_renishaw(file: InputFile, options: ReadOptions) -> Contents:
    """Read the spectra that were collected, with the stage's position and the time of each."""
    data = file.read()
    with library_errors("a Renishaw file"):
        flags, bands, planned, count = struct.unpack_from("<Q36xIQQ", data, 16)
        rows, points = struct.unpack_from("<II", data, 84)
    if flags & _SEVERAL_AXES or rows > 1 or points != bands or not count:
        raise ValueError(
            "This is a detector image, a multi-track or an empty measurement, which is not "
            "supported. Export the spectra as text."
        )
    with library_errors("a Renishaw file"):
        blocks = _blocks(memoryview(data))
        spectra = np.frombuffer(blocks[b"DATA"], "<f4", count * bands).reshape(count, bands)
        [units] = struct.unpack_from("<4xI", blocks[b"XLST"])
        positions = np.frombuffer(blocks[b"XLST"], "<f4", bands, 8).astype(float)
        origins = blocks.get(b"ORGN") if count > 1 else None
        columns = _origins(origins, planned, count) if origins else {}
    note = f"The measurement was stopped after {count} of {planned} spectra."
    return Contents(
        count,
        FileAxis(positions, "band").in_units(_X_UNITS.get(units)),
        Held(spectra.astype(float)),
        columns=columns,
        notes=[note] if count < planned else [],
    )


def _blocks(data: memoryview) -> dict[bytes, memoryview]:
    """The first block of each name, less its header."""
    blocks: dict[bytes, memoryview] = {}
    while len(data) >= 16:
        name, size = struct.unpack_from("<4s4xQ", data)
        if size < 16:
            break
        blocks.setdefault(name, data[16:size])
        data = data[size:]
    return blocks


def _origins(block: memoryview, planned: int, count: int) -> dict[str, Column]:
    columns = {}
    for i in range(struct.unpack_from("<I", block)[0]):
        start = 4 + i * (24 + 8 * planned)
        [kind] = struct.unpack_from("<H", block, start)
        if kind in _ORIGINS:
            columns[_ORIGINS[kind]] = Column.of(np.frombuffer(block, "<f8", count, start + 24))
        elif kind == _TIME:
            ticks = np.frombuffer(block, "<i8", count, start + 24)
            columns["seconds"] = Column.of((ticks - ticks[0]) / _TICKS_A_SECOND)
    return columns
