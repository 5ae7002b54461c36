"""Standards measured on two instruments: their samples paired, and their bands aligned."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csc_array, eye_array

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.instrument_map import Alignment, InstrumentMap, Setting, Sparse, standardise
from xpls.core.messages import listing, warn
from xpls.labels.axis import Axis
from xpls.labels.inputs import Field, by_field
from xpls.labels.matching import Matched, NewData, fields_of, match, units_differ
from xpls.labels.samples import Samples

# A band with none of the other instrument's within this many steps is beyond its reach.
REACH = 3


@dataclass(frozen=True, eq=False)
class Section:
    """Bands that are transferred together: one spectrum's, or a run of named variables."""

    gives: Ints  # places on the first instrument's raw axis
    takes: Ints  # and on the second's
    alignment: Alignment | None  # None if the two axes cannot be compared
    measured: bool = True  # by the instruments; if not, it passes unchanged


@dataclass(frozen=True, eq=False)
class Standards:
    """The same samples, row by row, on the raw axes of two instruments."""

    first: Floats
    second: Floats
    fields: list[Field]  # the second instrument's
    sections: list[Section]
    groups: Ints  # from 0; the replicates of a standard share one
    names: list[str]

    def __len__(self) -> int:
        return len(np.unique(self.groups))

    @property
    def gives(self) -> Ints:
        """The first instrument's bands that the model needs."""
        return np.concatenate([section.gives for section in self.sections])

    @property
    def takes(self) -> Ints:
        """The second instrument's bands that stand for them."""
        return np.concatenate([section.takes for section in self.sections])

    @property
    def alignments(self) -> list[Alignment | None]:
        """Those of the sections that the instruments measure."""
        return [section.alignment for section in self.sections if section.measured]

    def fit(self, setting: Setting, rows: Bools | slice = slice(None)) -> InstrumentMap:
        """The map from `takes` to `gives`, fitted to some of the standards."""
        first, second = self.first[rows], self.second[rows]
        return InstrumentMap.side_by_side(
            [
                standardise(setting, first[:, one.gives], second[:, one.takes], one.alignment)
                if one.measured
                else _interpolated(one)
                for one in self.sections
            ]
        )

    def untransferred(self) -> Floats | None:
        """The second instrument's spectra on the first's bands, if the axes can be compared."""
        if None in self.alignments:
            return None
        return np.hstack([_interpolated(one)(self.second[:, one.takes]) for one in self.sections])


def _interpolated(section: Section) -> InstrumentMap:
    assert section.alignment is not None
    centre, mean = np.zeros(len(section.takes)), np.zeros(len(section.gives))
    return InstrumentMap.of_banded(centre, section.alignment.interpolation, mean)


def read_standards(
    source: NewData, target: NewData, fields: Sequence[Field], needed: Bools
) -> Standards:
    """Pair the samples by label, and load those that have whole spectra on both instruments."""
    ours = match(source, fields, needed)
    new_fields = fields_of(target, fields, needed, ours.samples.dims)
    wants = by_field(needed, fields)
    offered = np.concatenate(
        [np.full(field.width, want.any()) for field, want in zip(new_fields, wants, strict=True)]
    )
    theirs = match(target, new_fields, offered)
    our_rows, their_rows = _paired(ours.samples, theirs.samples)
    first, second = _load(ours, our_rows, needed), _load(theirs, their_rows, offered)
    present = np.asarray(np.isfinite(second).any(axis=0))
    sections = _sections(fields, needed, new_fields, present)

    names = np.array([ours.samples.name(row) for row in our_rows], object)
    taken = np.concatenate([section.takes for section in sections])
    whole = np.asarray(np.isfinite(np.hstack([first[:, needed], second[:, taken]])).all(axis=1))
    if not whole.all():
        warn(
            f"{np.sum(~whole)} of the {len(whole)} standards lack values on one of the "
            f"instruments, and are left out. {names[~whole][0]} is the first."
        )
    # In order of their spectra, so that the folds do not depend on how the samples were listed.
    rows = np.flatnonzero(whole)[np.argsort(first[whole][:, needed].sum(axis=1), kind="stable")]
    groups = pd.factorize(names[rows])[0]
    return Standards(first[rows], second[rows], new_fields, sections, groups, names[rows].tolist())


def _paired(source: Samples, target: Samples) -> tuple[Ints, Ints]:
    """The rows of each that hold the same samples."""
    if len(source.dims) == len(target.dims) == 1 and source.dims != target.dims:
        if target.dims[0] in source.names or source.dims[0] in target.names:
            raise ValueError(
                f"source lies along {listing(source.dims)} and target along "
                f"{listing(target.dims)}. Label both by the same one, with swap_dims."
            )
        target = target.renamed({target.dims[0]: str(source.dims[0])})
    if not source.dims or set(source.dims) != set(target.dims):
        raise ValueError(
            f"source has its samples along {listing(source.dims) or 'no dimension'}, and target "
            f"along {listing(target.dims) or 'no dimension'}. Pass several standards, labelled "
            "alike on both instruments."
        )
    # Each of several replicates on one instrument is paired with the other's one measurement.
    if all(index.is_unique for index in source.coords.indexes.values()) and not all(
        target.coords.get_index(dim).is_unique for dim in target.dims if dim in target.coords
    ):
        return _rows_in(source, target, "source")[::-1]
    return _rows_in(target, source, "target")


