"""A new method needs nothing but its algorithm to be right on every route."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from xpls.core.arrays import unit
from xpls.core.recurrence import Weight, covariance_weight, kernel_pls
from xpls.methods.method import Method

X, Y = textbook.toy(20, 30, 2)
DS = textbook.labelled(X, Y)


class Tilted(Method):
    """Favours the long wavelengths, so that it would be wrong on rotated rows."""

    name = "tilted"

    def algorithm(self, axis):
        def weigh(xy, *_):
            return Weight(unit(covariance_weight(xy).vector * (axis.labels - 1000)))

        return partial(kernel_pls, weigh=weigh)


def test_a_method_that_claims_no_trait_equals_a_plain_refit(on_route):
    model = on_route(DS.isel(property=0)).pls.fit(y="y", method=Tilted(), n_components=3, cv=4)
    tilt = partial(np.multiply, DS.wavelength.values - 1000)
    folds = textbook.refit(X, Y[:, 0], 3, textbook.interleaved(20, 4), modify=tilt)
    assert_allclose(model.rmsecv, folds.rmsecv)


def test_it_is_refused_what_it_does_not_claim():
    with pytest.raises(ValueError, match="'tilted' takes one response"):
        DS.pls.fit(y="y", method=Tilted())
    with pytest.raises(ValueError, match="cannot serve method='tilted'"):
        DS.isel(property=0).pls.fit(y="y", method=Tilted(), missing="nipals")


def fit_and_record_yy(ds, cv):
    seen = []

    class Recording(Method):
        name, several_responses = "recording", True

        def algorithm(self, axis):
            return lambda cross, size: seen.extend(cross.yy()) or kernel_pls(cross, size)

    return ds.pls.fit(y="y", method=Recording(), n_components=2, cv=cv), seen


def test_a_method_may_ask_for_each_folds_yy(on_route):
    _, seen = fit_and_record_yy(on_route(DS), 4)
    sets = [Y[train] for train, _ in textbook.interleaved(20, 4)] + [Y]
    assert_allclose(np.array(seen)[:, 0], [np.corrcoef(y.T) * (len(y) - 1) for y in sets])


def test_in_sequential_mode_yy_is_that_of_the_residuals():
    model, seen = fit_and_record_yy(DS, xpls.CV(4, mode="sequential"))
    plain = textbook.nipals(X, Y, 1)
    rest = ((Y - plain.predict(X, 1)) / plain.y_scale)[model.fold != model.fold.min()]
    first_fold = next(yy for yy in seen if len(yy) == 2)
    assert_allclose(first_fold[1], rest.T @ rest)
