"""Read back what a plot has drawn."""

import numpy as np
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.text import Text


def labelled(ax, label):
    """Everything that a legend entry stands for."""
    pairs = zip(*ax.get_legend_handles_labels(), strict=True)
    found = [artist for artist, name in pairs if name.startswith(label)]
    assert found, f"nothing is labelled {label!r}"
    return found


def line(ax, label):
    """The x and the y of the first line with this label."""
    return labelled(ax, label)[0].get_xydata().T


def points(ax, label=None):
    """The points (n, 2) with this label, or all of them."""
    scattered = [drawn for drawn in ax.collections if isinstance(drawn, PathCollection)]
    chosen = scattered if label is None else labelled(ax, label)
    return np.vstack([np.asarray(drawn.get_offsets()) for drawn in chosen])


def heights(bars):
    return [bar.get_height() for bar in bars]


def mesh(ax):
    """The values of a map or a density, and the edges of its cells along x and y."""
    (drawn,) = (drawn for drawn in ax.collections if isinstance(drawn, QuadMesh))
    corners = np.asarray(drawn.get_coordinates())
    return np.ma.filled(drawn.get_array(), np.nan), corners[0, :, 0], corners[:, 0, 1]


def tags(ax):
    """The place of each name."""
    return {text.get_text(): np.array(text.xy) for text in ax.texts}


def notes(ax):
    return ax.get_legend().get_title().get_text()


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def tick_names(axis):
    return [text.get_text() for text in axis.get_ticklabels()]


def box(text):
    """The pixels that a text covers, without any line that leads to it."""
    return Text.get_window_extent(text)
