"""A table's per-sample columns, as numbers or as text."""

from dataclasses import dataclass

from xpls.io.contents import Column
from xpls.io.read_options import ReadOptions
from xpls.io.tables.numbers import Notation, Where, type_column


@dataclass(frozen=True)
class RawColumn:
    """A per-sample column, or row, that is yet to be typed."""

    name: str
    cells: list[str]
    where: Where


def typed_columns(
    raw: list[RawColumn], notation: Notation, options: ReadOptions
) -> tuple[dict[str, Column], list[str]]:
    """The columns by name, and notes on the close calls."""
    columns: dict[str, Column] = {}
    notes: list[str] = []
    for one in raw:
        name, copy = one.name, 1
        while name in columns:
            name = f"{one.name}_{(copy := copy + 1)}"
        if name != one.name:
            notes.append(f"The name {one.name!r} is repeated; the repeat is read as {name!r}.")
        column, remarks = Column(one.cells), list[str]()
        if name not in options.as_text:
            column, remarks = type_column(name, one.cells, notation, one.where)
        if column.numbers is None and options.na_values:
            column = Column(["" if cell in options.na_values else cell for cell in one.cells])
        columns[name] = column
        notes += remarks
    return columns, notes
