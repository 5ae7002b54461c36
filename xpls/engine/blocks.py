"""A block of rows in memory: what every pass over the data works on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xpls.core.arrays import Floats, Ints
from xpls.engine.treatment import RefusedRows, Treatment, as_slice

PIECE_BYTES = 2**22


@dataclass(frozen=True, eq=False)
class Block:
    """Raw rows and all that is known about them."""

    x: NDArray[Any]  # (n, K), as stored
    rows: Ints  # each row's place among all samples
    y: Floats  # (n, J * M)
    weights: Floats  # zero for rows that take no part
    segments: Ints  # (n, rounds)

    def __getitem__(self, rows: slice) -> "Block":
        return Block(*(values[rows] for values in vars(self).values()))

    @property
    def active(self) -> Ints:
        """The positions of the rows that take part."""
        return np.flatnonzero(self.weights)

    def take(self, positions: Ints, treat: Treatment) -> Floats:
        """Treated rows, in float64. Where that needs no copy they are read-only."""
        index = as_slice(positions)
        if isinstance(index, slice):
            raw = self.x[index]
            raw.flags.writeable = False
        elif self.x.flags.f_contiguous:
            raw = self.x.T.take(index, axis=1).T
        else:
            raw = self.x[index]
        try:
            return treat(raw)
        except RefusedRows as error:
            raise RefusedRows(self.rows[positions[error.rows]], error.fault) from None

    def pieces(
        self, treat: Treatment, positions: Ints | None = None, n_rows: int | None = None
    ) -> Iterator[tuple[Ints, Floats]]:
        """Treat the active rows, or these, a few at a time: by default what the cache holds."""
        positions = self.active if positions is None else positions
        for piece in in_pieces(
            positions, n_rows or rows_in_cache(max(treat.width, len(treat.columns)))
        ):
            yield piece, self.take(piece, treat)


def treated_block(treat: Treatment, block: Block) -> Floats:
    """All of a block's rows, treated; NaN for those that take no part."""
    out = np.full((len(block.x), treat.width), np.nan)
    for at, x in block.pieces(treat):
        out[at] = x
    return out


def rows_in_cache(width: int) -> int:
    """How many rows of this width to work on at once."""
    return max(PIECE_BYTES // (8 * max(width, 1)), 32)


def in_pieces(positions: Ints, n_rows: int) -> Iterator[Ints]:
    """Cut positions into runs of at most `n_rows`."""
    return (positions[start : start + n_rows] for start in range(0, len(positions), n_rows))


def writable(x: Floats) -> Floats:
    """The rows themselves if they are a copy already, or else a copy."""
    return x if x.flags.writeable else x.copy()


def checksum(x: NDArray[Any]) -> Floats:
    """A weighted sum of each row, which is not finite if the row is not."""
    precision = np.float32 if x.dtype.itemsize <= 4 else np.float64
    probe = np.cos(np.arange(x.shape[1]) ** 2 + 1.0).astype(precision)
    probe += np.sign(probe)
    with np.errstate(all="ignore"):
        if x.dtype == precision:
            return np.asarray(x @ probe)
        step = rows_in_cache(x.shape[1])
        sums = [x[i : i + step].astype(precision) @ probe for i in range(0, len(x), step)]
    return np.concatenate([np.empty(0, precision), *sums])


def fingerprint(x: NDArray[Any], sums: Floats) -> Floats:
    """The rows' checksums, with fixed numbers in place of NaN and infinity."""
    sums = sums.copy()
    for piece in in_pieces(np.flatnonzero(~np.isfinite(sums)), rows_in_cache(x.shape[1])):
        sums[piece] = checksum(_finite(x[piece]))
    return np.nan_to_num(sums, nan=0.0, posinf=0.0, neginf=0.0)


def _finite(x: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.nan_to_num(x, nan=-0.7, posinf=0.9, neginf=-0.9))


def verify(block: Block, expected: Floats) -> None:
    """Refuse rows that differ from those first read, by more than another BLAS might round."""
    found = fingerprint(block.x, checksum(block.x))
    rounding = 8 * np.finfo(found.dtype).eps * np.sqrt(block.x.shape[1])
    unequal = np.flatnonzero((found != expected) & (block.weights > 0))
    for at in in_pieces(unequal, rows_in_cache(block.x.shape[1])):
        length = np.linalg.norm(_finite(block.x[at]).astype(float), axis=1)
        changed = block.rows[at[np.abs(found[at] - expected[at]) > rounding * length]]
        if len(changed):
            raise ValueError(
                "The archive has changed, or been deleted, since the model first read it: the "
                f"sample at position {changed[0]} differs. Fit again, or restore the archive; "
                "model.load() straight after a fit keeps its per-sample results."
            )
