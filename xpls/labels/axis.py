"""The labelled axis along which a sample's values lie: a spectrum's, or named variables'."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.messages import listing, show

# Labels this close, relatively, are one number written twice: float32 keeps about seven digits.
ROUNDING = 5e-7
# A step this many times its neighbour is a gap, or the start of another detector.
JUMP = 1.4
# The dimension of an axis that joins several variables, or unfolds two dimensions.
FEATURE = "feature"


@dataclass(frozen=True, eq=False)
class Grid:
    """The two dimensions of three-way data, called modes, and the cells that hold bands."""

    first: "Axis"
    last: "Axis"
    filled: Bools  # (first, last); the bands are these cells, row by row

    def select(self, keep: Bools) -> "Grid":
        """The same modes, with only some of the bands."""
        filled = self.filled.copy()
        filled[self.filled] = keep
        return replace(self, filled=filled)

    def fold(self, values: Any, at: int, empty: float = np.nan) -> Any:
        """Values with both modes in place of the bands at the position `at`; lazy if they are."""
        values, filled = np.moveaxis(values, at, -1), self.filled.ravel()
        if not filled.all():
            values = np.where(filled, values[..., np.cumsum(filled) - 1], empty)
        at %= values.ndim
        folded = values.reshape(*values.shape[:-1], *self.filled.shape)
        return np.moveaxis(folded, (-2, -1), (at, at + 1))


@dataclass(frozen=True, eq=False)
class Axis:
    """Labels, which are numbers or text, and what is known of the gaps between them.

    Where x joins several variables, the axis also knows each one's bands and own axis. Where it
    unfolds three-way data, it knows their grid.

    Attributes
    ----------
    dim : str
        The name of the bands' dimension.
    labels : (K,)
    attrs : mapping
        Those of the user's coordinate, such as ``units``.

    Examples
    --------
    >>> Axis("wavelength", np.array([400, 402, 404, 700, 702, 704])).runs()
    [slice(0, 3, None), slice(3, 6, None)]
    """

    dim: str
    labels: NDArray[Any]
    attrs: Mapping[Hashable, Any] = field(default_factory=dict)
    stretch: Ints | None = None  # changes wherever a range was cut out
    origin: Ints | None = None  # each band's place on the raw axis; None once resampled
    variables: NDArray[np.str_] | None = None  # the x variable of each band; "" if it has none
    own_axes: Mapping[str, "Axis"] = field(default_factory=dict)  # of the joined spectra
    joined: bool = False  # whether the labels name the columns of one or more whole variables
    grid: Grid | None = None

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def modes(self) -> tuple["Axis", ...]:
        """The axes on which results are given: this one, or the two that it unfolds."""
        return (self,) if self.grid is None else (self.grid.first, self.grid.last)

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of the modes."""
        return tuple(mode.dim for mode in self.modes)

    def with_modes(self, *modes: "Axis") -> "Axis":
        """The axis with its modes replaced by others of the same length."""
        return (
            modes[0]
            if self.grid is None
            else replace(self, grid=Grid(modes[0], modes[1], self.grid.filled))
        )

    def fold(self, values: Any, at: int = 0) -> Any:
        """Values with the modes in place of the bands, and NaN in empty cells."""
        return values if self.grid is None else self.grid.fold(values, at)

    def unfold(self, values: Any, at: int = 0) -> Any:
        """The inverse of `fold`; lazy if the values are."""
        if self.grid is None:
            return values
        cells = values.reshape(*values.shape[:at], self.grid.filled.size, *values.shape[at + 2 :])
        return cells[(slice(None),) * at + (np.flatnonzero(self.grid.filled),)]

    @property
    def numeric(self) -> bool:
        """Whether the labels are positions."""
        return self.labels.dtype.kind in "iuf"

    def name(self, index: SupportsIndex) -> str:
        """One band, as in an error message."""
        if self.grid is not None:
            row, column = np.argwhere(self.grid.filled)[int(index)]
            return f"{self.grid.first.name(row)}, {self.grid.last.name(column)}"
        return f"{self.dim} {show(self.labels[int(index)])}"

    def span(self) -> str:
        """The whole axis, as in an error message."""
        if not self.numeric:
            return listing(self.labels)
        return f"{show(self.labels.min())} to {show(self.labels.max())}"

    def select(self, keep: Bools, cut: bool = False) -> "Axis":
        """Some of the bands; with `cut`, nothing may later bridge those left out."""
        stretch = np.zeros(len(self), int) if self.stretch is None else self.stretch
        stretch = stretch + np.cumsum(~keep) if cut else stretch
        origin = None if self.origin is None else self.origin[keep]
        return replace(
            self,
            labels=self.labels[keep],
            stretch=stretch[keep],
            origin=origin,
            variables=None if self.variables is None else self.variables[keep],
            grid=None if self.grid is None else self.grid.select(keep),
            own_axes={
                name: own.select(keep[self.bands_of(name)], cut)
                for name, own in self.own_axes.items()
            },
        )

    def relabelled(self, labels: NDArray[Any]) -> "Axis":
        """The axis with new labels, which keeps what is known of the bands that remain."""
        places = self.locate(labels)
        if len(places) and places[0] >= 0 and np.all(np.diff(places) > 0):
            return self.select(np.isin(np.arange(len(self)), places))
        if not self.joined:
            numeric = self.numeric and labels.dtype.kind in "iuf"
            return Axis(self.dim, labels, self.attrs if numeric else {})
        assert self.variables is not None
        variables, own_axes = np.where(places < 0, "", self.variables[places]), {}
        for name in self.variable_names:
            at = np.flatnonzero(variables == name)
            if np.any(np.diff(at) != 1) or np.any(np.diff(places[at]) < 0):
                variables[at] = ""
            elif name in self.own_axes:
                kept = np.isin(np.arange(len(self)), places)[self.bands_of(name)]
                own_axes[name] = self.own_axes[name].select(kept, cut=True)
        return Axis(self.dim, labels, variables=variables, own_axes=own_axes, joined=True)

    def of_variable(self, name: str | None) -> "Axis":
        """The same axis, known to be that of one variable."""
        return self if name is None else replace(self, variables=np.full(len(self), name))

    @property
    def variable_names(self) -> list[str]:
        """The x variables that have bands here, in order."""
        names = [] if self.variables is None else self.variables.tolist()
        return [name for name in dict.fromkeys(names) if name]

    def bands_of(self, variable: str | None) -> slice:
        """Where one variable's bands lie, or with None all of them."""
        if variable is None or not self.joined:
            return slice(0, len(self))
        at = np.flatnonzero(self.variables == variable)
        return slice(int(at[0]), int(at[-1]) + 1) if len(at) else slice(0, 0)

    def own_axis(self, variable: str | None) -> "Axis":
        """One variable's bands under its own labels, or with None the whole axis."""
        if variable is None or not self.joined:
            return self
        if variable in self.own_axes:
            return self.own_axes[variable]
        bands = self.bands_of(variable)
        origin = None if self.origin is None else self.origin[bands]
        return Axis(self.dim, self.labels[bands], origin=origin)

    def with_own_axis(self, variable: str | None, own: "Axis") -> "Axis":
        """The axis once one variable's own axis, or with None the whole, has been replaced."""
        if variable is None or not self.joined:
            return own
        if own is self.own_axes.get(variable):
            return self
        bands, is_spectrum = self.bands_of(variable), variable in self.own_axes

        def spliced(old: Any, new: Any) -> NDArray[Any]:
            return np.concatenate([old[: bands.start], new, old[bands.stop :]])

        labels = column_names(variable, own.labels.tolist()) if is_spectrum else own.labels
        placed = self.origin is not None and own.origin is not None
        return Axis(
            self.dim,
            plain_labels(pd.Index(spliced(self.labels, labels)), "x"),
            origin=spliced(self.origin, own.origin) if placed else None,
            variables=spliced(self.variables, np.full(len(own), variable)),
            own_axes={**self.own_axes, variable: own} if is_spectrum else self.own_axes,
            joined=True,
        )

    def positions(self, needed_by: str, ordered: bool = True) -> Floats:
        """The labels as numbers, which rise or fall throughout if `ordered`."""
        if not self.numeric:
            raise ValueError(
                f"{needed_by} needs a numeric axis, but {self.dim} holds names ({self.span()})."
            )
        values = self.labels.astype(float)
        turns = np.flatnonzero(np.diff(np.sign(np.diff(values))))
        if ordered and len(turns):
            raise ValueError(
                f"{needed_by} needs an axis that only rises or only falls, but it turns at "
                f"{self.name(turns[0] + 1)}. Sort it first, with sortby({self.dim!r})."
            )
        return values

    def gaps(self) -> Bools:
        """Whether a gap follows each band but the last: a cut range, or a jump in the spacing."""
        cut = np.zeros(len(self) - 1, bool) if self.stretch is None else np.diff(self.stretch) != 0
        if self.numeric and len(self) > 2:
            steps = np.abs(np.diff(self.labels.astype(float)))
            beside = np.minimum(np.r_[np.inf, steps[:-1]], np.r_[steps[1:], np.inf])
            cut = cut | (steps > JUMP * beside)
        return cut

    def runs(self) -> list[slice]:
        """The unbroken runs of bands between the gaps."""
        starts = (np.flatnonzero(self.gaps()) + 1).tolist()
        return [slice(*ends) for ends in pairwise([0, *starts, len(self)])]

    def locate(self, wanted: Iterable[Any]) -> Ints:
        """Where each wanted label is, or -1. Numbers match within rounding."""
        wanted = wanted if isinstance(wanted, np.ndarray) else np.array(list(wanted), object)
        if wanted.dtype == object and pd.api.types.infer_dtype(wanted) in NUMBERS:
            wanted = wanted.astype(float)
        if not self.numeric or wanted.dtype.kind not in "iuf" or not len(self):
            ours, theirs = pd.Index(self.labels, dtype=object), pd.Index(wanted, dtype=object)
            return np.asarray(ours.get_indexer(theirs))
        if np.array_equal(wanted, self.labels):
            return np.arange(len(self))
        order, wanted = np.argsort(self.labels), wanted.astype(float)
        have = self.labels[order].astype(float)
        nearest = np.searchsorted((have[1:] + have[:-1]) / 2, wanted)
        steps = np.r_[np.diff(have), np.diff(np.unique(wanted))]
        slack = np.minimum(ROUNDING * np.abs(wanted), steps.min(initial=np.inf) / 4)
        return np.where(np.abs(have[nearest] - wanted) <= slack, order[nearest], -1)

    def find(self, wanted: Iterable[Any], option: str) -> Ints:
        """Where each of the labels that an option names is; an unknown one is refused."""
        wanted = [wanted] if np.isscalar(wanted) else list(wanted)
        places = self.locate(wanted)
        if (places < 0).any():
            unknown = listing(label for label, at in zip(wanted, places, strict=True) if at < 0)
            raise ValueError(f"{option} names {unknown}, but {self.dim} has {self.span()}.")
        return places

    def spread(self, values: object, option: str, default: float | None = None) -> Floats:
        """One number a band, from a mapping or DataArray by label; all of them, or a default."""
        if isinstance(values, xr.DataArray) and self.grid and set(values.dims) == set(self.dims):
            cells = values.transpose(*self.dims).to_numpy().ravel()
            known = ~pd.isna(cells)
            given, numbers = axis_along(values, self.dims).select(known), cells[known]
        elif isinstance(values, xr.DataArray):
            if values.dims != (self.dim,):
                raise ValueError(
                    f"{option} must lie along {listing(self.dims)} only, not {values.dims}."
                )
            if self.dim not in values.coords and len(values) == len(self):
                values = values.assign_coords({self.dim: self.labels})
            given, numbers = axis_of(values, self.dim), values.to_numpy()
        elif isinstance(values, Mapping | pd.Series):
            pairs = dict(values.items())
            given = Axis(self.dim, plain_labels(pd.Index(list(pairs)), option))
            numbers = np.array(list(pairs.values()))
            if default is not None:
                self.find(pairs, option)
        else:
            raise TypeError(f"{option} must be a mapping by label or a DataArray, not {values!r}.")
        if numbers.dtype.kind not in "biuf" or not np.isfinite(numbers).all():
            raise ValueError(f"{option} must hold finite numbers, not {listing(numbers)}.")
        places = given.locate(self.labels)
        if (places < 0).any() and (default is None or isinstance(values, xr.DataArray)):
            lacking = listing(self.labels[places < 0])
            raise ValueError(f"{option} has no value for {self.dim} {lacking}: give one for each.")
        return np.append(numbers.astype(float), default or 0.0)[places]


