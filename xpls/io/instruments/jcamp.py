"""JCAMP-DX, through `jcamp`."""

import io
import re
import threading
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from xpls.core.messages import require
from xpls.io.contents import Contents, FileAxis, Held, library_errors
from xpls.io.read_options import ReadOptions
from xpls.io.tables.encoding import detect_encoding
from xpls.io.tables.rows import Text, read_lines

_EXPORT = "Export the spectrum as uncompressed XYDATA, or as CSV."
_UNSUPPORTED = re.compile(r"##\s*(NTUPLES|PEAK ?TABLE|PEAK ?ASSIGNMENTS|RADATA)\s*=", re.IGNORECASE)
# jcamp takes a difference for a whole value if a space or a whole value follows it, and it can
# repeat only a difference, at most nine times.
_MISREAD = re.compile(r"[%J-Rj-r]\d*[S-Zs]?[ ,+@A-Ia-i-]|[ ,+@A-Ia-i-][\d.]*[S-Zs]|[S-Zs]\d")
_STDOUT = threading.Lock()
_TEXT = "text:"  # put before a title, or jcamp would turn 007 into 7


def open_jcamp(path: Path, options: ReadOptions) -> Contents:
    """Read a spectrum, or the spectra of a compound file if they share an axis."""
    jcamp = require("jcamp", "io")
    encoding, notes = (options.encoding, []) if options.encoding else detect_encoding(path)
    lines = _checked_lines(Text(path, encoding))
    # jcamp prints the checks that fail, and carries on.
    with _STDOUT, redirect_stdout(io.StringIO()) as printed, library_errors("JCAMP-DX"):
        root = jcamp.read(lines)
    if failed := re.search("Y-Check failed.*", printed.getvalue()):
        raise ValueError(f"The values fail the file's own check ({failed[0]}) {_EXPORT}")

    blocks = [block for block in root.get("children", [root]) if len(block["y"])]
    if not blocks:
        raise ValueError(f"There is no XYDATA or XYPOINTS table that can be read. {_EXPORT}")
    titles = [str(block.get("title", "")).removeprefix(_TEXT).strip() for block in blocks]
    for block in blocks:
        _check_block(block, blocks[0])
    axis = FileAxis(blocks[0]["x"], "band").in_units(str(blocks[0].get("xunits", "")))
    return Contents(
        len(blocks),
        axis,
        Held(np.array([block["y"] for block in blocks])),
        samples=titles if len(blocks) > 1 and all(titles) else None,
        found={"encoding": encoding, "title": titles[0] if len(blocks) == 1 else ""},
        notes=notes if len(blocks) > 1 else [],
        quantity=str(blocks[0].get("yunits", "")).lower() or None,
    )


def _checked_lines(text: Text) -> list[str]:
    """The lines less their comments, which jcamp would take for data."""
    lines, in_table, tables, linked = [], False, 0, False
    with text.open() as file:
        for number, raw in read_lines(file):
            line = raw.partition("$$")[0].strip(" \t\ufeff\x1a\x00")
            if found := _UNSUPPORTED.match(line):
                raise ValueError(f"Row {number}: {found[1]} is not supported. {_EXPORT}")
            if line.startswith("##"):
                label = re.sub(r"[\s#_-]", "", line.partition("=")[0]).upper()
                in_table = label in ("XYDATA", "XYPOINTS")
                tables += in_table
                linked |= label == "DATATYPE" and line.upper().endswith("LINK")
                if label == "TITLE":
                    line = line.replace("=", f"={_TEXT}", 1)
            elif in_table and _MISREAD.search(line):
                raise ValueError(
                    f"Row {number} is compressed in a way that is not supported. {_EXPORT}"
                )
            lines.append(line)
    if tables > 1 and not linked:
        raise ValueError("There are several spectra and no LINK block. Save each in its own file.")
    return lines


def _check_block(block: dict[str, Any], first: dict[str, Any]) -> None:
    x, y = block["x"], block["y"]
    if not len(x) == len(y) == block.get("npoints", len(y)):
        raise ValueError(
            f"NPOINTS is {block.get('npoints', len(x))}, but {len(y)} values were read: the file "
            f"is cut short, or compressed in a way that is not supported. {_EXPORT}"
        )
    alike = all(block.get(key) == first.get(key) for key in ("xunits", "yunits"))
    if not alike or not np.array_equal(x, first["x"]):
        raise ValueError("The blocks differ in axis or units. Save each in its own file.")
