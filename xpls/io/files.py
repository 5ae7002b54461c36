"""Which files a path stands for, and which reader each needs."""

import glob
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from xpls.core.messages import listing, warn
from xpls.io.contents import Contents, naming
from xpls.io.instruments.envi import header_of, open_library
from xpls.io.instruments.jcamp import open_jcamp
from xpls.io.instruments.opus import open_opus
from xpls.io.instruments.spc import open_spc
from xpls.io.read_options import ReadOptions
from xpls.io.tables.encoding import marked_encoding
from xpls.io.tables.table import open_text
from xpls.io.tables.workbook import open_workbook

PathLike = str | os.PathLike[str]

_READERS: dict[str, Callable[[Path, ReadOptions], Contents]] = {
    "xlsx": open_workbook,
    "jcamp": open_jcamp,
    "spc": open_spc,
    "opus": open_opus,
    "envi": open_library,
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or encrypted workbook. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x89HDF": "an HDF5 or netCDF file. Open it with xarray.open_dataset",
    b"MATLAB 5": "a MATLAB file. Open it with scipy.io.loadmat",
}
_CLUTTER = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)


def list_files(paths: PathLike | Iterable[PathLike], references: Path | None) -> list[Path]:
    """Expand folders and patterns, each in natural order, passing over the reference table."""
    items = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not items:
        raise ValueError("The list of files is empty.")
    files = [file for item in items for file in _expand(item, references)]
    # An ENVI header and its data are one file to the user.
    listed = set(files)
    return [file for file in files if header_of(file) not in listed]


def _expand(item: PathLike, references: Path | None) -> list[Path]:
    if not isinstance(item, str | os.PathLike):
        raise TypeError(f"Expected a file, a folder or a pattern, not a {type(item).__name__}.")
    path = Path(item).expanduser()
    if path.is_file():
        return [path]
    matches = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
    found = sorted((m for m in matches if not _CLUTTER.fullmatch(m.name)), key=_natural)
    folders = [match.name for match in found if match.is_dir()] if path.is_dir() else []
    files = [m for m in found if not m.is_dir() and not (references and m.samefile(references))]
    deeper = f"To read those below it, pass the pattern {str(path / '**' / '*')!r}."
    if not files:
        raise FileNotFoundError(
            f"{path} holds no files of spectra. {deeper}"
            if path.is_dir()
            else f"There is no file or folder {str(path)!r}, and no file matches it as a pattern."
        )
    if folders:
        warn(f"{path}: its folders ({listing(folders)}) were not read. {deeper}")
    return files


def _natural(path: Path) -> tuple[list[str | int], str]:
    """Sort scan2 before scan10."""
    pieces = re.split(r"(\d+)", str(path).casefold())
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], str(path)


def detect_format(path: Path) -> str:
    """Tell the format by the first bytes, as instruments use any suffix they like."""
    if header_of(path):
        return "envi"
    with path.open("rb") as file:
        start = file.read(1024)
    for magic, advice in _REFUSED.items():
        if start.startswith(magic):
            raise ValueError(f"This is {advice}.")
    if start.startswith(b"PK\x03\x04"):
        return "xlsx"
    if start.startswith(b"\n\n\xfe\xfe"):
        return "opus"
    encoding = marked_encoding(start)
    if start[1:2] in (b"K", b"L", b"M") and b"\x00\x00" in start[:32] and not encoding:
        return "spc"
    text = start.decode(encoding or "utf-8", "ignore")
    if re.match(r"\s*(\$\$.*+\s*+)*##\s*(TITLE|JCAMP.?DX)\s*=", text, re.IGNORECASE):
        return "jcamp"
    return "envi" if re.match(r"ENVI\s*[\r\n]", text) else "text"


def open_file(path: Path, options: ReadOptions, *, whole: bool = False) -> Contents:
    """Open a file of any format but a cube; `whole` says that all its spectra will be loaded."""
    with naming(path):
        kind = options.format or detect_format(path)
        reader = partial(open_text, whole=whole) if kind == "text" else _READERS[kind]
        contents = reader(path.absolute(), options)
    axis = contents.axis and contents.axis.in_units(options.units)
    return replace(contents, axis=axis, found={"format": kind, **contents.found})
