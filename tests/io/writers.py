"""Small files in the forms that `read_spectra` meets, written without the help of xpls."""

import struct

import numpy as np
import openpyxl


def write(folder, text, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def write_pairs(folder, name, axis, values, header="Wavelength (nm),Absorbance\n"):
    rows = "".join(f"{x},{y}\n" for x, y in zip(axis, values, strict=True))
    return write(folder, header + rows, name)


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def jcamp_block(table, points=4, title="oil", form="XYDATA=(X++(Y..Y))", units="1/CM"):
    """A block from 1000 in steps of 1, whose values are half of those in `table`."""
    return (
        f"##TITLE={title}\n##JCAMP-DX=4.24\n##XUNITS={units}\n##YUNITS=ABSORBANCE\n"
        f"##FIRSTX=1000\n##LASTX={999 + points}\n##XFACTOR=1\n##YFACTOR=0.5\n"
        f"##NPOINTS={points} $$ a comment\n##{form}\n{table}\n##END=\n"
    )


def write_spc(path, spectra, *, flags=0, version=0x4B, exponent=-128, x=None, z=None, log=b""):
    """An SPC file from 1100 to 1106 nm, or at `x`; integers need an `exponent`."""
    flags |= 0x04 * (len(spectra) > 1) | 0x80 * (x is not None) | 0x10 * (z is not None)
    body = b"" if x is None else np.array(x, "<f4").tobytes()
    for i, spectrum in enumerate(spectra):
        time = i if z is None else z[i]
        own_exponent = exponent if len(spectra) > 1 else 0
        body += struct.pack("<BbHff20x", 0, own_exponent, i, time, time + 1)
        body += np.array(spectrum, "<f4" if exponent == -128 else "<i4").tobytes()
    sizes = len(spectra[0]), 1100, 1106, len(spectra)
    header = struct.pack("<BBBbIddIBB", flags, version, 0, exponent, *sizes, 3, 2).ljust(248, b"\0")
    header += struct.pack("<I", 512 + len(body) if log else 0)
    path.write_bytes(header.ljust(512, b"\0") + body + log)
    return path


def write_opus(path, blocks, point_format=1):
    """An OPUS file from 4000 to 3994 cm-1; `blocks` pairs "a" or "sm" with values."""

    def parameter(key, value):
        if isinstance(value, str):
            return key + struct.pack("<xhh4s", 3, 2, value.encode())
        whole = isinstance(value, int)
        return key + (
            struct.pack("<xhhi", 0, 2, value) if whole else struct.pack("<xhhd", 1, 4, value)
        )

    start, entries, body = 24 + 12 * 20, b"", b""
    for key, values in blocks:
        data = np.array(values, "<f4")
        status = {b"DPF": point_format, b"NPT": len(data), b"FXV": 4000.0, b"LXV": 3994.0}
        status |= {b"CSF": 1.0, b"MXY": float(data.max()), b"MNY": float(data.min()), b"DXU": "WN"}
        described = b"".join(parameter(*item) for item in status.items()) + b"END".ljust(8, b"\0")
        kind = {"a": 3 | 3 << 2 | 4 << 10, "sm": 3 | 1 << 2 | 1 << 10}[key]
        for code, content in (kind, data.tobytes()), (kind | 1 << 4, described):
            entries += struct.pack("<3i", code, len(content) // 4, start + len(body))
            body += content
    header = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622.0, 24, 20, 2 * len(blocks))
    path.write_bytes(header + entries.ljust(12 * 20, b"\0") + body)
    return path


def write_envi(folder, cube, interleave="bil", order="<", extra="", offset=0):
    """A cube (y, x, band) of 16-bit integers; the header's path."""
    stored = cube.transpose(
        {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}[interleave.lower()]
    )
    (folder / "cube.img").write_bytes(b"\0" * offset + stored.astype(f"{order}i2").tobytes())
    lines, samples, bands = cube.shape
    header = (
        f"ENVI\nsamples = {samples}\nlines = {lines}\nbands = {bands}\nheader offset = {offset}\n"
        f"data type = 2\ninterleave = {interleave}\nbyte order = {int(order == '>')}\n{extra}\n"
    )
    return write(folder, header, "cube.hdr")
