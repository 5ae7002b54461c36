"""JCAMP-DX: its blocks and labels. `jcamp_decoder` reads the compressed tables."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, listing
from xpls.io.axes import on_one_axis
from xpls.io.channels import choose_channels
from xpls.io.contents import Contents, FileAxis
from xpls.io.input_file import InputFile
from xpls.io.instruments.jcamp_decoder import PLAIN_TOKEN, DecodedLine, decode_table, split_tokens
from xpls.io.read_options import ReadOptions
from xpls.io.tables.encoding import open_as_text
from xpls.io.tables.rows import Row, Text, read_lines

MAX_POINTS = 10_000_000

_EXPORT = "Export the spectrum again, as XYDATA or as CSV."
_TABLES = ("XYDATA", "XYPOINTS")
_UNSUPPORTED = ("NTUPLES", "PEAKTABLE", "PEAKASSIGNMENTS", "RADATA")


@dataclass
class _JcampBlock:
    """The labels from a `##TITLE` to its `##END`, and the lines of the table among them."""

    labels: dict[str, str] = field(default_factory=dict)
    table: list[Row] = field(default_factory=list)
    unsupported: str | None = None

    def number(self, label: str, default: float | None = None) -> float:
        text = self.labels.get(label, "").replace(",", ".")
        if not text and default is not None:
            return default
        stated = PLAIN_TOKEN.match(re.sub(r"(?<=[-+Ee]) +| +(?=[Ee][-+ ])", "", text))
        if not stated or stated[0] == "?" or not np.isfinite(float(stated[0])):
            raise ValueError(f"{label} is missing, or no number.")
        return float(stated[0])


def open_jcamp(file: InputFile, options: ReadOptions) -> Contents:
    """Read a spectrum, or those of a compound file, or the one that `block=` numbers."""
    text, notes = open_as_text(file, options.encoding)
    blocks, unsupported = _blocks(text)
    if not blocks:
        cause = f"{unsupported[0]} is not supported" if unsupported else "There is no table"
        raise ValueError(f"{cause}. {_EXPORT}")
    numbers = [str(number) for number in range(1, len(blocks) + 1)]
    if options.block is not None:
        check_choice("block", options.block, numbers)
        blocks = [blocks[numbers.index(options.block)]]
    titles = [block.labels.get("TITLE", "") for block in blocks]
    # Ocean Optics saves a scan as blocks with titles such as "USB4F0321: DARK SPECTRUM".
    channels = choose_channels([title.rpartition(": ")[2] for title in titles], options.channel)
    blocks, titles = [blocks[i] for i in channels.chosen], [titles[i] for i in channels.chosen]
    units = {
        (b.labels.get("XUNITS", "").lower(), b.labels.get("YUNITS", "").lower()) for b in blocks
    }
    if len(units) > 1:
        raise ValueError(f"The blocks differ in units. Choose from {listing(numbers)} with block=.")
    try:
        spectra = [_spectrum(block) for block in blocks]
        doubts = [
            f"FIRSTY is {block.labels['FIRSTY']}, but the first value is {y[0]:.8g}. Check YFACTOR."
            for block, (_, y) in zip(blocks, spectra, strict=True)
            if _misses_first_y(block, y)
        ]
    except ValueError as error:
        raise ValueError(f"{error} The file is damaged or cut short. {_EXPORT}") from None

    several = len(blocks) > 1
    skipped = [f"Its {name} was left out." for name in dict.fromkeys(unsupported)]
    contents = replace(
        on_one_axis(spectra, options),
        samples=titles if several and all(titles) else None,
        found={"encoding": text.encoding, "title": "" if several else titles[0]},
        notes=(notes if several else []) + ([] if options.block else skipped) + doubts,
        quantity=units.pop()[1] or None,
    )
    return channels.label(contents)


def _blocks(text: Text) -> tuple[list[_JcampBlock], list[str]]:
    """The blocks that hold a spectrum, and the kinds of table that cannot be read."""
    blocks, label = [_JcampBlock()], ""
    with text.open() as stream:
        for number, raw in read_lines(stream):
            line = raw.partition("$$")[0].strip(" \t\ufeff\x1a\x00")
            if line.startswith("##"):
                name, _, value = line[2:].partition("=")
                label = re.sub(r"[\s/_-]", "", name).upper()
                if label == "TITLE" or (label in _TABLES and blocks[-1].table):
                    blocks.append(_JcampBlock())
                blocks[-1].labels[label] = value.strip()
                if label in _UNSUPPORTED:
                    blocks[-1].unsupported = name.strip()
            elif line and label in _TABLES:
                blocks[-1].table.append(Row(number, line))
    unsupported = [block.unsupported for block in blocks if block.unsupported and not block.table]
    return [block for block in blocks if block.labels.keys() & _TABLES], unsupported


def _spectrum(block: _JcampBlock) -> tuple[FileAxis, Floats]:
    form = block.labels.get("XYDATA", "").replace(" ", "")
    x, y = _even_points(block) if "XYDATA" in block.labels and "XY." not in form else _pairs(block)
    with np.errstate(over="ignore", invalid="ignore"):
        y = y * block.number("YFACTOR", 1)
    if np.isinf(y).any():
        raise ValueError("A value is too large for a number.")
    return FileAxis(x, "band").in_units(block.labels.get("XUNITS")), y


def _even_points(block: _JcampBlock) -> tuple[Floats, Floats]:
    count = int(block.number("NPOINTS"))
    if not 0 < count <= MAX_POINTS:
        raise ValueError(f"NPOINTS must lie between 1 and the limit of {MAX_POINTS:,}.")
    y, lines = decode_table(block.table, count)
    x = np.linspace(block.number("FIRSTX"), block.number("LASTX"), count)
    _check_positions(lines, x, block.number("XFACTOR", 1))
    return x, y


def _check_positions(lines: list[DecodedLine], x: Floats, factor: float) -> None:
    """Refuse lines that are out of order, by the X that each opens with."""
    if len(x) < 2 or x[0] == x[-1]:
        return
    step = x[1] - x[0]
    stated = np.array([line.x for line in lines])
    expected = x[[line.index for line in lines]]
    with np.errstate(over="ignore", invalid="ignore"):
        digits = next((d for d in range(6) if (np.round(stated, d) == stated).all()), 6)
        rounding = abs(factor) * 10.0**-digits
        # Some programs state the X of the point after the check.
        astray = ~(abs(stated * factor - expected) <= 1.5 * abs(step) + rounding)
        advance = np.diff(stated) * factor * np.sign(step)
        astray[1:] |= (advance < 0) | ((advance == 0) & (abs(np.diff(expected)) >= rounding))
    if astray.any():
        first = int(astray.argmax())
        raise ValueError(
            f"Row {lines[first].number} fails the file's own check: its X is "
            f"{lines[first].x * factor:.8g}, where {expected[first]:.8g} is due."
        )


def _misses_first_y(block: _JcampBlock, y: Floats) -> bool:
    """Whether FIRSTY is far off. Programs round it, and some write 0 whatever the value."""
    stated = block.number("FIRSTY", 0) if block.labels.get("FIRSTY") != "?" else 0
    return bool(stated and abs(stated - y[0]) > 0.05 * np.fmax.reduce(abs(y)))


def _pairs(block: _JcampBlock) -> tuple[Floats, Floats]:
    lines = block.table
    # Where a comma and a space part the numbers, a comma between digits is a decimal one.
    if lines and all(re.search(r"\d,\s", line.text) for line in lines):
        lines = [Row(number, re.sub(r"(?<=\d),(?=\d)", ".", text)) for number, text in lines]
    tokens = [token for line in lines for token in split_tokens(line, PLAIN_TOKEN)]
    count = block.number("NPOINTS", len(tokens) // 2)
    if len(tokens) != 2 * count:
        raise ValueError(f"NPOINTS is {count:g}, but {len(tokens) / 2:g} pairs were read.")
    numbers = np.array([token.replace("?", "nan") for token in tokens], dtype=float)
    with np.errstate(over="ignore", invalid="ignore"):
        return numbers[::2] * block.number("XFACTOR", 1), numbers[1::2]
