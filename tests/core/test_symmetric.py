import numpy as np
import pytest
from numpy.testing import assert_allclose

from xpls.core.symmetric import SymmetricMatrices, n_stored


@pytest.mark.parametrize(("size", "n_rows"), [(1, 2), (128, 3), (129, 1), (300, 4)])
def test_strips_answer_as_the_whole_matrices_do(size, n_rows):
    rng = np.random.default_rng(0)
    common, rows = rng.normal(size=(5, size)), rng.normal(size=(2, n_rows, size))
    whole = common.T @ common + rows.mT @ rows
    matrices = SymmetricMatrices.zeros(2, size)
    matrices.add(common.T @ common)
    matrices.add_squares(rows)
    assert_allclose(matrices[1:].whole(0), whole[1], atol=1e-12)
    assert_allclose(matrices.times(rows), rows @ whole, atol=1e-10)
    assert_allclose(matrices.diagonals(), whole.diagonal(axis1=1, axis2=2))


def test_a_wide_matrix_takes_about_half_its_room():
    assert n_stored(3578) < 0.52 * 3578**2
