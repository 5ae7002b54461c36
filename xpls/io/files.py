"""Which files a path stands for."""

import glob
import os
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from xpls.core.messages import listing, warn
from xpls.io.contents import naming
from xpls.io.input_file import InputFile, zip_entries, zip_members
from xpls.io.instruments.envi import header_names

PathLike = str | os.PathLike[str]

_CLUTTER = re.compile(r"\.(?!\.?$).*|~\$.*|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # workbooks and the like are zip files too


def list_files(
    paths: PathLike | Iterable[PathLike], references: InputFile | None = None
) -> list[InputFile]:
    """Expand folders, archives and patterns, each in natural order, less the reference table."""
    items = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not items:
        raise ValueError("The list of files is empty.")
    files = [file for item in items for file in _expand(item, references)]
    # An ENVI header and its data are one file to the user.
    listed = {file.label for file in files}
    return [
        file
        for file in files
        if listed.isdisjoint(map(file.label.with_name, header_names(file.label)))
    ]


def _expand(item: PathLike, references: InputFile | None) -> list[InputFile]:
    if not isinstance(item, str | os.PathLike):
        raise TypeError(f"Expected a file, a folder or a pattern, not a {type(item).__name__}.")
    path = Path(item).expanduser()
    if archive := next((parent for parent in path.parents if parent.is_file()), None):
        found = _members(InputFile.on_disk(archive), path.relative_to(archive).as_posix())
    else:
        matches = [path] if path.is_file() else _matches(path)
        found = [file for match in matches for file in _file_or_members(match)]
    files = [file for file in found if file.label == path or not _is_same(file, references)]
    if files:
        return files
    if path.exists():
        raise FileNotFoundError(f"{path} holds no files of spectra. {_deeper(path)}".strip())
    raise FileNotFoundError(
        f"There is no file or folder {str(path)!r}, and no file matches it as a pattern."
    )


def _matches(path: Path) -> list[Path]:
    """The files in a folder, or those that match a pattern."""
    matches = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
    found = sorted((m for m in matches if not _CLUTTER.fullmatch(m.name)), key=_natural)
    files = [match for match in found if not match.is_dir()]
    if files and path.is_dir() and (folders := [m.name for m in found if m.is_dir()]):
        warn(f"{path}: its folders ({listing(folders)}) were not read. {_deeper(path)}")
    return files


def _deeper(path: Path) -> str:
    pattern = str(path / "**" / "*")
    return f"To read those below it, pass the pattern {pattern!r}." if path.is_dir() else ""


def _file_or_members(path: Path) -> list[InputFile]:
    file = InputFile.on_disk(path)
    return _members(file, "*") if _is_archive(file) else [file]


def _is_archive(file: InputFile) -> bool:
    if file.read(4) == b"PK\x05\x06":  # an empty one
        return True
    with naming(file):
        names = [entry.filename for entry in zip_entries(file)]
    own_format = file.label.suffix.lower() in (".npz", ".procspec")
    return bool(names) and _DOCUMENT_PARTS.isdisjoint(names) and not own_format


def _members(archive: InputFile, pattern: str) -> list[InputFile]:
    """The members of an archive, at any depth, that a name, a folder or a pattern stands for."""

    def wanted(name: str) -> bool:
        if any(map(_CLUTTER.fullmatch, name.split("/"))):
            return False
        named = name == pattern or name.startswith(f"{pattern}/")
        return named or fnmatchcase(name, pattern.replace("**/", ""))

    with naming(archive):
        members = zip_members(archive, wanted) if _is_archive(archive) else []
    return sorted(members, key=lambda member: _natural(member.label))


def _is_same(file: InputFile, other: InputFile | None) -> bool:
    return other is not None and file.member == other.member and file.path.samefile(other.path)


def _natural(path: Path) -> tuple[list[str | int], str]:
    """Sort scan2 before scan10."""
    pieces = re.split(r"(\d+)", str(path).casefold())
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], str(path)
