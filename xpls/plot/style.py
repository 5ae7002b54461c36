"""Colours, markers and dashes that colour-blind readers, and print in grey, can tell apart."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

# Okabe and Ito's palette. Markers, dashes and hatches change with it.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("-", "--", "-.", ":")
HATCHES = ("", "////", "....", "xxxx")
BLUE, RED, SKY = COLOURS[0], COLOURS[1], COLOURS[5]
INK, GREY, PALE, PURPLE = "#222222", "#666666", "#BBBBBB", "#AA3377"

# Without the ends that would vanish on white paper, or hide a black line.
SCALE = ListedColormap(colormaps["viridis"](np.linspace(0, 0.93, 256)))
DENSITY = ListedColormap(colormaps["Blues"](np.linspace(0.35, 0.85, 256)))

LIMIT: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1.0}
BOUND: dict[str, Any] = LIMIT | {"linestyle": ":"}
TREND: dict[str, Any] = LIMIT | {"linestyle": "-"}
GUIDE: dict[str, Any] = {"color": PALE, "linewidth": 0.8, "zorder": 0.5}


def colour(nth: int) -> str:
    """The colour of the n-th series; -1 stands for samples whose class is unknown."""
    return PALE if nth < 0 else COLOURS[nth % len(COLOURS)]


def marker(nth: int) -> str:
    """The marker of the n-th series."""
    return MARKERS[nth % len(MARKERS)]


def stroke(nth: int, width: float = 1.4) -> dict[str, Any]:
    """The style of the n-th line."""
    return {"color": colour(nth), "linestyle": DASHES[nth % len(DASHES)], "linewidth": width}


def filling(nth: int) -> dict[str, Any]:
    """The style of the n-th set of bars."""
    hatch = HATCHES[nth % len(HATCHES)]
    return {"facecolor": colour(nth), "hatch": hatch, "edgecolor": "white", "linewidth": 0}
