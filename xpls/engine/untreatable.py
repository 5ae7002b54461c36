"""Samples that a step cannot treat, such as a dead pixel under SNV, for `missing="drop"`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet
from xpls.engine.learning import Screen, fit_stage
from xpls.engine.source import Source
from xpls.engine.treatment import RefusedRows, Treatment


def treatable_pieces(
    block: Block, treat: Treatment, positions: Ints
) -> Iterator[tuple[Ints, Floats]]:
    """Like `Block.pieces`, but without the rows that a stage refuses."""
    for at, x in block.pieces(
        treat.upto(0), positions, rows_in_cache(max(treat.width, len(treat.columns)))
    ):
        stages = list(treat.stages)
        while stages and len(at):
            try:
                x = stages[0](x)
                stages.pop(0)
            except RefusedRows as refusal:
                at, x = np.delete(at, refusal.rows), np.delete(x, refusal.rows, axis=0)
        if len(at):
            yield at, x


def without_untreatable(
    source: Source, fold_sets: Sequence[FoldSet], screen: Screen | None = None
) -> Source:
    """The source with zero weight on the samples that the steps refuse in any fold."""
    # What a step learns changes as samples go, so the search starts again after each loss.
    while np.count_nonzero(source.weights) > 1:
        refused = _first_refused(source, fold_sets, screen)
        if not refused:
            break
        weights = source.weights.copy()
        weights[refused] = 0
        source = replace(source, weights=weights, measured=())
    return source


def _first_refused(
    source: Source, fold_sets: Sequence[FoldSet], screen: Screen | None
) -> list[int]:
    """The samples that are refused before the next stage that learns could meet them."""
    stages = fold_sets[0].treat.stages
    folds = [fold for fold_set in fold_sets for fold in fold_set.split(1)]

    def refused_before(end: int) -> list[int]:
        treatments = {treat.key: treat for treat in (fold.treat.upto(end) for fold in folds)}
        return source.reduce(partial(_refused, list(treatments.values()), screen), add)

    for index in (i for i, stage in enumerate(stages) if stage.learner):
        if index and (refused := refused_before(index)):
            return refused
        folds = fit_stage(source, folds, index, screen)
    return refused_before(len(stages))


def _refused(treatments: Sequence[Treatment], screen: Screen | None, block: Block) -> list[int]:
    active = (screen(block) if screen else block).active
    passed = np.zeros(len(block.x), int)
    for treat in treatments:
        for at, _ in treatable_pieces(block, treat, active):
            passed[at] += 1
    return list(block.rows[active[passed[active] < len(treatments)]])
