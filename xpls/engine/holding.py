"""Rows held as the steps before a learning step leave them, so that no fold runs those again."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xpls.engine.blocks import treated_block
from xpls.engine.fold_sets import FoldSet
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment


def is_worth_holding(source: Source, treat: Treatment) -> bool:
    """Whether held rows would save the folds any reads or steps, and fit the budget."""
    n_bytes = 8 * len(source.weights) * treat.upto(treat.n_fixed).width
    saves = OPTIONS.route == "auto" if source.lazy else treat.n_fixed > 0
    return treat.learns and saves and n_bytes <= OPTIONS.memory // 4


def holding(source: Source, treat: Treatment) -> Source:
    """The source with its rows held for this treatment, if that is worth it."""
    if not is_worth_holding(source, treat):
        return source
    fixed = treat.upto(treat.n_fixed)
    return replace(source, held=(fixed, source.collect(partial(treated_block, fixed), fixed.width)))


def from_held(source: Source, fold_sets: Sequence[FoldSet]) -> tuple[Source, Sequence[FoldSet]]:
    """The held rows, and the fold sets with only the stages still to come; if any are held."""
    if source.held is None:
        return source, fold_sets
    fixed, x = source.held
    if any(one.treat.key[: len(fixed.key)] != fixed.key for one in fold_sets):
        return source, fold_sets
    columns, done = np.arange(fixed.width), len(fixed.stages)
    rest = {one.treat: Treatment(columns, one.treat.stages[done:]) for one in fold_sets}
    rows = replace(source, x=x, fingerprint=None, measured=(), held=None)
    return rows, [replace(one, treat=rest[one.treat]) for one in fold_sets]
