"""Limits against SciPy's distributions."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from tests.core.plain import XC
from xpls.core.limits import box_limit, box_parameters, t2_limit, t_quantile


def test_box_matches_two_moments_and_ignores_a_gross_outlier():
    q = (XC**2).sum(axis=1)
    g, h = box_parameters(np.r_[q, 1e9, np.nan])
    assert_allclose(stats.chi2(h, scale=g).stats(), [q.mean(), q.var(ddof=1)])
    assert_allclose(box_limit(g, h, 0.9), stats.chi2(h, scale=g).ppf(0.9))


def test_hotelling_and_student():
    assert_allclose(t2_limit(20, 3, 0.9), 3 * 19 * 21 / (20 * 17) * stats.f(3, 17).ppf(0.9))
    assert_allclose(t2_limit(20, 3, 0.9, training=True), 19**2 / 20 * stats.beta(1.5, 8).ppf(0.9))
    assert_allclose(t_quantile(7, 0.9), stats.t(7).interval(0.9)[1])
