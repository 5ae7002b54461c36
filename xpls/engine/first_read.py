"""The first read: which samples and bands are usable, and any moments that are wanted.

A block that finds a band empty cannot know whether it is empty in all blocks. It assumes so, and
measures its moments without that band. If another block does have values there, then every row of
the first block has a gap, and its moments are discarded.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.latent import KEEP_GAPS
from xpls.core.weighted_moments import Moments
from xpls.engine.blocks import Block, checksum, fingerprint, in_pieces, rows_in_cache
from xpls.engine.fold_sets import FoldSet
from xpls.engine.routes.moments import measure_block, size_of
from xpls.engine.source import Source, add_each
from xpls.engine.treatment import BadSample, RefusedRows

# Which bands have values -> the fold sets to measure.
MomentsWanted = Callable[[Bools], Sequence[FoldSet]]
Place = tuple[int, int]


@dataclass(frozen=True)
class FirstRead:
    """What the first read found."""

    source: Source  # with zero weight on the samples left out
    present: Bools  # the needed bands that are not empty throughout
    n_blank: int  # samples without a spectrum
    n_incomplete: int  # samples with gaps, left out or not


@dataclass(frozen=True)
class _BlockReport:
    """The findings in one block; rows are places among all samples."""

    rows: Ints
    sums: Floats | None
    present: Bools
    blank: Ints
    incomplete: Ints
    first_row: int | None
    first_gap: Place | None
    first_infinity: Place | None


@dataclass(frozen=True)
class _Findings:
    reports: tuple[_BlockReport, ...]
    present: Bools
    moments: list[Moments] | ValueError | None


def read_first(
    source: Source,
    needed: Bools,
    missing: str,
    name_band: Callable[[int], str],
    wanted: MomentsWanted | None,
) -> FirstRead:
    """Look at every value that the model needs, and refuse what it cannot take."""
    size = sum(size_of(fold_set, source.y.shape[1]) for fold_set in wanted(needed)) if wanted else 0
    found = source.reduce(partial(_examine, needed, wanted, source.lazy), _merge, size)

    weights, gaps, n_incomplete = source.weights.copy(), [], 0
    for report in found.reports:
        weights[report.blank] = 0
        incomplete, lacking = report.incomplete, np.flatnonzero(found.present & ~report.present)
        if len(lacking) and report.first_row is not None:
            incomplete = report.rows[weights[report.rows] > 0]
            gaps.append((report.first_row, int(lacking[0])))
        gaps += [report.first_gap] if report.first_gap else []
        n_incomplete += len(incomplete)
        if missing not in KEEP_GAPS:
            weights[incomplete] = 0

    if infinities := [r.first_infinity for r in found.reports if r.first_infinity]:
        row, band = min(infinities)
        raise BadSample(row, infinite(name_band(band))).named(source.name_row)
    if gaps and missing == "raise":
        row, band = min(gaps)
        raise BadSample(row, gap(name_band(band), n_incomplete)).named(source.name_row)
    if isinstance(found.moments, RefusedRows) and missing == "drop":
        found = replace(found, moments=None)  # They are measured once such rows have been dropped.
    if isinstance(found.moments, BadSample):
        raise found.moments.named(source.name_row)
    if isinstance(found.moments, ValueError):
        raise found.moments

    source = replace(source, weights=weights, fingerprint=_fingerprints(found.reports, weights))
    if wanted and found.moments:
        measured = tuple(zip(wanted(found.present), found.moments, strict=True))
        source = replace(source, measured=measured)
    return FirstRead(source, found.present, sum(len(r.blank) for r in found.reports), n_incomplete)


def infinite(where: str) -> str:
    """The fault of a sample with an infinite value."""
    return f"is infinite at {where}. Mend the value, or make it NaN and choose a missing= option."


def gap(where: str, n_incomplete: int) -> str:
    """The fault of a sample with a gap."""
    others = f", and {n_incomplete - 1} more samples have gaps" if n_incomplete > 1 else ""
    return (
        f"has a missing value (NaN) at {where}{others}. Pass missing='drop' to leave such "
        "samples out. With fit, missing='nipals' or missing='em' works around the gaps."
    )


def _fingerprints(reports: Sequence[_BlockReport], like: Floats) -> Floats | None:
    if reports[0].sums is None:
        return None
    sums = np.zeros_like(like, reports[0].sums.dtype)
    for report in reports:
        sums[report.rows] = report.sums
    return sums


def _examine(needed: Bools, wanted: MomentsWanted | None, lazy: bool, block: Block) -> _Findings:
    sums, active = checksum(block.x), block.active
    suspect = active[~np.isfinite(sums[active])]
    present = needed & (len(suspect) < len(active))
    n_seen, infinity = np.full(len(block.x), needed.sum()), None
    for piece in in_pieces(suspect, rows_in_cache(len(needed))):
        x = block.x[piece]
        seen = needed & ~np.isnan(x)
        present |= seen.any(axis=0)
        n_seen[piece] = seen.sum(axis=1)
        if len(infinities := np.argwhere(needed & np.isinf(x))):
            row, band = infinities[0]
            place = int(block.rows[piece[row]]), int(band)
            infinity = min(infinity or place, place)

    blank, filled = active[n_seen[active] == 0], active[n_seen[active] > 0]
    incomplete, first_gap = filled[n_seen[filled] < present.sum()], None
    if len(incomplete):
        first = incomplete[np.argmin(block.rows[incomplete])]
        first_gap = int(block.rows[first]), int(np.argmax(present & np.isnan(block.x[first])))
    report = _BlockReport(
        rows=block.rows.astype(np.min_scalar_type(block.rows.max(initial=0))),
        sums=fingerprint(block.x, sums) if lazy else None,
        present=present,
        blank=block.rows[blank],
        incomplete=block.rows[incomplete],
        first_row=int(block.rows[filled].min()) if len(filled) else None,
        first_gap=first_gap,
        first_infinity=infinity,
    )
    if wanted is None or infinity or not len(filled):
        return _Findings((report,), present, None)
    weights = block.weights.copy()
    weights[blank] = weights[incomplete] = 0
    try:
        moments = measure_block(wanted(present), replace(block, weights=weights))
    except ValueError as fault:
        # Raise it later, and only if this block's moments are not discarded.
        return _Findings((report,), present, fault)
    return _Findings((report,), present, moments)


def _merge(a: _Findings, b: _Findings) -> _Findings:
    present = a.present | b.present
    parts = [f.moments for f in (a, b) if f.moments and np.array_equal(f.present, present)]
    if faults := [part for part in parts if isinstance(part, ValueError)]:
        return _Findings(a.reports + b.reports, present, faults[0])
    moments = add_each(*parts) if len(parts) == 2 else next(iter(parts), None)
    return _Findings(a.reports + b.reports, present, moments)
