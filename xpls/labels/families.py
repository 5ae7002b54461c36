"""Which of a table's columns are the spectrum: decided at a fit, and replayed on new tables.

Headers that are spelled alike but for their number, such as A1100 and A1102, make a family.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xpls.core.arrays import Bools
from xpls.core.messages import listing, show, warn
from xpls.labels.axis import Axis
from xpls.labels.headers import Bands, Spelling, as_bands, find_bands, says_nothing, spell

# Another family of this many bands is a spectrum too, rather than a few analytes.
SPECTRUM = 8


@dataclass(frozen=True)
class Headers:
    """The columns that a model's bands came from, as plain data."""

    names: list[str]  # one for each band
    rivals: list[str]  # the prefixes of the table's other families

    @classmethod
    def of(cls, table: pd.DataFrame, bands: Bands) -> "Headers":
        """Record a training table's bands."""
        own = _prefix(table, bands)
        rivals = [prefix for prefix, _ in _families(table.columns) if prefix != own]
        return cls([str(table.columns[at]) for at in bands.columns], rivals)


def bands_among(table: pd.DataFrame, columns: Sequence[int]) -> Bands | None:
    """The bands among some of a table's columns, by position in the whole table."""
    found = find_bands([table.columns[at] for at in columns])
    return found and replace(found, columns=[columns[at] for at in found.columns])


def spectrum_among(names: Sequence[Hashable]) -> list[Hashable]:
    """Those of some variables' names that spell a whole spectrum, if any do."""
    found = find_bands(names)
    return [names[at] for at in found.columns] if found and len(found.columns) >= SPECTRUM else []


def default_bands(table: pd.DataFrame, but: Sequence[Hashable] = ()) -> Bands:
    """A table's wavelength-like columns, if only one family of them can be meant."""
    free = [at for at, name in enumerate(table.columns) if name not in but]
    bands = bands_among(table, free)
    if bands is None:
        raise ValueError(
            "No column's header reads as a wavelength. Name the predictors with x=[...], "
            f"from {listing(table.columns)}."
        )
    other = bands_among(table, sorted({*free} - {*bands.columns}))
    if other is not None:
        both = f"{_span(table, bands)} and {_span(table, other)}"
        shared = np.isin(other.axis, bands.axis).sum()
        if len(other.columns) >= len(bands.columns) or shared > len(bands.columns) / 2:
            raise ValueError(f"The table has two spectra, {both}. List one's columns as x=[...].")
        if len(other.columns) >= SPECTRUM:
            warn(f"The table has two spectra, {both}. The first is used; choose with x=[...].")
    return bands


def bands_again(table: pd.DataFrame, axis: Axis, headers: Headers | None, needed: Bools) -> Bands:
    """The columns of a new table that hold a model's bands."""
    if not axis.numeric:
        columns = np.flatnonzero(table.columns.isin(axis.labels))
        return Bands(columns.tolist(), table.columns[columns].to_numpy(), axis.dim)
    names = [str(name) for name in table.columns]
    if headers is not None and set(np.array(headers.names)[needed]) <= set(names):
        label_of = dict(zip(headers.names, axis.labels, strict=True))
        own = [at for at, name in enumerate(names) if name in label_of]
        return Bands(own, np.array([label_of[names[at]] for at in own]), axis.dim)
    return replace(family_again(table, axis, headers, needed), dim=axis.dim)


def family_again(table: pd.DataFrame, axis: Axis, headers: Headers | None, needed: Bools) -> Bands:
    """The family of a new table that stands for the one on which a model was fitted."""
    families = _families(table.columns)
    first = spell(headers.names[0]) if headers else None
    if first and first.family in families:
        return as_bands(families[first.family], decimal=".", thousands=None)
    candidates = [as_bands(family, decimal=".", thousands=None) for family in families.values()]
    whole = [bands for bands in candidates if _covers(bands, axis, needed)]
    if len(whole) > 1:
        raise ValueError(
            f"Both {_span(table, whole[0])} and {_span(table, whole[1])} could hold the model's "
            "bands. Pass a table with only one of them."
        )
    bands = whole[0] if whole else bands_among(table, range(table.shape[1]))
    if bands is None:
        raise ValueError(
            f"No column's header reads as a {axis.dim}: the model needs {axis.span()}, "
            f"and the table has {listing(table.columns)}."
        )
    if headers and first and _is_another_quantity(_prefix(table, bands), first.family[0], headers):
        raise ValueError(
            f"The model was fitted on the columns {listing(headers.names, 2)}, but this table has "
            f"{_span(table, bands)}. If these hold the same quantity, rename them to match."
        )
    return bands


def _is_another_quantity(theirs: str, ours: str, headers: Headers) -> bool:
    if theirs in headers.rivals:
        return True
    differ = theirs.strip(" ._:-") != ours.strip(" ._:-")
    return differ and not says_nothing(theirs) and not says_nothing(ours)


def _covers(bands: Bands, axis: Axis, needed: Bools) -> bool:
    return bool(np.all(Axis(axis.dim, np.unique(bands.axis)).locate(axis.labels[needed]) >= 0))


def _families(headers: "pd.Index[Any]") -> dict[tuple[str, str | None], dict[int, Spelling]]:
    families: dict[tuple[str, str | None], dict[int, Spelling]] = {}
    for at, header in enumerate(headers):
        if spelling := spell(header):
            families.setdefault(spelling.family, {})[at] = spelling
    return families


def _prefix(table: pd.DataFrame, bands: Bands) -> str:
    spelling = spell(table.columns[bands.columns[0]])
    return spelling.family[0] if spelling else ""


def _span(table: pd.DataFrame, bands: Bands) -> str:
    return f"{show(table.columns[bands.columns[0]])} to {show(table.columns[bands.columns[-1]])}"
