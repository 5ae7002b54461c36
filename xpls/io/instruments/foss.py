"""The text that FOSS WinISI exports: settings after `#`, then a record for each sample."""

import re

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.contents import Column, Contents, FileAxis, Held, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.tables.encoding import open_as_text
from xpls.io.tables.numbers import Notation
from xpls.io.tables.rows import Row, read_lines


def open_foss(file: InputFile, options: ReadOptions) -> Contents:
    """Read records that wrap over lines: a name, the spectrum, and then the reference values."""
    text, notes = open_as_text(file, options.encoding)
    with text.open() as stream:
        lines = [row for row in read_lines(stream) if row.text.strip(" \t\x1a")]
    pairs = [row.text[1:].partition("=")[::2] for row in lines if row.text.startswith("#")]
    listed = [(key.strip(), value.strip()) for key, value in pairs]
    settings = dict(listed)
    with library_errors("a FOSS export"):
        bands, responses = int(settings["NX_VARIABLES"]), int(settings.get("NY_VARIABLES", 0))
    named = settings.get("SAMPLE_NUMBERS_PRESENT", "Y") == "Y"
    body = [row for row in lines if not row.text.startswith("#")]
    samples, values = _records(body, bands + responses, named)

    stated = {int(m[1]): name for key, name in listed if (m := re.fullmatch(r"YNAME\D*(\d+)", key))}
    columns: dict[str, Column] = {}
    for number, column in enumerate(values[:, bands:].T, start=1):
        name = stated.get(number) or "y"
        columns[f"{name}_{number}" if name in ("y", *columns) else name] = Column.of(column)
    return Contents(
        len(values),
        _axis(listed, bands),
        Held(values[:, :bands]),
        samples if named else None,
        columns,
        {"encoding": text.encoding},
        notes,
    )


def _records(lines: list[Row], size: int, named: bool) -> tuple[list[str], Floats]:
    samples: list[str] = []
    records: list[list[float]] = []
    value_of = Notation().value
    for number, line in lines:
        cells = line.split()
        values = [value_of(cell) for cell in cells]
        if not records or len(records[-1]) == size:
            words = [i + 1 for i, value in enumerate(values) if value is None]
            name_ends = max(words, default=1) if named else 0  # a name may have spaces
            samples.append(" ".join(cells[:name_ends]))
            records.append([])
            values = values[name_ends:]
        records[-1].extend(value for value in values if value is not None)
        if None in values or len(records[-1]) > size:
            raise ValueError(
                f"Row {number} does not continue the {size} numbers of sample {len(records)}. "
                "Correct it, or export the file again."
            )
    if not records or len(records[-1]) < size:
        raise ValueError(f"The last sample lacks some of its {size} numbers. Export it again.")
    return samples, np.array(records)


def _axis(settings: list[tuple[str, str]], bands: int) -> FileAxis:
    """Join the segments, one for each detector."""
    keys = "FIRST_WAVELENGTH", "LAST_WAVELENGTH", "WAVELENGTH_INCREMENT"
    with library_errors("a FOSS export"):
        ranges = [[float(value) for key, value in settings if key == wanted] for wanted in keys]
        segments = [(a, b, round((b - a) / step) + 1) for a, b, step in zip(*ranges, strict=True)]
    if not segments:
        return FileAxis.numbered(bands)
    if (listed := sum(abs(count) for *_, count in segments)) != bands:
        raise ValueError(
            f"NX_VARIABLES is {bands}, but the wavelengths make {listed} bands. Export it again."
        )
    return FileAxis(np.concatenate([np.linspace(*segment) for segment in segments]), units="nm")
