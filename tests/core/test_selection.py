"""The rules for the size, on a curve small enough to work by hand."""

import numpy as np
import pytest

from xpls.core.selection import Curve, Rule, choose

ERRORS = np.array([[10.0], [4.0], [1.3], [1.05], [1.0], [1.2]])


def curve(excess_squares=None):
    return Curve(ERRORS, 0 * ERRORS, 0.8 * ERRORS, np.array([10.0]), 20, excess_squares)


# chi2 accepts up to 20 / 10.85 and one_sigma up to 1 / (1 - 19 ** -0.5) ** 2 = 1.68. Wold's ratio
# is first too large at 1.05 / 1.04, and press_df compares 1.05 / 16 with 1 / 15.
@pytest.mark.parametrize(
    ("rule", "size"), [("min", 4), ("chi2", 2), ("one_sigma", 2), ("wold", 2), ("press_df", 3)]
)
def test_the_size(rule, size):
    assert choose(Rule(rule), curve()).size == size


def test_randomization_accepts_the_first_size_that_is_not_worse_in_most_samples():
    worse, mixed = np.ones(20), np.resize([1.0, -0.9], 20)
    assert (
        choose(Rule("randomization"), curve(lambda *_: np.c_[worse, worse, worse, mixed])).size == 3
    )
