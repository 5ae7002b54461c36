"""Samples as queries to the rest of their library, each with what its own fold has learned."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from xpls.core.arrays import Bools, Ints
from xpls.core.neighbours import Mahalanobis
from xpls.core.single_model import SingleModel
from xpls.engine.blocks import Block
from xpls.engine.crossval import Validation
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import FoldModels
from xpls.engine.treatment import Treatment


@dataclass(frozen=True, eq=False)
class Queries:
    """The rows that one fold holds out, the rows barred to them, and its global scores."""

    rows: Ints
    barred: Callable[[Block, Ints], Bools]
    scores: Mahalanobis


def by_treatment(validation: Validation, asked: Bools) -> list[tuple[Treatment, list[Queries]]]:
    """The `asked` rows by fold, with the folds that treat the spectra alike together.

    Without folds, each row is barred only to itself.
    """
    final = validation.final
    if not any(fold_set.n_tested for fold_set in validation.fold_sets):
        rows: Ints = np.flatnonzero(asked)
        queries = Queries(rows, partial(_itself, rows), _scores_of(final, 0))
        return [(final.fold_set.treat, [queries])]
    alike: dict[Hashable, tuple[Treatment, list[Queries]]] = {}
    for fold, scores in _folds(validation):
        rows = fold.tested(final.source.segments, asked.astype(float))
        if len(rows):
            queries = Queries(rows, partial(_outside_training, fold), scores)
            alike.setdefault(fold.treat.key, (fold.treat, []))[1].append(queries)
    return list(alike.values())


def _folds(validation: Validation) -> Iterator[tuple[FoldSet, Mahalanobis]]:
    # A route may have fitted a fold under another treatment than its own.
    own = {(one.round, *one.folds): one for whole in validation.fold_sets for one in whole.split(1)}
    for fits in validation.folds():
        for place, number in enumerate(fits.fold_set.folds):
            yield own[fits.fold_set.round, number], _scores_of(fits, place)


def _scores_of(fits: FoldModels, place: int) -> Mahalanobis:
    latent = fits.latent[place : place + 1]
    units, found = SingleModel(latent).standardisation, SingleModel(latent).components
    variance = found.score_ss * units.count / (units.weight * (units.count - 1))
    # A distance does not depend on the centre, so that of the basis serves every fold.
    in_bands = SingleModel(fits.in_bands(place))
    units, found = in_bands.standardisation, in_bands.components
    return Mahalanobis.of(units.x_centre, units.x_gain, found.rotations, variance)


def _outside_training(fold: FoldSet, block: Block, at: Ints) -> Bools:
    return np.asarray(~fold.trains(fold.subsets(block.segments[at]))[0])


def _itself(rows: Ints, block: Block, at: Ints) -> Bools:
    return np.asarray(rows[:, None] == block.rows[at])
