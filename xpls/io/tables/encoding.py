"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from xpls.core.messages import require
from xpls.io.input_file import InputFile
from xpls.io.tables.rows import Text

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950"]
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][@-~\x80-\xff]{0,200}")


def open_as_text(file: InputFile, encoding: str | None) -> tuple[Text, list[str]]:
    """A file's text, in the given encoding or the one detected, with a note if that is a guess."""
    plain = _is_plain(file)
    encoding, notes = (encoding, []) if encoding else _detect_encoding(file, plain=plain)
    return Text(file, encoding, plain=plain), notes


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a mark or by their zeros."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        if start[high::2].count(0) > len(start) / 3 and start[low::2].count(0) < len(start) / 50:
            return encoding
    return None


def _is_plain(file: InputFile) -> bool:
    """Whether a file is ASCII without a NUL, as most are: one fast pass then spares two slower."""
    buffer = np.empty(1 << 18, np.int8)
    with file.open() as stream:
        while size := stream.readinto(buffer.data):
            if buffer[:size].min() <= 0:
                return False
    return True


def _detect_encoding(file: InputFile, *, plain: bool) -> tuple[str, list[str]]:
    """Find the encoding of a file, with a note if letters hang on a guess."""
    start = file.read(4096)
    if marked := marked_encoding(start):
        return marked, []
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 8 + len(start) / 10:
        raise ValueError(
            "This is not text, nor a binary format that xpls knows. Export it as CSV, JCAMP-DX or "
            "SPC, or pass format= or encoding= if it was misjudged."
        )
    words = [] if plain else list(dict.fromkeys(_foreign_words(file)))
    return ("utf-8", []) if not words else _code_page(words)


def _foreign_words(file: InputFile) -> Iterator[bytes]:
    """The words beyond ASCII, from the first stretch of the file that is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with file.open() as stream:
        known = b""
        while data := stream.read(1 << 20) + stream.readline(1 << 20):
            if data.isascii():
                continue
            try:
                decoder.decode(data, final=len(data) < 1 << 20)
            except UnicodeDecodeError:
                yield from _WORD.findall(known + b" " + data)
                return
            known = known or data


def _code_page(words: list[bytes]) -> tuple[str, list[str]]:
    odd = [word for word in words if not _decodes(word, "utf-8")] or words
    # Latin words beside bytes that are valid UTF-8 do not arise by chance.
    if unicode := [w for w in words if _decodes(w, "utf-8") and re.search(rb"[A-Za-z]{2}", w)]:
        raise ValueError(
            f"The text mixes encodings: {unicode[0].decode()!r} is UTF-8 and {odd[0]!r} is not. "
            "Save it again as UTF-8, or pass encoding=."
        )
    sample = b" ".join(words[:2000])
    # Statistics fail on a few accents, and accents that stand apart are mostly Western.
    if _decodes(sample, "cp1252") and not re.search(rb"[\x80-\xff]{3}", sample):
        encoding = "cp1252"
    else:
        detector = require("charset_normalizer", "io")
        best = detector.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if best is None:
            raise ValueError(
                f"The encoding of {odd[0]!r} is unclear. Pass encoding= or, if the file is not "
                "text, export it as CSV."
            )
        encoding = best.encoding
    texts = [word.decode(encoding, "replace") for word in odd]
    lettered = [text for text in texts if re.search(r"[^\x00-\x7f°µ²³¹±\xa0]", text)]
    return encoding, [
        f"The text is not UTF-8 and was read as {encoding}, which gives {text!r}. "
        "Pass encoding= to confirm or correct that."
        for text in lettered[:1]
    ]


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
