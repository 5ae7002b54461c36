"""Each block's part in the components (Westerhuis, Kourti and MacGregor 1998)."""

from functools import partial

import numpy as np

from xpls.core.arrays import Bools, Floats, unit
from xpls.core.single_model import SingleModel
from xpls.engine.blocks import Block
from xpls.engine.treatment import Treatment
from xpls.fitting.run import ValidatedFit
from xpls.labels.variable_blocks import BlockLayout
from xpls.model.labelling import Values


def block_values(fit: ValidatedFit, blocks: BlockLayout) -> Values:
    """The blocks' importance (blocks, A) and scores (N, blocks, A), lazy if the data are."""
    final, inside = fit.validation.final, blocks.inside
    importance = inside @ fit.model.components.weights.T**2
    work = partial(_scores_of_rows, final.fold_set.treat, fit.model, inside)
    scores = final.source.map(work, importance.size)
    return {
        "block_importance": importance,
        "block_scores": scores.reshape(*scores.shape[:-1], *importance.shape),
    }


def _scores_of_rows(treat: Treatment, model: SingleModel, inside: Bools, rows: Block) -> Floats:
    """The block scores of some samples, side by side; NaN for those that take no part."""
    found = model.components
    scores = np.full((len(rows.x), len(inside), len(found.weights)), np.nan)
    for at, x in rows.pieces(treat):
        projected = model.project(x)
        z, t = projected.standardised, projected.scores
        if (gaps := np.isnan(z)).any():
            z = np.where(gaps, t @ found.loadings, z)
        for block, bands in enumerate(inside):
            w, p = unit(found.weights[:, bands]), found.loadings[:, bands]
            # Each component sees the block less what the earlier ones took from it.
            scores[at, block] = z[:, bands] @ w.T - t @ np.triu(p @ w.T, k=1)
    return scores.reshape(len(scores), scores.shape[1] * scores.shape[2])
