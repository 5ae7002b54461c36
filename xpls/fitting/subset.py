"""Some of a problem's samples, in memory, for work that grows faster than their number."""

from dataclasses import replace
from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.engine.blocks import Block
from xpls.engine.source import Source
from xpls.fitting.problem import Problem

SEED = 0


def drawn(problem: Problem, most: int) -> Ints:
    """The rows that are used or, if there are more than `most`, always the same random few."""
    rows = np.flatnonzero(problem.used)
    return np.sort(np.random.default_rng(SEED).permutation(rows)[:most])


def subset(problem: Problem, rows: Ints) -> Problem:
    """A problem of just these rows, in the same folds. It can be solved, but not assembled."""
    source, folds = problem.source, problem.folds
    places, x = zip(*source.reduce(partial(_raw_rows, rows), add), strict=True)
    in_order = np.concatenate(x)[np.argsort(np.concatenate(places))]
    few = Source(
        in_order,
        source.y[rows],
        source.weights[rows],
        source.segments[rows],
        lambda row: source.name_row(int(rows[row])),
    )
    groups = None if folds.groups is None else folds.groups[rows]
    folds = replace(folds, segments=few.segments, groups=groups)
    return replace(problem, source=few, folds=folds, observed=problem.observed[rows])


def _raw_rows(rows: Ints, block: Block) -> list[tuple[Ints, Floats]]:
    wanted = np.isin(block.rows, rows)
    return [(block.rows[wanted], block.x[wanted])]
