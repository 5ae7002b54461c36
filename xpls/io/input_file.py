"""A file to read, on disk or unpacked in memory."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, Self

from xpls.io.contents import library_errors

MAX_UNPACKED = 1_000_000_000

_COMPRESSIONS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}


@dataclass(frozen=True)
class InputFile:
    """The file at `path`, or the `member` of the archive there; `data` is what was unpacked.

    `label` names it in messages, as its user would.
    """

    label: Path
    path: Path
    member: str | None = None
    data: bytes | None = field(default=None, repr=False, compare=False)

    @classmethod
    def on_disk(cls, path: Path) -> Self:
        """A file that is still found after the working folder has changed."""
        return cls(path, path.absolute())

    def __str__(self) -> str:
        return str(self.label)

    @property
    def name(self) -> str:
        """The name without its folders."""
        return self.label.name

    @property
    def plain_name(self) -> Path:
        """The name without the suffix of a compression."""
        return Path(re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", self.name))

    @property
    def size(self) -> int:
        """The number of bytes."""
        return self.path.stat().st_size if self.data is None else len(self.data)

    def open(self) -> io.BufferedReader | io.BytesIO:
        """Open the bytes."""
        return self.path.open("rb") if self.data is None else io.BytesIO(self.data)

    def read(self, size: int = -1) -> bytes:
        """All the bytes, or the first so many."""
        with self.open() as stream:
            return stream.read(size)

    def stamp(self) -> tuple[int, int]:
        """What changes when the file is written again."""
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def check_unchanged(self, stamp: tuple[int, int]) -> None:
        """Refuse a file that was written after `stamp` was taken."""
        if self.stamp() != stamp:
            raise ValueError("The file has changed since it was opened. Read it again.")

    def sibling(self, name: str) -> "InputFile | None":
        """The file of that name in the same folder, if there is one."""
        label = self.label.with_name(name)
        if self.member is None:
            path = self.path.with_name(name)
            return InputFile(label, path) if path.is_file() else None
        wanted = self.member.removesuffix(self.name) + name
        found = zip_members(InputFile.on_disk(self.path), lambda member: member == wanted)
        return replace(found[0], label=label) if found else None

    def decompressed(self) -> Self:
        """Undo gzip, bzip2 or xz."""
        start = self.read(10)
        for magic, (kind, decompress) in _COMPRESSIONS.items():
            if re.match(magic, start):
                # These do not state their size, so it is counted before anything is kept.
                with library_errors(kind), self.open() as raw, decompress(raw) as stream:
                    size = stream.seek(MAX_UNPACKED + 1)
                check_unpacked_size(size)
                with library_errors(kind), self.open() as raw, decompress(raw) as stream:
                    return replace(self, data=stream.read())
        return self


def check_unpacked_size(size: int) -> None:
    """Refuse what would take too much memory."""
    if size > MAX_UNPACKED:
        raise ValueError(
            f"This unpacks to more than the limit of {MAX_UNPACKED:,} bytes. Unpack it yourself, "
            "or save it as CSV: plain files have no such limit."
        )


def zip_entries(file: InputFile) -> list[zipfile.ZipInfo]:
    """The files that a zip archive lists; none for any other kind of file."""
    if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return []
    with library_errors("a zip archive"), file.open() as raw, zipfile.ZipFile(raw) as archive:
        return [entry for entry in archive.infolist() if not entry.is_dir()]


def zip_members(file: InputFile, wanted: Callable[[str], bool]) -> list[InputFile]:
    """Unpack the wanted members of a zip archive."""
    entries = [entry for entry in zip_entries(file) if wanted(entry.filename)]
    check_unpacked_size(sum(entry.file_size for entry in entries))
    members = []
    with library_errors("a zip archive"), file.open() as raw, zipfile.ZipFile(raw) as archive:
        for entry in entries:
            with archive.open(entry) as stream:
                data = stream.read(entry.file_size + 1)  # never more than the size that it states
            label = file.label / entry.filename.lstrip("/")
            members.append(InputFile(label, file.path, entry.filename, data))
    return members