NUMBERS = ("integer", "floating", "mixed-integer-float")


def plain_labels(index: "pd.Index[Any]", what: str) -> NDArray[Any]:
    """Distinct labels as an array of numbers or of text."""
    kind = (
        "stacked"
        if isinstance(index, pd.MultiIndex)
        else pd.api.types.infer_dtype(list(index[:99]))
    )
    if kind not in (*NUMBERS, "string", "empty") or index.hasnans:
        raise ValueError(
            f"The labels of {what} must all be numbers or all be text, with none missing, but "
            f"they are {listing(index, 3)}. Give it other labels with assign_coords."
        )
    if not index.is_unique:
        twice = listing(index[index.duplicated()].unique())
        raise ValueError(f"{what} repeats {twice}. Labels must be distinct: see drop_duplicates.")
    labels = np.array(index)
    if labels.dtype == object:
        return labels.astype(str) if kind == "string" else np.array(labels.tolist())
    return labels


def column_names(variable: str | None, labels: Iterable[Any]) -> list[str]:
    """The names of a spectrum's bands among other variables."""
    return [f"{variable}[{_as_text(label)}]" for label in labels]


def _as_text(label: Any) -> str:
    return label if isinstance(label, str) else show(label)


def unfolded_axis(first: Axis, last: Axis) -> Axis:
    """The axis of every cell of two modes, row by row, with labels such as "250, 300"."""
    rows, columns = ([_as_text(label) for label in mode.labels.tolist()] for mode in (first, last))
    labels = np.array([f"{row}, {column}" for row in rows for column in columns])
    grid = Grid(first, last, np.ones((len(first), len(last)), bool))
    return Axis(FEATURE, labels, origin=np.arange(len(labels)), grid=grid)


