"""What every plot shares: its Axes, its colours, and text that stays text."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import ceil
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from xpls.core.messages import show

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes change
# with them, for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("-", "--", "-.", ":")
BLUE, RED = COLOURS[:2]
INK, GREY, PALE = "#222222", "#707070", "#BBBBBB"
LIMIT: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1.0}
GUIDE: dict[str, Any] = {"color": PALE, "linewidth": 0.8, "zorder": 0.5}

# A legend leaves out labels that start with an underscore, unless something comes before it.
SHIELD = "\N{ZERO WIDTH SPACE}"
# The width of an average letter, as a share of the font's size.
LETTER = 0.58


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """The user's Axes, or those of a new figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    return plt.figure(figsize=size, layout="constrained").add_subplot() if ax is None else ax


def colour(index: int) -> str:
    """The colour of the n-th series."""
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """The marker of the n-th series."""
    return MARKERS[index % len(MARKERS)]


def stroke(index: int) -> dict[str, Any]:
    """The style of the n-th line."""
    return {"color": colour(index), "linestyle": DASHES[index % len(DASHES)], "linewidth": 1.4}


def words(label: object) -> str:
    """A label as a plot writes it."""
    if isinstance(label, tuple):
        return ", ".join(map(words, label))
    return str(label) if isinstance(label, str) else show(label).removesuffix(" 00:00:00")


def entry(label: object) -> str:
    """A label for the legend."""
    return SHIELD * words(label).startswith("_") + words(label)


def titled(name: Hashable, attrs: Mapping[Any, Any]) -> str:
    """A quantity's long name and units, as xarray writes them."""
    title = attrs.get("long_name") or attrs.get("standard_name") or words(name)
    return f"{title} [{attrs['units']}]" if attrs.get("units") else str(title)


def percent(share: float) -> str:
    """A level, such as 97.5%."""
    return f"{100 * share:.6g}%"


def literal(*texts: Text) -> None:
    """Keep texts from being read as mathematics or as TeX."""
    for text in texts:
        text.set_usetex(False)
        if "$" in text.get_text():
            text.set_parse_math(False)


def room(ax: Axes, size: str = "small") -> tuple[float, float]:
    """About how many letters fit along the Axes' width, and along their height."""
    figure = ax.figure
    width, height = ax.bbox.size * 72 / figure.dpi
    letter = LETTER * FontProperties(size=size).get_size_in_points()
    return width / letter, height / letter


def name_ticks(ax: Axes, axis: Axis, labels: Sequence[object]) -> None:
    """Name the places 0, 1, ... along an axis: turned if they are long, thinned if many."""
    across = axis is ax.xaxis
    names, letters = [words(label) for label in labels], room(ax)[0 if across else 1]
    stride = ceil(2.1 * len(names) / letters)
    turned = across and (max(map(len, names)) + 1) * len(names) > letters
    angle = 45 if 3.2 * len(names) < letters and max(map(len, names)) < 16 else 90
    style: dict[str, Any] = {"rotation": angle, "ha": "right", "rotation_mode": "anchor"}
    style |= {"va": "center" if angle == 90 else "top"}
    places = np.arange(0, len(names), stride)
    axis.set_ticks(places, names[::stride], fontsize="small", **(style if turned else {}))
    literal(*axis.get_ticklabels())


def colour_bar(ax: Axes, painted: ScalarMappable, title: str) -> Colorbar:
    """Explain a scale of colours."""
    bar = ax.figure.colorbar(painted, ax=ax, aspect=30, pad=0.02)
    bar.set_label(fill(title, max(int(room(ax, "medium")[1]), 20)))
    literal(bar.ax.yaxis.label)
    return bar


def finish(ax: Axes, xlabel: str, ylabel: str, notes: Iterable[str] = ()) -> Axes:
    """Label the axes, and put the notes and the legend above them, where they hide no data."""
    wide, high = (max(int(letters), 20) for letters in room(ax, "medium"))
    literal(ax.set_xlabel(fill(xlabel, wide)), ax.set_ylabel(fill(ylabel, high)))

    letters, earlier = max(int(room(ax)[0]), 20), ax.get_legend()
    lines = earlier.get_title().get_text().splitlines() if earlier else []
    lines += [line for note in notes for line in fill(note, letters).splitlines()]
    handles, labels = ax.get_legend_handles_labels()
    entries = {
        fill(label.removeprefix(SHIELD), letters - 4): handle
        for label, handle in zip(labels, handles, strict=True)
    }
    if not entries and not lines:
        return ax
    legend = ax.legend(
        list(entries.values()),
        ["-"] * len(entries),
        title="\n".join(dict.fromkeys(lines)),
        ncols=_columns(list(entries), letters),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        alignment="left",
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        borderaxespad=0.2,
        borderpad=0.2,
        columnspacing=1.2,
        handlelength=1.8,
        handletextpad=0.4,
        labelspacing=0.3,
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    literal(legend.get_title(), *legend.get_texts())
    return ax


def _columns(labels: list[str], letters: int) -> int:
    """The most columns of a legend that fit, each as wide as its longest label and a handle."""
    widths = np.array([len(label) + 6 for label in labels])
    fitting = (
        count
        for count in range(len(labels), 1, -1)
        if sum(column.max() for column in np.array_split(widths, count)) <= letters
    )
    return next(fitting, 1)
