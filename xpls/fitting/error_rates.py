"""How well a fit on class dummies classifies the samples that its folds held out."""

from functools import partial
from operator import add

import numpy as np

from xpls.core.arrays import Floats, divide
from xpls.core.discriminant import held_out_probabilities
from xpls.core.latent import Latent
from xpls.core.messages import show
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit
from xpls.model.labelling import Values


def check_classes(problem: Problem) -> None:
    """Every class needs samples, and some of them in every fold's training set."""
    classes, plan = problem.classes, problem.folds.plan
    assert classes is not None
    if problem.folds.sequential:
        raise ValueError("Classes choose their size by classification, which needs mode='total'.")
    codes = np.where(problem.used, np.nan_to_num(problem.observed).argmax(axis=1), -1)
    classes.check_sizes(codes, 2, "to be modelled")
    for code, label in enumerate(classes.labels if plan.partitions else []):
        if not plan.smallest_training(problem.source.segments, codes == code):
            raise ValueError(
                f"The class {show(label)} of {classes.name!r} lies in one fold only, so it cannot "
                "be cross-validated. It needs two groups or more: add one, or choose other folds."
            )


def classification_errors(fit: ValidatedFit, equal: bool) -> tuple[int, Values]:
    """The size that classifies best, and the figures of cross-validation."""
    problem, confusions = fit.problem, np.zeros(())
    for fits in fit.validation.folds():
        work = partial(_confusions, fits.fold_set, fits.latent, fit.rank, equal)
        confusions = confusions + fits.source.reduce(work, add)
    counts, weighted = confusions
    totals = weighted[0].sum(axis=1)
    wrong = divide(totals - np.diagonal(weighted, axis1=1, axis2=2), totals)
    rates = np.average(wrong, axis=1, weights=totals > 0 if equal else totals)
    best = 1 + int(np.argmax(rates <= rates.min() + 1e-12))
    size = min(problem.spec.n_components or best, fit.rank)

    table = counts[size - 1]
    if problem.folds.plan.partitions:
        table = table / len(problem.folds.plan.rounds)
    table = table.astype(int) if np.all(table == table.round()) else table
    right, members, claimed = table.diagonal(), table.sum(axis=1), table.sum(axis=0)
    return size, {
        "cv_error_rate": rates,
        "confusion": table,
        "sensitivity": divide(right, members, np.nan),
        "specificity": 1 - divide(claimed - right, table.sum() - members, np.nan),
    }


def _confusions(fold_set: FoldSet, latent: Latent, rank: int, equal: bool, block: Block) -> Floats:
    """Held-out counts and weights (2, size, true class, predicted class)."""
    n_classes = block.y.shape[1]
    out = np.zeros((2, rank, n_classes, n_classes))
    for fits, at, x in fold_set.held_out(block, 16 * rows_in_cache(fold_set.treat.width)):
        part, true = latent[fits], block.y[at].argmax(axis=-1).ravel()
        scores = part.scores(part.standardise(x))
        for a in range(rank):
            guess = (
                held_out_probabilities(equal, part, scores[..., : a + 1]).argmax(axis=-1).ravel()
            )
            np.add.at(out[0, a], (true, guess), 1.0)
            np.add.at(out[1, a], (true, guess), block.weights[at].ravel())
    return out
