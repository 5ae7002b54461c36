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


def write_omnic(path, spectra):
    """An OMNIC file of absorbances from 4000 to 2000 cm-1; `spectra` maps titles to values."""
    blocks = []
    for title, values in spectra.items():
        blocks.append((2, struct.pack("<4xIIIff", len(values), 1, 17, 4000, 2000)))
        blocks.append((107, title.encode("cp1252").ljust(260, b"\0")))
        blocks.append((3, np.array(values, "<f4").tobytes()))
    start, directory = 304 + 16 * len(blocks), b""
    for key, content in blocks:
        directory += struct.pack("<HII6x", key, start, len(content))
        start += len(content)
    header = b"Spectral Data File\r\n".ljust(294, b"\0") + struct.pack("<H8x", len(blocks))
    path.write_bytes(header + directory + b"".join(content for _, content in blocks))
    return path


def write_asd(path, target, white):
    """An ASD file of version 7, from 350 nm in steps of 1."""
    header = bytearray(b"as7".ljust(484, b"\0"))
    header[191:200] = struct.pack("<ffB", 350, 1, 2)
    header[204:206] = struct.pack("<H", len(target))
    reference = struct.pack("<hddh4s", -1, 0, 0, 4, b"tile")
    target, white = (np.array(values, "<f8").tobytes() for values in (target, white))
    path.write_bytes(header + target + reference + white)
    return path


def write_renishaw(path, spectra, collected=None):
    """A Renishaw file from 1800 cm-1 down in steps of 1, along a line in steps of 0.5."""
    count, bands = np.shape(spectra)
    header = bytearray(496)
    header[44:76] = struct.pack("<IQQIII", bands, count, collected or count, 1, 1, bands)
    x = struct.pack("<III16s", 1, 3 | 1 << 31, 5, b"X") + (np.arange(count) / 2).tobytes()
    blocks = {
        b"WDF1": header,
        b"ORGN": x,
        b"DATA": np.array(spectra, "<f4").tobytes(),
        b"XLST": struct.pack("<II", 19, 1) + (1800 - np.arange(bands, dtype="<f4")).tobytes(),
    }
    path.write_bytes(
        b"".join(struct.pack("<4sIQ", k, 1, 16 + len(v)) + v for k, v in blocks.items())
    )
    return path
