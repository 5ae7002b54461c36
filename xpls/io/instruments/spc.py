"""Galactic SPC, through `spc-io`."""

import io
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import require
from xpls.io.axes import on_one_axis
from xpls.io.contents import Column, Contents, FileAxis, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions

_HEADER_BYTES = 512
_X_UNITS = {"XARB": "", "XWAVEN": "cm-1", "XRAMANS": "cm-1", "XUMETR": "um", "XNMETR": "nm"}
_QUANTITIES = {
    "YABSRB": "absorbance",
    "YKMONK": "Kubelka-Munk",
    "YCOUNT": "counts",
    "YLOGDR": "log(1/R)",
    "YTRANS": "transmission",
    "YREFLEC": "reflectance",
}


def open_spc(file: InputFile, options: ReadOptions) -> Contents:
    """Read the spectra of an SPC file, in file order."""
    # The library's high level sorts the spectra, and fails on many log books.
    raw = require("spc_io.low_level.spc_raw", "io")
    data = file.read()
    if data[1:2] in (b"L", b"M"):
        kind = "big-endian" if data[1:2] == b"L" else "old (before 1996)"
        raise ValueError(f"The {kind} SPC format is not supported. Save it as new SPC, or as CSV.")
    with library_errors("SPC"):
        header = raw.SpcHdr.from_buffer_copy(data)
    if header.ftflgs.TRANDM:
        raise ValueError("SPC with unordered Z values is not supported. Export it as CSV.")
    end, header.flogoff = header.flogoff or len(data), 0
    with library_errors("SPC"):
        spc = raw.SpcRaw.from_bytes_io(io.BytesIO(bytes(header) + data[_HEADER_BYTES:end]))
    if not spc.subs:
        raise ValueError("There is no spectrum in this SPC file. Export it again, or as CSV.")
    if not header.ftflgs.TMULTI:
        # A lone spectrum is scaled by the main header's exponent, which the library overlooks.
        spc.subs[0].header.subexp = header.fexp

    xtype = str(header.fxtype)
    dim = "wavelength" if xtype in _X_UNITS else "band"
    axes = [FileAxis(x, dim).in_units(_X_UNITS.get(xtype)) for x in _positions(spc, header)]
    spectra = [(axis, sub.yarray) for axis, sub in zip(cycle(axes), spc.subs)]
    z = [sub.z for sub in spc.subs]
    return replace(
        on_one_axis(spectra, options),
        columns={"z": Column.of(np.array(z, dtype=float))} if len(z) > 1 and None not in z else {},
        quantity=_QUANTITIES.get(str(header.fytype)),
    )


def _positions(spc: Any, header: Any) -> list[Floats]:
    """The axis of each spectrum, or the one that they share."""
    if header.ftflgs.TXYXYS:
        return [sub.xarray.astype(float) for sub in spc.subs]
    if header.ftflgs.TXVALS:
        return [spc.xarray.astype(float)]
    return [np.linspace(header.ffirst, header.flast, header.fnpts)]
