"""N-PLS against Bro's algorithm, written out on the three-way array."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import textbook
from tests.labels.test_three_way import CUBE, DS, MASK, Y
from tests.reference_data import fluorescence


def plain_npls(cube, y, size):
    """A function that predicts, and each component's pair of weight vectors."""
    mean, f = cube.mean(axis=0), (y - y.mean(axis=0)) / y.std(axis=0)
    pairs, left = [], f

    def scores(x):
        return np.column_stack([(x - mean) @ v @ u for u, v in pairs])

    for _ in range(size):
        y_score, pairs = left[:, 0], [*pairs, None]
        for _round in range(1 if y.shape[1] == 1 else 200):
            u, _, v = np.linalg.svd(np.tensordot(y_score, cube - mean, 1))
            pairs[-1] = u[:, 0], v[0]
            y_score = left @ (left.T @ scores(cube)[:, -1])
            y_score /= np.linalg.norm(y_score)
        slopes = np.linalg.lstsq(scores(cube), f)[0]
        left = f - scores(cube) @ slopes
    return lambda x: scores(x) @ slopes * y.std(axis=0) + y.mean(axis=0), pairs


@pytest.mark.parametrize("y", [["y"], ["y", "water"]], ids=len)
def test_every_fold_is_the_plain_model(on_route, y):
    # A cell that never varies still has its place in the outer product.
    cube, known = CUBE.copy(), Y[:, : len(y)]
    cube[1:, 2, 3] = 0.0
    ds = on_route(DS.assign(spectra=DS.spectra.copy(data=cube)))
    model = ds.pls.fit("spectra", y, sample_dims="sample", method="npls", n_components=3, cv=3)
    expected = np.empty_like(known)
    for train, test in textbook.interleaved(len(cube), 3):
        expected[test] = plain_npls(cube[train], known[train], 3)[0](cube[test])
    assert_allclose(model.cv_predictions, expected, rtol=1e-6)
    assert_allclose(model.rmsecv[-1], np.sqrt(np.mean((expected - known) ** 2, axis=0)), rtol=1e-6)


def test_each_modes_weights_with_empty_cells():
    masked = DS.assign(spectra=DS.spectra.where(~MASK))
    model = masked.pls.fit("spectra", "y", sample_dims="sample", method="npls", n_components=3)
    predict, pairs = plain_npls(CUBE * ~MASK, Y[:, :1], 3)
    assert_allclose(model.fitted, predict(CUBE * ~MASK))
    assert model.first_mode_weights.dims == ("excitation", "component")
    assert model.last_mode_weights.dims == ("emission", "component")
    for a, (u, v) in enumerate(pairs):
        assert_allclose(np.abs(model.first_mode_weights[:, a]), np.abs(u), atol=1e-8)
        assert_allclose(np.abs(model.last_mode_weights[:, a]), np.abs(v), atol=1e-8)
    assert ((model.x_weights * model.first_mode_weights * model.last_mode_weights) < 0).sum() == 0


def test_two_way_data_are_refused():
    with pytest.raises(ValueError, match="needs x to be one three-way variable"):
        DS.isel(excitation=0).pls.fit("spectra", "y", method="npls")


@pytest.mark.parametrize(
    ("response", "npls", "unfolded"),
    [
        ("tryptophan", [1.911172, 0.576792, 0.511884, 0.373734], 0.416655),
        ("dopa", [14.652938, 13.210672, 5.257337, 5.797123], 5.798098),
    ],
)
def test_the_dorrit_landscapes(response, npls, unfolded):
    train, test = fluorescence()
    model = train.pls.fit("eem", response, sample_dims="sample", method="npls", n_components=6)
    found = [model.pls.score(test, n_components=size).rmsep.item() for size in (1, 2, 4, 6)]
    assert_allclose(found, npls, atol=1e-6)
    assert_allclose(model.pls.refit(train, method="pls").pls.score(test).rmsep, unfolded, atol=1e-6)
