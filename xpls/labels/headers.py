"""Which column headers name bands: one rule for files and for pandas tables."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats

_NUMBER = re.compile(r"\s*(\d+(?:[.,]\d+)?)\s*")


@dataclass(frozen=True)
class Bands:
    """The columns of a table that hold a spectrum, and the axis that their headers spell."""

    columns: list[int]
    axis: Floats
    dim: str = "wavelength"
    units: str | None = None


def find_bands(headers: Sequence[Hashable]) -> Bands | None:
    """Find the headers that read as positions on a spectral axis, if there are any."""
    found = {i: m[1] for i, h in enumerate(headers) if (m := _NUMBER.fullmatch(str(h)))}
    if not found:
        return None
    return Bands(list(found), np.array([float(v.replace(",", ".")) for v in found.values()]))
