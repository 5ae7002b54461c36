"""Nested validation, against a loop over R pls and over the textbook."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import xpls
from tests import textbook
from tests.reference_data import reference_table
from tests.textbook import labelled, toy

X, Y = toy()
DS = labelled(X, Y, lot=np.arange(40) // 4, kind=np.where(Y > 5, "high", "low"))


def two_components(train):
    return train.pls.fit("spectra", "y", cv=None, n_components=2)


def test_the_gasoline_as_by_a_loop_over_r_pls():
    found = reference_table("gasoline").pls.validate(
        lambda train: train.pls.fit("spectra", "octane", cv=6, select="min", max_components=10)
    )
    assert found.n_components.values.tolist() == [6, 7, 7, 6, 5]
    assert_allclose(found.rmsecv, 0.2406701, atol=1e-7)


@pytest.mark.parametrize("lazy", [False, True])
def test_groups_stay_together(lazy):
    found = (DS.chunk(sample=9) if lazy else DS).pls.validate(
        two_components, xpls.CV(5, groups="lot")
    )
    fold = DS.lot.values % 5
    expected = textbook.refit(X, Y, 2, textbook.splits_of(fold))
    assert found.fold.values.tolist() == fold.tolist()
    assert_allclose(found.cv_predictions, expected.predictions)
    assert_allclose(found.rmsecv, expected.rmsecv[-1])


def test_the_scans_of_a_sample_stay_together():
    scans = DS.assign(spectra=xr.concat([DS.spectra] * 2, "scan"))
    found = scans.pls.validate(
        lambda t: t.pls.fit("spectra", "y", sample_dims=["scan", "sample"], cv=None, n_components=2)
    )
    expected = textbook.refit(X, Y, 2, textbook.interleaved(40, 5))
    assert_allclose(found.cv_predictions.isel(scan=1), expected.predictions)


def test_outer_folds_that_part_the_procedures_groups_draw_a_warning():
    with pytest.warns(xpls.XplsWarning, match="groups='lot'") as said:
        DS.pls.validate(lambda train: train.pls.fit("spectra", "y", cv="lot"), 2)
    assert len(said) == 1


def test_classes_get_an_error_rate():
    def procedure(train):
        return train.pls.fit_da("spectra", "kind", cv=None, n_components=2)

    wrong = [
        procedure(DS.isel(sample=train)).pls.classify(DS.isel(sample=test)).label != DS.kind[test]
        for train, test in textbook.interleaved(40, 5)
    ]
    assert_allclose(DS.pls.validate(procedure).error_rate, np.mean(wrong))


def test_a_procedure_must_give_a_model():
    with pytest.raises(TypeError, match="not a model"):
        DS.pls.validate(lambda train: train)


NAMED = DS.assign_coords(sample=[f"s{i}" for i in range(40)])


def test_responses_that_only_the_procedure_knows():
    def of_twice(train):
        return train.pls.fit(2 * NAMED.y.sel(sample=train.sample), cv=None, n_components=2)

    expected = NAMED.pls.validate(two_components)
    found = NAMED.spectra.pls.validate(of_twice)
    assert_allclose(found.observed, 2 * expected.observed)
    assert_allclose(found.rmsecv, 2 * expected.rmsecv)


@pytest.mark.parametrize(
    "changed", [lambda y: y - y.mean(), lambda y: 2 * y.drop_sel(sample="s7", errors="ignore")]
)
def test_responses_that_the_folds_leave_in_doubt_are_asked_for(changed):
    def procedure(train):
        y = changed(NAMED.y.sel(sample=train.sample))
        return train.sel(sample=y.sample).pls.fit(y, cv=None, n_components=2)

    with pytest.raises(ValueError, match="y="):
        NAMED.spectra.pls.validate(procedure)


def test_a_procedure_that_ignores_its_samples_is_noticed():
    with pytest.warns(xpls.XplsWarning, match="held-out ones too"):
        NAMED.pls.validate(lambda train: two_components(NAMED))
