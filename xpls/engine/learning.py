"""Stages that learn from samples learn again from each fold's own training rows."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.engine.blocks import Block
from xpls.engine.fold_sets import FoldSet
from xpls.engine.source import Source


def fit_steps(source: Source, fold_sets: Sequence[FoldSet]) -> list[FoldSet]:
    """One fold set a fit, each with its own means, at one pass for each stage that learns."""
    stages = fold_sets[0].treat.stages
    if not fold_sets[0].treat.learns:
        return list(fold_sets)
    singles = [single for fold_set in fold_sets for single in fold_set.split(1)]
    for index in (i for i, stage in enumerate(stages) if stage.learns):
        before = [replace(single, treat=single.treat.upto(index)) for single in singles]
        size = 16 * len(before) * before[0].treat.width
        sums, weights = source.reduce(partial(_training_sums, before), add, size)
        singles = [
            replace(single, treat=single.treat.with_mean(index, mean))
            for single, mean in zip(singles, divide(sums, weights), strict=True)
        ]
    return singles


def _training_sums(singles: Sequence[FoldSet], block: Block) -> Floats:
    alike: dict[Hashable, list[int]] = {}
    for number, single in enumerate(singles):
        alike.setdefault(single.treat.key, []).append(number)
    out = np.zeros((2, len(singles), singles[0].treat.width))
    for numbers in alike.values():
        for at, x in block.pieces(singles[numbers[0]].treat):
            segments, seen = block.segments[at], ~np.isnan(x)
            trains = [singles[i].trains(singles[i].subsets(segments))[0] for i in numbers]
            mask = np.array(trains) * block.weights[at]
            out[0, numbers] += mask @ np.where(seen, x, 0.0)
            out[1, numbers] += mask @ seen
    return out
