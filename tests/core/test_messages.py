"""The wording of lists and refusals."""

import numpy as np
import pytest

from xpls.core.messages import check_choice, check_count, listing


def test_a_long_list_is_cut_and_counted():
    assert (
        listing(["a", np.float32(0.5), (1, "b"), 4, 5], most=3) == "'a', 0.5, (1, 'b') and 2 more"
    )


def test_a_misspelt_choice_gets_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'simpls'"):
        check_choice("method", "simple", ["pls", "simpls"])


@pytest.mark.parametrize("value", [0, 2.0, True])
def test_only_whole_numbers_count(value):
    with pytest.raises(ValueError, match="whole number"):
        check_count("keep", value)
