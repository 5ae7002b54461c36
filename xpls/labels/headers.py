"""Which column headers name bands: one rule for files and for pandas tables."""

import math
import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from xpls.core.arrays import Floats

_UNITS = {
    "nm": r"nm|nanomet(?:er|re)s?",
    "um": r"[uμ]m|microns?|micromet(?:er|re)s?",
    "cm-1": r"cm[ .^]?[-\u2212.]1|1?/cm",
}
_AXIS_WORDS = {
    "wavenumber": r"wave[ _.-]?numbers?|wn|raman[ _.-]?shift|wellenzahl|nombre d.onde",
    "wavelength": r"wave[ _.-]?lengths?|wl|wvl|lambda|λ|wellenlänge|longueur d.onde",
}
_HEADER = re.compile(
    r"(?P<prefix>[^\W\d]\D*?|[^\W\d].*?[_ :]|)"
    r"(?P<number>(?:^[-+])?(?:\d{1,2}[ ',.]\d{3}[.,]\d+|\d{1,2}[ ']\d{3}|\d+(?:[.,]\d+)?)"
    r"(?:e[-+]0?\d{1,2})?|^-?\d[.,]\d+e0?\d|^\d{3,}\.$)"
    rf"(?:[ ._(\[]*(?P<units>{'|'.join(_UNITS.values())})[.)\]]?)?"
)
_MOLAR = re.compile(r"(?<![^\W\d_])[nuμ]M(?![^\W_])")
_PLAIN_NUMBER = re.compile(r"[0-9]{1,20}(?:\.[0-9]{1,20})?")
_GROUPED = re.compile(r"[1-9]\d?[.,]\d{3}")
_SPECTRAL_PREFIXES = {"x", "nir", "mir", "vis", "spc", "spec", "spectra", "spectrum", "band"}


@dataclass(frozen=True)
class Bands:
    """The columns of a table that hold a spectrum, and the axis that their headers spell."""

    columns: list[int]
    axis: Floats
    dim: str = "wavelength"
    units: str | None = None


class Spelling(NamedTuple):
    """A header taken apart: `NIR.900 nm` has the family ("nir.", "nm") and the number "900"."""

    family: tuple[str, str | None]
    number: str

    def position(self, thousands: str | None = None) -> float:
        """The number's value. A lone mark is a decimal one, unless it is `thousands`."""
        number = self.number
        if "," in number and "." in number:
            number = number.replace(min(",.", key=number.index), "")
        elif thousands and thousands in number and _GROUPED.fullmatch(number):
            number = number.replace(thousands, "")
        return float(number.replace(",", "."))


def find_bands(
    headers: Sequence[Hashable], *, decimal: str = ".", thousands: str | None = None
) -> Bands | None:
    """Find the headers that read as positions on a spectral axis, if there are any.

    Headers that are spelled alike but for their number make a family, and the family with the
    best claim is the spectrum. See `_claim` for what keeps `K232` and `C18` out.

    Parameters
    ----------
    headers
        Column labels, text or numbers, in any order.
    decimal, thousands
        The table's marks, which say what `1,100` means. `thousands=""` stands for none.

    Returns
    -------
    Bands or None
        Positions in `headers` and the axis (band), both in the order given.

    Examples
    --------
    >>> bands = find_bands(["fat", "C18", "NIR.900 nm", "NIR.902 nm"])
    >>> bands.columns, bands.axis, bands.units
    ([2, 3], array([900., 902.]), 'nm')
    """
    families: dict[tuple[str, str | None], dict[int, Spelling]] = {}
    for column, header in enumerate(headers):
        if spelling := spell(header):
            families.setdefault(spelling.family, {})[column] = spelling
    best = max(families.values(), key=_claim, default=None)
    if best is None or not _claim(best):
        return None
    return as_bands(best, decimal=decimal, thousands=thousands)


def as_bands(spellings: dict[int, Spelling], *, decimal: str, thousands: str | None) -> Bands:
    """Read the axis from the headers of columns that are known to be bands."""
    numbers = [spelling.number for spelling in spellings.values()]
    other = "," if decimal == "." else "."
    marked = [number for number in numbers if other in number and decimal not in number]
    if thousands is None and marked and all(map(_GROUPED.fullmatch, marked)):
        raise ValueError(
            f"The band {marked[0]!r} could be {marked[0].replace(',', '.')} or "
            f"{marked[0].replace(other, '')}. Write it without the {other!r}, or give "
            f"read_spectra thousands='' for the first and thousands={other!r} for the second."
        )
    axis = np.array([spelling.position(thousands) for spelling in spellings.values()])
    prefix, units = next(iter(spellings.values())).family
    dim, units = axis_named(f"{prefix} {units or ''}")
    return Bands(list(spellings), axis, dim or "wavelength", units)


def spell(header: object) -> Spelling | None:
    """Take a header apart, if it holds a number that could be a band's."""
    if isinstance(header, str):
        plain = _PLAIN_NUMBER.fullmatch(header)  # most are, and need no place in the cache
        return Spelling(("", None), header) if plain else _spell_text(header)
    if isinstance(header, Real) and not isinstance(header, bool) and math.isfinite(header):
        return Spelling(("", None), repr(float(header)))
    return None


def axis_named(text: str) -> tuple[str | None, str | None]:
    """The dimension and the units that a text such as `Wavenumber [1/cm]` names."""
    text = _plain(text)
    units = _first_mention(_UNITS, text)
    if units:
        return "wavenumber" if units == "cm-1" else "wavelength", units
    return dimension_named(text), None


def dimension_named(text: str) -> str | None:
    """The dimension that a text names in words, and not only by its units."""
    return _first_mention(_AXIS_WORDS, _plain(text))


def says_nothing(prefix: str) -> bool:
    """Whether a header's prefix, such as `X` or `wl_`, leaves open what quantity it holds."""
    return prefix.strip(" ._:-") in {"", *_SPECTRAL_PREFIXES} or any(axis_named(prefix))


def _first_mention(patterns: dict[str, str], text: str) -> str | None:
    for name, pattern in patterns.items():
        if re.search(rf"(?<![^\W\d_])(?:{pattern})(?![^\W_])", text):
            return name
    return None


def _plain(text: str) -> str:
    # In lower case, the concentrations nM and uM would pass for lengths.
    return _MOLAR.sub("molar", unicodedata.normalize("NFKC", text)).strip().lower()


@lru_cache(maxsize=1 << 15)  # The files of a folder share their headers.
def _spell_text(header: str) -> Spelling | None:
    match = _HEADER.fullmatch(_plain(header)) if len(header) < 100 else None
    if match is None:
        return None
    units = _first_mention(_UNITS, match["units"]) if match["units"] else None
    return Spelling((match["prefix"], units), re.sub("[ ']", "", match["number"]))


def _claim(family: dict[int, Spelling]) -> float:
    """Weigh a family's claim to be the spectrum: at most its size, and zero for none."""
    size = len(family)
    prefix, units = next(iter(family.values())).family
    if not prefix:
        return size
    if units or any(axis_named(prefix)):
        return size if size > 1 else 0
    values = np.sort([spelling.position() for spelling in family.values()])
    known = prefix.strip(" ._:-") in _SPECTRAL_PREFIXES
    if values[0] >= 100 or values[-1] - values[0] > 100 + size:
        # Analytes share a prefix too (K232, K270), but there are only a few of them.
        return size if known else size / 4 if size >= 8 else 0
    # V1, V2 and so on number the channels, unless two headers give real positions.
    channels = values[0] <= 1 and (np.diff(values) == 1).all()
    return 1.5 if size >= 20 and (known or channels) else 0
