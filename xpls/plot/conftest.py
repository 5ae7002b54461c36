"""Close the figures that the examples in the docstrings open."""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import pytest


@pytest.fixture(autouse=True)
def no_figures_left() -> Iterator[None]:
    """Draw off screen, and close every figure afterwards."""
    plt.switch_backend("agg")
    yield
    plt.close("all")
