"""Telling the user beforehand that a lazy archive will be read many times."""

from collections.abc import Sequence
from math import ceil

from xpls.core.messages import warn_at_once
from xpls.engine.fold_sets import FoldSet
from xpls.engine.holding import is_worth_holding
from xpls.engine.routes import moments
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source

MANY = "The lazy spectra will be read many times, up to about once for each component and fold"


def warn_of_many_reads(source: Source, fold_sets: Sequence[FoldSet]) -> None:
    """Warn if a few reads cannot gather the moments, and name the budget with which one can."""
    learns = any(fold_set.treat.learns for fold_set in fold_sets)
    if learns and is_worth_holding(source, fold_sets[0].treat):
        return
    if learns:
        fold_sets = [fold for fold_set in fold_sets for fold in fold_set.split(1)]
    if moments.take_few_reads(source, fold_sets):
        return
    if (width := max(fold_set.treat.width for fold_set in fold_sets)) > moments.WIDEST:
        warn_at_once(
            f"{MANY}: one read serves at most {moments.WIDEST:,} bands, and there are {width:,}. "
            "Crop or resample the spectra, or .load() them if they fit in memory."
        )
        return
    needed = _rounded_up(moments.budget_for_one_read(fold_sets, source.y.shape[1]))
    reads = "one read, beside those that the steps learn in," if learns else "one read"
    warn_at_once(
        f"{MANY}, to keep within the memory budget of {OPTIONS.memory / 1e6:,.4g} MB. With "
        f"xpls.set_options(memory='{needed}'), {reads} is enough. Or use fewer folds or bands."
    )


def _rounded_up(n_bytes: int) -> str:
    return f"{ceil(n_bytes / 1e6)}MB" if n_bytes < 1e9 else f"{ceil(n_bytes / 1e8) / 10}GB"