def joined_axis(dim: str, columns: Mapping[str, list[str]], own_axes: Mapping[str, Axis]) -> Axis:
    """The raw axis of several variables, from each one's column names and the spectra's axes."""
    labels = plain_labels(pd.Index([name for names in columns.values() for name in names]), "x")
    variables = np.repeat(list(columns), [len(names) for names in columns.values()])
    placed = {
        name: replace(own, origin=np.flatnonzero(variables == name))
        for name, own in own_axes.items()
    }
    origin = np.arange(len(labels))
    return Axis(dim, labels, origin=origin, variables=variables, own_axes=placed, joined=True)


def size_along(data: xr.DataArray | xr.Dataset, dim: Hashable) -> int:
    """The length of a dimension, which dask may not know after a selection by a lazy mask."""
    if np.isnan(data.sizes[dim]):
        raise ValueError(
            f"The length of {dim!r} is not known, because dask does not know the sizes of its "
            "chunks. Call compute_chunk_sizes() on the dask array first."
        )
    return data.sizes[dim]


def axis_of(array: xr.DataArray | xr.Dataset, dim: Hashable) -> Axis:
    """The axis along a dimension; without a coordinate, its labels count from 0."""
    if dim not in array.coords:
        labels = np.arange(size_along(array, dim))
        return Axis(str(dim), labels, origin=labels)
    coordinate = array.coords.variables[dim]
    labels = plain_labels(coordinate.to_index(), repr(dim))
    return Axis(str(dim), labels, dict(coordinate.attrs), origin=np.arange(len(labels)))


def axis_along(array: xr.DataArray, dims: Sequence[Hashable]) -> Axis:
    """The axis along one dimension, or the one that unfolds two."""
    modes = [axis_of(array, dim) for dim in dims]
    return modes[0] if len(modes) == 1 else unfolded_axis(*modes)
