"""What every plot shares: its Axes, its labels and legend, and text that stays text."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import ceil
from textwrap import fill, wrap
from typing import Any, SupportsFloat

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from xpls.core.messages import show

# A legend leaves out labels that start with an underscore, unless something comes before it.
SHIELD = "\N{ZERO WIDTH SPACE}"
# Text is measured in average letters: one is this share of the font's size, a line is LINE high,
# a tick's name is wrapped at NAME, and no label is wrapped more narrowly than NARROWEST.
LETTER, LINE, NAME, NARROWEST = 0.58, 2.1, 20, 16

LEGEND: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "alignment": "left",
    "frameon": False,
    "fontsize": "small",
    "title_fontsize": "small",
    "borderaxespad": 0.2,
    "borderpad": 0.2,
    "columnspacing": 1.2,
    "handlelength": 1.8,
    "handletextpad": 0.4,
    "labelspacing": 0.3,
}


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """The user's Axes, or those of a new figure."""
    if ax is None:
        return plt.figure(figsize=size, layout="compressed").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return ax


def words(label: object) -> str:
    """A label as a plot writes it."""
    if isinstance(label, tuple):
        return ", ".join(map(words, label))
    return str(label) if isinstance(label, str) else show(label).removesuffix(" 00:00:00")


def entry(label: object) -> str:
    """A label for the legend."""
    text = words(label)
    return SHIELD + text if text.startswith("_") else text


def titled(name: Hashable, attrs: Mapping[Any, Any]) -> str:
    """A quantity's long name and units, as xarray writes them."""
    title = attrs.get("long_name") or attrs.get("standard_name") or words(name)
    return f"{title} [{attrs['units']}]" if attrs.get("units") else str(title)


def number(value: SupportsFloat, digits: int = 3) -> str:
    """A value to so many significant digits; thousands are written out."""
    return f"{float(f'{float(value):.{digits}g}'):.10g}".replace("-", "\N{MINUS SIGN}")


def percent(share: float) -> str:
    """A level, such as 97.5%."""
    return f"{100 * share:.6g}%"


def literal(*texts: Text) -> None:
    """Keep texts from being read as mathematics or as TeX."""
    for text in texts:
        text.set_usetex(False)
        # Only where needed, so that the user can still set a label in mathematics afterwards.
        if "$" in text.get_text():
            text.set_parse_math(False)


def room(ax: Axes, size: str = "small") -> tuple[int, int]:
    """About how many letters fit along the Axes' width, and along their height."""
    letter = LETTER * FontProperties(size=size).get_size_in_points() * ax.figure.dpi / 72
    wide, high = (max(int(pixels / letter), NARROWEST) for pixels in ax.bbox.size)
    return wide, high


def name_ticks(ax: Axes, axis: Axis, labels: Sequence[object]) -> None:
    """Name the places 0, 1, ... along an axis: turned or wrapped if long, thinned if many."""
    across = axis is ax.xaxis
    slot = room(ax)[0 if across else 1] / len(labels)
    places = range(0, len(labels), ceil(LINE / slot))
    width = max(NAME, int(slot) - 1) if across else NAME
    lines = max(int(slot / LINE), 1)
    names = [_wrapped(words(labels[at]), width, lines) for at in places]
    longest = max(map(_length, names))
    style: dict[str, Any] = {"fontsize": "small"}
    if across and longest + 1 > slot:
        slanted = slot > 1.5 * LINE and longest == max(map(len, names))
        style |= {"rotation": 45, "va": "top"} if slanted else {"rotation": 90, "va": "center"}
        style |= {"ha": "right", "rotation_mode": "anchor"}
    for tick in axis.set_ticks(places, names, **style):
        literal(tick.label1, tick.label2)


def colour_bar(ax: Axes, painted: ScalarMappable, title: str) -> Colorbar:
    """Explain a scale of colours."""
    bar = ax.figure.colorbar(painted, ax=ax, aspect=30, pad=0.02)
    bar.set_label(fill(title, room(ax, "medium")[1]))
    literal(bar.ax.yaxis.label)
    return bar


