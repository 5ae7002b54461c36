"""Plots of models, spectra and studies. Each is also a method, as in ``model.pls.plot.scores()``.

Every function draws on ``ax``, or else on a new figure, and returns the Axes; `overview` returns
a Figure. None shows the figure or changes matplotlib's settings. They need the ``plot`` extra.
"""

# ruff: noqa: E402
from xpls.core.messages import require as _require

_require("matplotlib", "plot")

from xpls.plot.calibrated import biplot
from xpls.plot.classification import confusion, coomans
from xpls.plot.control_chart import control
from xpls.plot.distances import dmodx, dmody, influence
from xpls.plot.importance_of_blocks import block_importance
from xpls.plot.kept_bands import select_bands
from xpls.plot.panels import overview
from xpls.plot.predictions import predicted, residuals
from xpls.plot.raw import spectra
from xpls.plot.score_plots import inner, scores
from xpls.plot.search_table import candidates
from xpls.plot.sizes import gamma, validation
from xpls.plot.studies import compare, cross_correlation, permutation_test, select_intervals
from xpls.plot.surface import contour
from xpls.plot.variables import coefficients, contributions, loadings, vip, weights

__all__ = [
    "biplot",
    "block_importance",
    "candidates",
    "coefficients",
    "compare",
    "confusion",
    "contour",
    "contributions",
    "control",
    "coomans",
    "cross_correlation",
    "dmodx",
    "dmody",
    "gamma",
    "influence",
    "inner",
    "loadings",
    "overview",
    "permutation_test",
    "predicted",
    "residuals",
    "scores",
    "select_bands",
    "select_intervals",
    "spectra",
    "validation",
    "vip",
    "weights",
]
