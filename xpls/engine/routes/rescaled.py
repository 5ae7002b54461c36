"""Products for folds whose treated rows differ only by a factor each, as they do under MSC.

The rows are treated once, as the first fold treats them, and all the folds share each product.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise
from operator import add

import numpy as np

from xpls.core.arrays import Bools, Floats, dot
from xpls.engine.blocks import Block, rows_in_cache
from xpls.engine.fold_sets import FoldSet, runs_of
from xpls.engine.job import FoldBatch, Job
from xpls.engine.routes import products
from xpls.engine.routes.sums import centred, typical_row, typical_y
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source, add_each
from xpls.engine.treatment import Rescaling, Stage, Treatment

# A fold whose variation is less than this share of its terms would lose too many digits.
FRAGILE = 1e-4


def can_serve(source: Source, fold_sets: Sequence[FoldSet]) -> bool:
    """Whether these are single folds, told apart only by what one rescaling stage has learned."""
    first = fold_sets[0].treat
    if source.lazy or not first.learns or any(len(one.folds) > 1 for one in fold_sets):
        return False
    at = first.n_fixed
    stage, *later = first.stages[at:]
    others = {one.treat.stages[:at] + one.treat.stages[at + 1 :] for one in fold_sets}
    rescales = isinstance(stage.apply, Rescaling) and stage.bands is None
    stays_so = len(others) == 1 and all(one.linear and not one.learner for one in later)
    has_room = 8 * int(np.count_nonzero(source.weights)) * first.width <= OPTIONS.memory // 3
    return len(fold_sets) > 1 and rescales and stays_so and has_room


def capacity(source: Source, n_bands: int, job: Job) -> int:
    """How many fits to take at once. Each has a few numbers for every row."""
    room = OPTIONS.memory // 4 // (8 * 6 * len(source.weights))
    return max(min(products.capacity(source, n_bands, job), room), 1)


@dataclass(frozen=True)
class _Rescaled:
    """Each fold's rows about a point near them: `factors * rows + surplus * typical`."""

    rows: Source
    typical: Floats  # (K,): a typical row, less the part that no factor multiplies
    factors: Floats  # (B, N)
    surplus: Floats  # (B, N): by how much each factor exceeds its fold's median
    weights: Floats  # (B, N)

    def __getitem__(self, fits: slice) -> "_Rescaled":
        arrays = self.factors[fits], self.surplus[fits], self.weights[fits]
        return _Rescaled(self.rows, self.typical, *arrays)

    def _pieces(self, block: Block) -> Iterator[tuple[Floats, Floats, Floats, Floats, Floats]]:
        step = rows_in_cache(len(self.typical))
        for start in range(0, len(block.x), step):
            piece = block[start : start + step]
            at = slice(piece.rows[0], piece.rows[-1] + 1)
            yield piece.x, piece.y, self.factors[:, at], self.surplus[:, at], self.weights[:, at]

    def _mixed(self, mixes: Floats, x: Floats, factors: Floats, surplus: Floats) -> Floats:
        """Sums of each fold's own rows: (B, J, n) -> (B, J, K)."""
        flat = (mixes * factors[:, None]).reshape(-1, len(x)) @ x
        return flat.reshape(*mixes.shape[:2], -1) + (mixes @ surplus[..., None]) * self.typical

    def sums(self, y_shift: Floats, block: Block) -> list[Floats]:
        """The `sums_of` each fold's training rows, and last the terms of their squares."""
        totals = None
        for x, y, factors, surplus, weights in self._pieces(block):
            y = y - y_shift
            mixes = weights[:, None] * np.c_[np.ones(len(y)), y].T
            x_sum, xy = np.split(self._mixed(mixes, x, factors, surplus), [1], axis=1)
            terms = (weights * factors**2) @ x**2
            terms += dot(weights, surplus**2)[:, None] * self.typical**2
            xx = terms + 2 * ((weights * factors * surplus) @ x) * self.typical
            counts = (weights > 0).sum(axis=1, dtype=float), weights.sum(axis=1)
            found = [*counts, x_sum[:, 0], weights @ y, xx, weights @ y**2, xy, terms]
            totals = found if totals is None else add_each(totals, found)
        assert totals is not None
        return totals

    def product(self, mean: Floats, r: Floats, fits: slice) -> Floats:
        """X'X r, about each fold's `mean` (B, K)."""
        work = partial(self[fits]._block_product, r, r @ mean[fits, :, None])
        return self.rows.reduce(work, add, r.nbytes)

    def _block_product(self, r: Floats, mean_score: Floats, block: Block) -> Floats:
        out, typical_score = np.zeros(r.shape), r @ self.typical[:, None]
        for x, _, factors, surplus, weights in self._pieces(block):
            scores = (r.reshape(-1, r.shape[-1]) @ x.T).reshape(*r.shape[:2], -1)
            scores *= factors[:, None]
            scores += surplus[:, None] * typical_score - mean_score
            scores *= weights[:, None]
            out += self._mixed(scores, x, factors, surplus)
        return out


