"""One figure of the plots that matter most."""

from collections.abc import Callable, Hashable
from functools import partial
from math import ceil

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xpls.model.kind import Model
from xpls.model.unpack import with_summaries
from xpls.plot.classification import confusion
from xpls.plot.distances import influence
from xpls.plot.hues import HueLike
from xpls.plot.predictions import predicted, residuals
from xpls.plot.score_plots import scores
from xpls.plot.search_table import candidates
from xpls.plot.sizes import validation
from xpls.plot.subjects import opened, place_of
from xpls.plot.variables import coefficients, loadings, vip

# The size of a panel, in inches.
WIDTH, HEIGHT = 4.3, 3.7


def overview(model: xr.Dataset, *, response: Hashable = None, hue: HueLike = None) -> Figure:
    """Draw the plots that a model is first read by, in one figure.

    They are `validation`, `predicted` (for PLS-DA, `confusion`), `scores`, `coefficients`, `vip`
    and `influence`. If the model cannot give them all, `loadings` joins those that it can.

    Parameters
    ----------
    model : Dataset
        From `xpls.fit`, `xpls.fit_da` or `xpls.fit_pca`. Lazy variables (sample) cost one read.
    response : label, optional
        As for `predicted` and `validation`.
    hue : str or DataArray, optional
        As for `scores`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import xpls
    >>> len(xpls.datasets.tecator().pls.fit("spectra", "fat").pls.plot.overview().axes)
    6
    """
    parts = opened(model, "overview", "diagnose")
    # A wrong response is refused before a figure opens.
    place_of(response, parts.recipe.responses.labels)
    panels = first_plots(parts, response, hue)
    if not panels:
        parts.samples("The overview of this model")
    columns = 2 if len(panels) in (2, 4) else 3
    rows, model = ceil(len(panels) / columns), with_summaries(parts, per_sample=True).ds
    figure = plt.figure(figsize=(WIDTH * columns, HEIGHT * rows), layout="constrained")
    grid = figure.add_gridspec(rows, columns, wspace=0.06, hspace=0.06)
    for place, panel in enumerate(panels):
        panel(model, ax=figure.add_subplot(grid[place]))
    return figure


def first_plots(
    parts: Model, response: Hashable = None, hue: HueLike = None
) -> list[Callable[..., Axes]]:
    """The plots that a model can give for `overview` and its report. Each takes (model, ax=)."""
    linear, regress, classify = (parts.can(a) for a in ("project", "regress", "classify"))
    sampled, supervised = "used" in parts, parts.can("predict")
    validated = parts.recipe.folds is not None
    pair = None if parts.reference.recipe.n_extracted > 1 else 1
    offered: list[tuple[Callable[..., Axes], bool]] = [
        (partial(validation, response=response), linear and regress and validated),
        (validation, not supervised or (classify and validated)),
        (partial(candidates, response=response), "candidate_rmsecv" in parts),
        (partial(predicted, response=response, hue=hue, image=False), regress and sampled),
        (partial(residuals, response=response, hue=hue), not linear and sampled),
        (confusion, classify and validated),
        (partial(scores, components=pair, hue=hue), sampled),
        (partial(coefficients, response=response), linear and supervised),
        (vip, linear and supervised),
        (partial(influence, hue=hue), sampled),
    ]
    panels = [panel for panel, possible in offered if possible]
    if linear and len(panels) < 6:
        panels.append(loadings)
    return panels
