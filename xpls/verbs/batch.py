"""Whether a batch of new samples bears out a model's levels."""

import numpy as np
from scipy.special import betaln, gammaln

from xpls.core.arrays import Floats, divide
from xpls.core.messages import show, warn
from xpls.model.kind import Model
from xpls.model.labelling import Values

# How seldom a batch like the training set may fail each of the two tests.
FALSE_ALARMS = 0.002


def batch_figures(model: Model, values: Values, observed: Floats | None, level: float) -> Values:
    """The `coverage` (M,) and `outlier_share` of a diagnosis in memory, with a warning if due."""
    n_judged, n_outliers = np.sum(~np.isnan(values["t2"])), np.sum(values["outlier"])
    figures: Values = {"outlier_share": float(divide(n_outliers, n_judged, np.nan))}
    n_training, faults = int(model.reference["n_samples"]), []
    # The limits rest on fitted distributions, so they are less sure than the intervals.
    if _is_too_many(n_outliers, n_judged, level, n_training / 2):
        faults.append(f"{figures['outlier_share']:.0%} of the spectra are outliers")
    if observed is not None:
        known = ~np.isnan(values["y_residuals"])
        inside = (values["lower"] <= observed) & (observed <= values["upper"])
        inside |= np.isclose(values["prediction"], observed, rtol=1e-9, atol=0)
        n_known, n_missed = known.sum(axis=0), np.sum(known & ~inside, axis=0)
        figures["coverage"] = coverage = 1 - divide(n_missed, n_known, np.nan)
        for m, label in enumerate(model.recipe.responses.labels):
            if _is_too_many(n_missed[m], n_known[m], level, n_training, len(n_known)):
                faults.append(f"the intervals cover {coverage[m]:.0%} of {show(label)}")
    if faults and model.recipe.folds is not None:
        warn(
            f"At a level of {100 * level:g}%, {', and '.join(faults)}. These samples are not like "
            "the training set, so its errors and intervals do not hold for them. For another "
            "instrument, use transfer; for a bias, adjust; for new kinds of sample, refit with "
            "some of them. If the training set had replicates, check that its folds kept them "
            "together."
        )
    return figures


def _is_too_many(k: int, n: int, level: float, n_training: float, n_tests: int = 1) -> bool:
    """Whether k of n beyond a limit is more than chance, given that the limit is an estimate.

    The true share beyond it has a beta distribution, so k has a beta-binomial one.
    """
    if k <= 1.5 * (1 - level) * n:
        return False
    a, b, counts = (1 - level) * n_training + 0.5, level * n_training + 0.5, np.arange(k, n + 1)
    ways = gammaln(n + 1) - gammaln(counts + 1) - gammaln(n - counts + 1)
    chance = np.exp(ways + betaln(counts + a, n - counts + b) - betaln(a, b)).sum()
    return bool(chance < FALSE_ALARMS / n_tests)
