"""Samples that a step cannot treat, such as a dead pixel under SNV, for `missing="drop"`."""

from collections.abc import Iterator

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.treatment import RefusedRows, Treatment


def treatable_pieces(
    block: Block, treat: Treatment, positions: Ints
) -> Iterator[tuple[Ints, Floats]]:
    """Like `Block.pieces`, but without the rows that a stage refuses."""
    for at, x in block.pieces(treat.upto(0), positions, rows_in_cache(treat.width)):
        stages = list(treat.stages)
        while stages and len(at):
            try:
                x = stages[0](x)
                stages.pop(0)
            except RefusedRows as refusal:
                at, x = np.delete(at, refusal.rows), np.delete(x, refusal.rows, axis=0)
        if len(at):
            yield at, x
