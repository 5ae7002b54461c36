"""What cells may be, judged without the table around them."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.tables.numbers import NUMERIC
from xpls.labels.headers import axis_named, dimension_named, spell

_IDENTIFIER = re.compile(
    r"(?:sample|spectrum|specimen|scan|file|lab)?[ _.-]?(?:id|identifier|name|code|no|nr|number|#)"
    r"s?\.?|samples?|spectrum|probe|[ée]chantillon|muestra|amostra|campione",
    re.IGNORECASE,
)
_NUMBERING = re.compile(r"x|pixels?|chan(?:nels?|\.#)|bands?|points?", re.IGNORECASE)
_AXIS = re.compile(r"#?wave|x[ -]?axis", re.IGNORECASE)
_PRODUCTS = 1e7, 1e4, 1239.84  # nm by cm-1, um by cm-1, nm by eV


def names_samples(cell: str) -> bool:
    """Whether a header is a usual one for sample identifiers."""
    return bool(_IDENTIFIER.fullmatch(cell))


def states_axis(cell: str) -> bool:
    """Whether a header can only mean a spectral axis: `Wavelength` or `nm`, but not `5 nm gold`."""
    if _AXIS.fullmatch(cell):
        return True
    dim, units = axis_named(cell)
    spelling = spell(cell)
    if dim is None or (spelling and (units, spelling.number) != ("cm-1", "1")):  # the 1 of 1/cm
        return False
    return bool(dimension_named(cell)) or not re.search(r"\d ?[nuµμ]m", cell)


def names_axis(cell: str) -> bool:
    """Whether a header is a usual one for the spectral axis, or for the bands' numbers."""
    return bool(_NUMBERING.fullmatch(cell)) or states_axis(cell)


def is_number(cell: str) -> bool:
    """Whether a cell is a number, whatever the table's decimal mark."""
    return bool(NUMERIC.fullmatch(cell))


def is_position(cell: str) -> bool:
    """Whether a cell on its own could be a band's position: `1100`, `X1100` or `1100 nm`."""
    spelling = spell(cell)
    return spelling is not None and (spelling.family[0] in ("", "x") or bool(spelling.family[1]))


def is_bracketed(cell: str) -> bool:
    """Whether a cell is nothing but units in brackets."""
    return cell[:1] in ("[", "(") and cell[-1:] in ("]", ")")


def span(cells: list[str]) -> int:
    """Count the cells up to the last that is filled."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1]), 0)


def is_monotonic(cells: Sequence[str]) -> bool:
    """Whether cells are all numbers, each above the last or each below it."""
    positions = [spelling.position() for cell in cells if (spelling := spell(cell))]
    directions = {(b > a) - (b < a) for a, b in pairwise(positions)}
    return len(positions) == len(cells) and directions in ({1}, {-1})


def paired_positions(cells: Sequence[str], others: Sequence[str]) -> Floats:
    """The numbers (2, pair) that two rows or columns spell, where both spell one."""
    pairs = zip(map(spell, cells), map(spell, others), strict=False)
    return np.array([(a.position(), b.position()) for a, b in pairs if a and b]).reshape(-1, 2).T


def are_reciprocal(cells: Sequence[str], others: Sequence[str]) -> bool:
    """Whether two rows or columns hold the same bands, as wavelengths and as energies."""
    products = paired_positions(cells, others).prod(axis=0)
    return len(products) > 1 and any(np.allclose(products, p, rtol=2e-3) for p in _PRODUCTS)
