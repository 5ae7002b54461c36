"""The option `blocks`: which bands of an axis belong to which block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from xpls.core.arrays import Bools, Ints
from xpls.core.messages import listing, warn
from xpls.labels.axis import Axis
from xpls.labels.families import spectrum_among

Blocks: TypeAlias = Mapping[str, Sequence[Any]]


@dataclass(frozen=True, eq=False)
class BlockLayout:
    """Named blocks, laid along an axis."""

    names: list[Any]
    of_band: Ints  # (K,): the place of each band's block among the names, or -1

    @property
    def inside(self) -> Bools:
        """Whether each block holds each band (blocks, K)."""
        return np.asarray(self.of_band == np.arange(len(self.names))[:, None])


def find_blocks(blocks: bool | Blocks | None, axis: Axis) -> BlockLayout | None:
    """The blocks that the option stands for, if any. True makes each variable a block."""
    if blocks is True:
        return _each_variable(axis)
    if blocks is None or blocks is False:
        return None
    if not isinstance(blocks, Mapping):
        raise TypeError(
            "blocks must be True, or map each block's name to its variables, as {'a': [...]}."
        )
    of_band = np.full(len(axis), -1)
    for number, (name, members) in enumerate(blocks.items()):
        if isinstance(members, slice):
            raise TypeError(f"The block {name!r} must list its bands. {_list_all(axis)}")
        places = axis.find(_expanded(members, axis), f"The block {name!r}")
        if len(shared := places[of_band[places] >= 0]):
            raise ValueError(
                f"{listing(axis.labels[shared])} is in the block {name!r} and in another. "
                "Keep each variable in one block."
            )
        of_band[places] = number
    for number, (name, members) in enumerate(blocks.items()):
        if axis.numeric and isinstance(members, tuple) and len(members) == 2:
            first, last = np.flatnonzero(of_band == number)[[0, -1]]
            if (of_band[first:last] < 0).any():
                warn(f"The block {name!r} holds just the two bands {members}. {_list_all(axis)}")
    return BlockLayout(list(blocks), of_band) if blocks else None


def _list_all(axis: Axis) -> str:
    return f"For a range, list them all, as with ds.{axis.dim}.sel({axis.dim}=slice(low, high))."


def _each_variable(axis: Axis) -> BlockLayout:
    if not axis.joined:
        raise ValueError(
            "Each variable of x is to be a block, but x is a single one. List several, as in "
            "x=['nir', 'raman'], or name blocks of its labels, as in blocks={'low': [...], ...}."
        )
    names, of_band = axis.variable_names, np.full(len(axis), -1)
    if bands := spectrum_among(names):
        warn(
            f"Each of {listing(bands, 3)} is a block of its own, though they look like the bands "
            "of a spectrum. To group them, pass blocks={'nir': columns, ...}."
        )
    for number, name in enumerate(names):
        of_band[axis.bands_of(name)] = number
    return BlockLayout(names, of_band)


def _expanded(members: Any, axis: Axis) -> list[Any]:
    """A block's labels; the name of a category or of a spectrum stands for all its columns."""
    members = np.atleast_1d(np.asarray(members)).tolist()
    if axis.numeric:
        return list(members)
    labels = axis.labels.tolist()
    return [
        label
        for name in members
        for label in [c for c in labels if c.startswith((f"{name}=", f"{name}["))] or [name]
    ]