def _rows_in(other: Samples, samples: Samples, what: str) -> tuple[Ints, Ints]:
    """Those rows of `samples` that `other` has too, and where it has them."""
    numbered = xr.DataArray(np.arange(len(other)).reshape(other.shape), dims=other.dims)
    places = samples.flatten(numbered.assign_coords(other.coords.coords), what).astype(float)
    rows = np.flatnonzero(~np.isnan(places))
    return rows, places[rows].astype(int)


def _load(matched: Matched, rows: Ints, wanted: Bools) -> Floats:
    """These rows on the whole raw axis, with NaN for the bands that are not wanted."""
    x = matched.x.reshape(-1, matched.x.shape[-1]) if isinstance(matched.x, da.Array) else matched.x
    values = np.full((len(rows), len(wanted)), np.nan)
    values[:, wanted] = np.asarray(x[rows])[:, matched.columns[wanted]]
    return values


def _sections(
    ours: Sequence[Field], needed: Bools, theirs: Sequence[Field], present: Bools
) -> list[Section]:
    """Each spectrum on its own. Named numbers are measured only where there is no spectrum."""
    has_spectrum = any(field.dim for field in ours)
    sections = []
    places = by_field(np.arange(len(needed)), ours), by_field(np.arange(len(present)), theirs)
    for field, other, at, to in zip(ours, theirs, *places, strict=True):
        if not needed[at].any():
            continue
        if not present[to].any():
            raise ValueError(f"target has no values of {field.name or 'the spectra'!r}. Add them.")
        if field.dim:
            axes = field.axis, other.axis
            sections.append(_spectrum(*axes, at, to, needed[at], present[to]))
        else:
            measured = not has_spectrum and field.levels is None
            sections.append(_as_they_are(at[needed[at]], to[needed[at]], measured))
    if has_spectrum:
        return sections
    joined = []
    for measured, run in groupby(sections, lambda section: section.measured):
        gives, takes = np.hstack([(one.gives, one.takes) for one in run])
        joined.append(_as_they_are(gives, takes, measured))
    return joined


def _as_they_are(gives: Ints, takes: Ints, measured: bool) -> Section:
    return Section(gives, takes, Alignment(csc_array(eye_array(len(gives)))), measured)


def _spectrum(
    ours: Axis, theirs: Axis, at: Ints, to: Ints, needed: Bools, present: Bools
) -> Section:
    """One spectrum's section, which takes only the bands that lie at those it gives."""
    gives, takes = at[needed], to[present]
    interpolation = _interpolation(ours.select(needed), theirs.select(present))
    if interpolation is None:
        return Section(gives, takes, None)
    used = np.unique(interpolation.indices)
    ranks = np.argsort(np.argsort(ours.labels))[needed] if ours.numeric else None
    return Section(gives, takes[used], Alignment(csc_array(interpolation[used]), ranks))


def _interpolation(ours: Axis, theirs: Axis) -> "Sparse | None":
    """Their bands interpolated linearly at ours; None if the axes are not of one kind."""
    exact, bands = theirs.locate(ours.labels), np.arange(len(ours))
    if units_differ(ours.attrs.get("units"), theirs.attrs.get("units")):
        return None
    if (exact >= 0).all():
        return csc_array((np.ones(len(ours)), (exact, bands)), (len(theirs), len(ours)))
    if not (ours.numeric and theirs.numeric) or min(len(ours), len(theirs)) < 2:
        return None
    order = np.argsort(theirs.labels)
    have, wanted = theirs.labels[order].astype(float), ours.labels.astype(float)
    place = np.interp(wanted, have, np.arange(len(have)))
    step = max(np.median(np.diff(have)), np.median(np.diff(np.sort(wanted))))
    beyond = np.abs(have[place.round().astype(int)] - wanted) > REACH * step
    if beyond.mean() > 0.5:
        return None
    if beyond.any():
        warn(
            f"target has no bands near {beyond.sum()} of the {len(ours)} that the model needs "
            f"({ours.dim} {listing(ours.labels[beyond], 3)}), so these are estimated from the "
            "others. A model fitted without them would transfer better."
        )
    below = np.minimum(place.astype(int), len(have) - 2)
    shares = np.r_[below + 1 - place, place - below]
    places = order[np.r_[below, below + 1]], np.r_[bands, bands]
    interpolation = csc_array((shares, places), (len(theirs), len(ours)))
    interpolation.eliminate_zeros()
    return interpolation
