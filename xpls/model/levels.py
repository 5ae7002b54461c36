"""The step between the levels of a hierarchical model: from raw rows to each block's scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xpls.core.arrays import Floats, Ints
from xpls.core.expression import Expression, side_by_side
from xpls.core.single_model import SingleModel
from xpls.engine.treatment import Stage, Treatment
from xpls.labels.axis import Axis
from xpls.labels.inputs import Field


@dataclass(frozen=True, eq=False)
class BlockScorer:
    """One block's steps, which take their columns from whole raw rows, and its components."""

    treat: Treatment
    model: SingleModel
    size: int
    signs: Floats | float = 1.0

    def __call__(self, x: Floats) -> Floats:
        """The block's scores (N, size)."""
        return self.model.project(self.treat(x), self.size).scores * self.signs

    def express(self, x: Expression) -> Expression:
        """The same as an expression."""
        return self.model.express_scores(self.treat.express(x), self.size) * self.signs


def on_whole_rows(treat: Treatment, fields: Sequence[Field], whole: Axis) -> Treatment:
    """The treatment of a block with these fields, as one of rows that lie along `whole`."""
    if whole.joined:
        places = whole.locate(name for field in fields for name in field.columns)
    else:
        places = whole.locate(fields[0].axis.labels)
    return replace(treat, columns=places[treat.columns])


def to_scores(scorers: Sequence[BlockScorer]) -> Treatment:
    """The treatment that gives all the blocks' scores, side by side."""
    taken: Ints = np.unique(np.concatenate([scorer.treat.columns for scorer in scorers]))
    among_taken = [
        replace(one, treat=replace(one.treat, columns=np.searchsorted(taken, one.treat.columns)))
        for one in scorers
    ]
    apply = partial(_side_by_side, among_taken)
    width = sum(scorer.size for scorer in scorers)
    return Treatment(taken, (Stage(apply, apply, width, formula=partial(_express, among_taken)),))


def _side_by_side(scorers: Sequence[BlockScorer], x: Floats) -> Floats:
    return np.hstack([scorer(x) for scorer in scorers])


def _express(scorers: Sequence[BlockScorer], x: Expression) -> Expression:
    return side_by_side([scorer.express(x) for scorer in scorers])
