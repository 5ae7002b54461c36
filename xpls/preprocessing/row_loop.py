"""A pass over samples that have had no first read: each is checked, treated and worked on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xpls.core.arrays import Bools, Floats
from xpls.core.latent import KEEP_GAPS
from xpls.engine.blocks import Block, checksum, in_pieces, rows_in_cache
from xpls.engine.first_read import infinite
from xpls.engine.fold_sets import FoldSet
from xpls.engine.learning import fit_steps
from xpls.engine.source import Source
from xpls.engine.treatment import BadSample, Treatment
from xpls.engine.untreatable import treatable_pieces, without_untreatable
from xpls.labels.axis import Axis

# Treated rows (n, K) -> results (n, width).
RowWork = Callable[[Floats], Floats]


def map_rows(
    source: Source, treat: Treatment, raw: Axis, missing: str, work: RowWork, width: int
) -> Any:
    """Results for each row, lazy if the rows are; NaN for rows with no spectrum, or dropped.

    `raw` labels the columns that the treatment takes. With ``missing="drop"``, a row is dropped
    if it has a gap or if a step cannot treat it.
    """
    return source.map(partial(results_of_block, treat, raw, missing, work, width), width)


def results_of_block(
    treat: Treatment, raw: Axis, missing: str, work: RowWork, width: int, block: Block
) -> Floats:
    """One block's part of `map_rows`."""
    usable = np.flatnonzero(_usable(treat, raw, missing, block))
    pieces = partial(treatable_pieces, block) if missing == "drop" else block.pieces
    out = np.full((len(block.x), width), np.nan)
    for at, x in pieces(treat, usable):
        out[at] = work(x)
    return out


def screen_block(treat: Treatment, raw: Axis, missing: str, block: Block) -> Block:
    """The block with zero weight on the rows that have no spectrum, or are dropped for a gap."""
    return replace(block, weights=block.weights * _usable(treat, raw, missing, block))


def learn_from_all(
    treat: Treatment, source: Source, raw: Axis, y: Floats, missing: str
) -> Treatment:
    """Let the steps learn from every sample that has a spectrum, and its responses if given."""
    weights = np.where(np.isnan(y).any(axis=1), 0.0, 1.0)
    source = replace(source, y=y, weights=weights, segments=np.zeros((len(y), 1), int))
    # The one fit holds out the segment past the last, which is nothing.
    everything = FoldSet(treat, round=0, n_segments=1, folds=range(1, 2), forward=False)
    screen = partial(screen_block, treat, raw, missing)
    if missing == "drop":
        source = without_untreatable(source, [everything], screen)
    (fitted,) = fit_steps(source, [everything], screen)
    return fitted.treat


def _usable(treat: Treatment, raw: Axis, missing: str, block: Block) -> Bools:
    usable = np.ones(len(block.x), bool)
    for at in in_pieces(np.flatnonzero(~np.isfinite(checksum(block.x))), rows_in_cache(len(raw))):
        x = block.take(at, treat.upto(0))
        if np.isinf(x).any():
            row, band = np.argwhere(np.isinf(x))[0]
            raise BadSample(block.rows[at[row]], infinite(raw.name(band)))
        gaps = np.isnan(x)
        blank = np.asarray(gaps.all(axis=1))
        if missing == "raise" and gaps[~blank].any():
            row, band = np.argwhere(gaps & ~blank[:, None])[0]
            raise BadSample(
                block.rows[at[row]],
                f"has a missing value (NaN) at {raw.name(band)}. Pass missing='drop' to get "
                "NaN for such samples, or fit with missing='nipals' or 'em' to predict them.",
            )
        usable[at] = ~blank if missing in KEEP_GAPS else ~gaps.any(axis=1)
    return usable
