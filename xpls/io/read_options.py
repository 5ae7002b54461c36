"""The arguments of `read_spectra` that overrule its guesses."""

import codecs
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from typing import Any, Self

from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, check_count, suggestion

_LISTS = {"bands", "na_values", "as_text", "channel"}
_DERIVED = {"grid", "lazy"}


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about a file; `None` leaves it to be detected.

    `grid` and `lazy` tell a reader what `read_spectra` will do with the spectra.
    """

    format: str | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    skiprows: int | None = None
    skipfooter: int | None = None
    header: bool | None = None
    orientation: str | None = None
    index_col: str | int | None = None
    bands: tuple[str | float, ...] | None = None
    units: str | None = None
    na_values: tuple[str | float, ...] = ()
    as_text: tuple[str, ...] = ()
    sheet: str | None = None
    block: str | None = None
    variable: str | None = None
    channel: tuple[str, ...] = ()
    repeated_bands: str | None = None
    grid: Floats | None = None
    lazy: bool = False

    @classmethod
    def given(cls, **arguments: Any) -> Self:
        """Take the arguments as a user passes them: a list may be any iterable, or one item."""
        known = [field.name for field in fields(cls) if field.name not in _DERIVED]
        if unknown := [name for name in arguments if name not in known]:
            raise ValueError(
                f"{unknown[0]!r} is no reading option. {suggestion(unknown[0], known)}"
            )
        for name in arguments.keys() & _LISTS:
            if (items := arguments[name]) is not None:
                many = isinstance(items, Iterable) and not isinstance(items, str)
                arguments[name] = tuple(items) if many else (items,)
        return cls(**{name: value for name, value in arguments.items() if value is not None})

    def refuse_others(self, obeyed: Collection[str], subject: str) -> None:
        """Refuse any option that was given and is not among those that `subject` obeys."""
        for field in fields(self):
            if field.name in _DERIVED or field.name in obeyed:
                continue
            if getattr(self, field.name) != field.default:
                raise ValueError(f"{field.name}= does not apply to {subject}. Leave it out.")

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        for name in ("skiprows", "skipfooter"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least=0)
        for name in ("format", "encoding", "sep", "units", "sheet", "block", "variable"):
            if not isinstance(getattr(self, name), str | None):
                raise ValueError(f"{name} must be text, not {getattr(self, name)!r}.")
        if self.index_col is not False and not isinstance(self.index_col, str | None):
            check_count("index_col", self.index_col, least=0)
        if self.sep is not None and (len(self.sep) != 1 or self.sep.isalnum() or self.sep in '".'):
            raise ValueError(
                f"sep must be one character, such as ';', or ' ' for any run of spaces and tabs, "
                f"not {self.sep!r}."
            )
        if self.decimal is not None and self.decimal == self.thousands:
            raise ValueError(f"decimal and thousands cannot both be {self.decimal!r}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(
                f"encoding={self.encoding!r} is not known. Name one such as 'utf-8' or 'cp1252'."
            ) from None


_CHOICES: dict[str, tuple[object, ...]] = {
    "decimal": (".", ","),
    "thousands": (",", ".", ""),
    "header": (True, False),
    "orientation": ("rows", "columns", "long"),
    "repeated_bands": ("mean",),
}
