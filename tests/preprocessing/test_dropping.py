"""Samples that a step cannot treat, under missing="drop"."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.archives import Archive
from tests.preprocessing.test_own_steps import LAZY, Clip
from tests.preprocessing.test_steps import DS, spoilt
from xpls.preprocessing import MSC, SNV, Absorbance, ContinuumRemoval, Log, Normalize

DEAD = spoilt(0.0)
DEAD.spectra[[2, 3]] = 0.0
GOOD = ~np.isin(np.arange(30), [2, 3, 17])
BLANK = DS.assign(spectra=DS.spectra.where(DS.y.copy(data=GOOD)))


class Inverse(Clip):
    def apply(self, spectra, axis):
        return self.top / np.where(spectra > 0, spectra, np.nan)


@LAZY
@pytest.mark.parametrize(
    "steps",
    [SNV(), MSC(), Normalize(), ContinuumRemoval(), Inverse(1), [Absorbance(percent=True), MSC()]],
    ids=repr,
)
def test_they_are_dropped_and_counted_in_a_fit_and_nan_afterwards(steps, lazy):
    dead = DEAD.chunk(sample=7) if lazy else DEAD
    options = {"preprocess": steps, "n_components": 2, "cv": 4}
    model = dead.pls.fit("spectra", "y", missing="drop", **options)
    without = BLANK.pls.fit("spectra", "y", **options)
    assert (model.n_dropped, model.n_samples) == (3, 27)
    assert_allclose(model.cv_predictions, without.cv_predictions)
    assert_allclose(without.pls.predict(dead, missing="drop"), without.fitted)
    assert_array_equal(model.pls.diagnose(dead).t2.notnull(), GOOD)
    treated = dead.pls.preprocess(steps, missing="drop")
    assert_allclose(treated.spectra, BLANK.pls.preprocess(steps).spectra)
    with pytest.raises(ValueError, match="'s"):
        without.pls.predict(dead).compute()


def test_a_study_judges_all_candidates_on_the_same_samples():
    candidates = {"raw": [], "snv": [SNV()]}
    found, expected = (
        ds.pls.compare("spectra", "y", candidates, missing="drop", n_components=2)
        for ds in (DEAD, BLANK)
    )
    assert_allclose(found.rmsecv, expected.rmsecv)
    found, expected = (
        ds.pls.select_intervals("spectra", "y", 2, preprocess=SNV(), missing="drop", n_components=2)
        for ds in (DEAD, BLANK)
    )
    assert_allclose(found.best_rmsecv, expected.best_rmsecv)


def test_good_data_cost_no_further_read_and_all_bad_data_say_why():
    archive = Archive(DS, rows=7)
    archive.ds.pls.fit("spectra", "y", preprocess=SNV(), missing="drop")
    assert archive.reads() == 1
    with pytest.raises(ValueError, match=r"can treat only 0.*Log"):
        DS.pls.fit("spectra", "y", preprocess=Log(offset=-9), missing="drop")