def finish(ax: Axes, xlabel: str, ylabel: str, notes: Iterable[str] = ()) -> Axes:
    """Label the axes, and put the notes and the legend above them, where they hide no data."""
    wide, high = room(ax, "medium")
    # Turned names will take their length from the plot's height.
    turned = [_length(tick.get_text()) for tick in ax.get_xticklabels() if tick.get_rotation()]
    high = max(high - max(turned, default=0) // 2, NARROWEST)
    literal(ax.set_xlabel(fill(xlabel, wide)), ax.set_ylabel(fill(ylabel, high)))
    _space_long_ticks(ax.xaxis, wide)
    if legend := _legend(ax, notes):
        _lift_title(ax, legend)
        _write_ticks_in_full(ax.yaxis)
    return ax


def _space_long_ticks(axis: Axis, letters: int) -> None:
    """Fewer ticks where their numbers are long, since matplotlib reckons with short ones."""
    locator = axis.get_major_locator()
    if isinstance(locator, AutoLocator):
        labels = axis.get_major_formatter().format_ticks(axis.get_majorticklocs().tolist())
        if (longest := max(map(len, labels), default=0)) > 5:
            locator.set_params(nbins=max(letters // (longest + 2), 2))


def _write_ticks_in_full(axis: Axis) -> None:
    """A common factor or offset of the ticks would be written where the legend is."""
    formatter = axis.get_major_formatter()
    if isinstance(formatter, ScalarFormatter):
        formatter.format_ticks(axis.get_majorticklocs().tolist())
        if formatter.get_offset():
            axis.set_major_formatter(lambda value, _: formatter.fix_minus(f"{value:.12g}"))


def _length(text: str) -> int:
    return max(map(len, text.split("\n")))


def _wrapped(name: str, width: int, lines: int) -> str:
    """A name in so many lines. One that is too long loses its middle, which says the least."""
    wrapped, end = wrap(name, width), min(len(name), width * lines) // 2
    while len(wrapped) > lines:
        end -= 1
        wrapped = wrap(f"{name[:end]}\N{HORIZONTAL ELLIPSIS}{name[-end:]}", width)
    return "\n".join(wrapped)


def _legend(ax: Axes, notes: Iterable[str]) -> Legend | None:
    """One legend of all that the Axes hold, headed by these notes and those of earlier plots."""
    letters, earlier = room(ax)[0], ax.get_legend()
    lines = earlier.get_title().get_text().splitlines() if earlier else []
    lines += [line for note in notes for line in fill(note, letters).splitlines()]
    entries = {
        fill(label.removeprefix(SHIELD), letters - 4): handle
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if not entries and not lines:
        return None
    title, columns = "\n".join(dict.fromkeys(lines)), _columns(list(entries), letters)
    legend = ax.legend(entries.values(), ["-"] * len(entries), title=title, ncols=columns, **LEGEND)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    literal(legend.get_title(), *legend.get_texts())
    return legend


def _columns(labels: list[str], letters: int) -> int:
    """The most columns of a legend that fit, each as wide as its longest label and a handle."""
    widths = np.array([_length(label) + 6 for label in labels])
    fitting = (
        count
        for count in range(len(labels), 1, -1)
        if sum(column.max() for column in np.array_split(widths, count)) <= letters
    )
    return next(fitting, 1)


def _lift_title(ax: Axes, legend: Legend) -> None:
    """Keep a title clear of the legend: matplotlib lifts titles over insets, not over legends."""
    inches = legend.get_window_extent().height / ax.figure.dpi
    raised = ax.transAxes + ScaledTranslation(0, inches, ax.figure.dpi_scale_trans)
    spacer = ax.inset_axes((0, 0.999, 0.001, 0.001), transform=raised, xticks=[], yticks=[])
    spacer.set_axis_off()