def batches(source: Source, folds: Sequence[FoldSet], job: Job) -> Iterator[FoldBatch]:
    """Pass over the rows once for each component of each batch."""
    used, first = np.flatnonzero(source.weights), folds[0].treat
    shift, y_shift = typical_row(source, first), typical_y(source)
    rows, typical = source.only(used, first.shifted(shift)), shift - _offsets([first])[0]
    for joined, singles in _joined(folds, capacity(source, first.width, job)):
        treats = [fold.treat for fold in singles]
        both = source.take(_to_factors([first, *treats]), used).T
        factors = both[1:] / both[0]
        usual = np.median(factors, axis=1, keepdims=True)
        weights = joined.training_weights(rows.segments, rows.weights)
        rescaled = _Rescaled(rows, typical, factors, factors - usual, weights)

        *sums, terms = rows.reduce(partial(rescaled.sums, y_shift), add_each)
        training = centred(sums, usual * typical + _offsets(treats), y_shift)
        mean = sums[2] / sums[1][:, None]
        fragile: Bools = (training.x_ss < FRAGILE * terms).any(axis=1)
        for refit, fits in runs_of(fragile):
            if refit:
                yield from products.batches(source, singles[fits], job)
            else:
                product = partial(rescaled[fits].product, mean[fits])
                batch = FoldBatch(source, joined[fits], job.scaling, training[fits], product)
                yield replace(batch, treats=treats[fits])


def _joined(folds: Sequence[FoldSet], most: int) -> Iterator[tuple[FoldSet, Sequence[FoldSet]]]:
    """Join neighbouring folds of a round, up to `most`; give each fold set with its folds."""
    gaps = ((a.round, a.folds.stop) != (b.round, b.folds.start) for a, b in pairwise(folds))
    runs = np.cumsum([0, *gaps])
    for _, numbers in groupby(range(len(folds)), runs.__getitem__):
        run = [folds[number] for number in numbers]
        start = run[0].folds.start
        for part in replace(run[0], folds=range(start, run[-1].folds.stop)).split(most):
            yield part, run[part.folds.start - start : part.folds.stop - start]


def _lessons(treats: Sequence[Treatment]) -> tuple[Rescaling, dict[str, Floats]]:
    """The rescaling, and what it has learned under each treatment, stacked."""
    stages = [treat.stages[treat.n_fixed] for treat in treats]
    assert isinstance(stages[0].apply, Rescaling)
    learned = {name: np.array([one.learned[name] for one in stages]) for name in stages[0].learned}
    return stages[0].apply, learned


def _to_factors(treats: Sequence[Treatment]) -> Treatment:
    """A treatment that turns each row into its factor under each of these."""
    rescaling, learned = _lessons(treats)
    fixed = treats[0].upto(treats[0].n_fixed)
    return fixed.then(Stage("factors", partial(rescaling.factors, learned=learned), len(treats)))


def _offsets(treats: Sequence[Treatment]) -> Floats:
    """What each treatment adds to every row (B, K), as the later stages leave it."""
    rescaling, learned = _lessons(treats)
    offsets = rescaling.offsets(learned)
    later = treats[0].stages[treats[0].n_fixed + 1 :]
    return Treatment(np.arange(offsets.shape[1]), later)(offsets)
