"""The studies reach the engine through `fitting/variants.py` alone."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import textbook
from tests.test_package import PACKAGE, imports
from xpls.preprocessing import Step


@dataclass(frozen=True)
class ScaledByCovariance(Step):
    learns_from = "moments"
    uses_y = True

    def learn(self, training, axis):
        return {"factors": training.cross_covariance[:, 0]}

    def apply(self, spectra, axis, factors):
        return spectra * factors


def test_of_the_engine_the_studies_import_only_progress_bars_and_schemes_of_folds():
    for path in (PACKAGE / "studies").glob("*.py"):
        used = {names[2] for names in imports(path) if names[:2] == ["xpls", "engine"]}
        assert used <= {"progress", "schemes"}, path


def test_a_step_that_learns_from_y_learns_again_from_each_order():
    x, y = textbook.toy()
    options = {"y": "y", "preprocess": [ScaledByCovariance()], "n_components": 2, "cv": 4}
    test = textbook.labelled(x, y).pls.permutation_test(n_permutations=2, seed=3, **options)
    rng = np.random.default_rng(3)
    refits = [textbook.labelled(x, y[rng.permutation(40)]).pls.fit(**options) for _ in range(2)]
    assert_allclose(test.null_q2, [model.q2[-1, 0] for model in refits])
    with pytest.raises(ValueError, match="steps that learn from y"):
        textbook.labelled(x, y).chunk().pls.permutation_test(**options)
