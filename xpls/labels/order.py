"""The order of per-sample values, by their own type."""

import re
from typing import Any

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Ints
from xpls.core.messages import listing
from xpls.labels.values import categories_of, codes_of, holds_numbers, levels_of


def ranks_of(values: NDArray[Any], array: xr.DataArray, in_time: bool) -> Ints:
    """Integers in the order of an array's values.

    Text has no order `in_time`, unless the alphabet plainly gives it.
    """
    if holds_numbers(values) and categories_of(array) is None:
        return pd.factorize(values, sort=True)[0]
    declared = categories_of(array)
    ordered = declared is not None and bool(declared.ordered)
    levels = levels_of(values, declared if ordered else None)
    ranks = codes_of(values, levels)
    is_text = not ordered and any(isinstance(level, str) for level in levels)
    in_row_order = pd.Index(pd.unique(ranks)).is_monotonic_increasing
    if in_time and is_text and not in_row_order and not _counts_up(levels):
        raise ValueError(
            f"{array.name or 'order_by'!r} is text, and the alphabet ({listing(levels, 4)}) need "
            "not be its order in time. Convert it to dates, numbers or an ordered Categorical."
        )
    return ranks


def _counts_up(levels: list[Any]) -> bool:
    """Whether texts differ only in one number of fixed width, or are dates with the year first."""
    forms = {re.sub(r"\d", "0", str(level)) for level in levels}
    form = forms.pop()
    return not forms and (len(re.findall("0+", form)) == 1 or bool(re.match(r"0000\D00", form)))
