"""The components of a linear model, read back from its variables."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xpls.core.components import Components
from xpls.core.em import Filler
from xpls.core.latent import Latent
from xpls.core.scaling import Standardisation
from xpls.core.single_model import SingleModel
from xpls.model.recipe import Recipe


def single_model(variable: Callable[[str], Any], recipe: Recipe) -> SingleModel:
    """The model as the engine knows it, with variances in place of sums of squares."""
    supervised = bool(recipe.responses.labels)
    x = variable("x_mean"), 1 / variable("x_scale"), variable("x_variance")
    y = [variable(n) if supervised else np.empty(0) for n in ("y_mean", "y_scale", "y_variance")]
    standardisation = Standardisation(
        variable("n_samples")[None], np.ones(1), *(v[None, None] for v in (*x, *y))
    )
    variance = variable("score_variance")
    w, r, p = (variable(name).T.copy() for name in ("x_weights", "x_rotations", "x_loadings"))
    c = variable("y_loadings").T.copy() if supervised else np.empty((len(variance), 0))
    components = Components(w, r, p, c, variance, np.zeros_like(variance), variance < 0)
    filler = None
    if recipe.missing == "em":
        noise = float(variable("fill_noise"))
        filler = Filler(variable("fill_mean"), variable("fill_factors").T, noise)
    return SingleModel(Latent(standardisation, components[None, None], recipe.missing, filler))
