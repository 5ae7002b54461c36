"""Galactic SPC, through `spc-io`."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from xpls.core.messages import require
from xpls.io.contents import Column, Contents, FileAxis, Held, library_errors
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


def open_spc(path: Path, options: ReadOptions) -> Contents:
    """Read the spectra of an SPC file, in file order."""
    # The library's high level sorts the spectra, and fails on many log books.
    raw = require("spc_io.low_level.spc_raw", "io")
    data = path.read_bytes()
    if data[1:2] in (b"L", b"M"):
        kind = "big-endian" if data[1:2] == b"L" else "old (before 1996)"
        raise ValueError(f"The {kind} SPC format is not supported. Save it as new SPC, or as CSV.")
    with library_errors("SPC"):
        header = raw.SpcHdr.from_buffer_copy(data)
    if header.ftflgs.TRANDM:
        raise ValueError("SPC with unordered Z values is not supported. Export it as CSV.")
    end, header.flogoff = header.flogoff or len(data), 0
    with library_errors("SPC"):
        file = raw.SpcRaw.from_bytes_io(io.BytesIO(bytes(header) + data[_HEADER_BYTES:end]))
    if not header.ftflgs.TMULTI:
        # A lone spectrum is scaled by the main header's exponent, which the library overlooks.
        file.subs[0].header.subexp = header.fexp

    xtype = str(header.fxtype)
    axis = FileAxis(_positions(file, header), "wavelength" if xtype in _X_UNITS else "band")
    z = [sub.z for sub in file.subs]
    ordered = len(z) > 1 and None not in z
    return Contents(
        len(file.subs),
        axis.in_units(_X_UNITS.get(xtype)),
        Held(np.array([sub.yarray for sub in file.subs])),
        columns={"z": Column(list(map(str, z)), np.array(z, dtype=float))} if ordered else {},
        quantity=_QUANTITIES.get(str(header.fytype)),
    )


def _positions(file: Any, header: Any) -> Any:
    if header.ftflgs.TXYXYS:
        if not all(np.array_equal(sub.xarray, file.subs[0].xarray) for sub in file.subs):
            raise ValueError("Each spectrum has its own axis. Save each in its own file.")
        return file.subs[0].xarray.astype(float)
    if header.ftflgs.TXVALS:
        return file.xarray.astype(float)
    return np.linspace(header.ffirst, header.flast, header.fnpts)
