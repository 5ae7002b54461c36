"""A lazy fit that will read many times says so first, and its advice is right."""

import re
import warnings

import pytest

import xpls
from tests.archives import Archive


def advice(archive, **options):
    with warnings.catch_warnings(), xpls.set_options(memory="1MB"):
        warnings.simplefilter("error", xpls.XplsWarning)
        with pytest.raises(xpls.XplsWarning, match="read many times") as said:
            archive.ds.pls.fit("spectra", "c1", n_components=3, **options)
    assert archive.reads() == 0
    return str(said.value)


@pytest.mark.filterwarnings("error:The lazy spectra")
@pytest.mark.parametrize("cv", [10, xpls.CV(3, scheme="random", repeats=2)])
def test_the_budget_that_is_named_takes_one_read(cv):
    archive = Archive(xpls.datasets.mixtures(90, 300), rows=30)
    megabytes = int(re.search(r"memory='(\d+)MB'", advice(archive, cv=cv))[1])
    for budget, is_enough in (megabytes, True), (megabytes - 1, False):
        with xpls.set_options(memory=f"{budget}MB"):
            archive.ds.pls.fit("spectra", "c1", n_components=3, cv=cv)
        assert (archive.reads() == 1) == is_enough


def test_no_budget_is_named_where_none_would_do():
    said = advice(Archive(xpls.datasets.mixtures(20, 12_001), rows=10))
    assert "Crop or resample" in said
    assert "set_options" not in said
