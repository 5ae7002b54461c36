import numpy as np
import pytest

import xpls
from xpls.plot.conftest import no_figures_left  # noqa: F401


@pytest.fixture(scope="session")
def meat():
    ds = xpls.datasets.tecator()
    grade = np.array(["lean", "medium", "rich"])[np.digitize(ds.fat, [10, 25])]
    return ds.assign_coords(grade=("sample", grade))


@pytest.fixture(scope="session")
def train(meat):
    return meat.sel(sample=meat.specimen % 3 > 0)


@pytest.fixture(scope="session")
def held_out(meat):
    return meat.sel(sample=meat.specimen % 3 == 0)


@pytest.fixture(scope="session")
def model(train):
    return train.pls.fit("spectra", "fat", max_components=12)


@pytest.fixture(scope="session")
def several(train):
    return train.pls.fit("spectra", ["moisture", "fat", "protein"], max_components=12)


@pytest.fixture(scope="session")
def discriminant(train):
    return train.pls.fit_da("spectra", "grade", max_components=8)


@pytest.fixture(scope="session")
def simca(train):
    return train.pls.fit_simca("spectra", "grade", n_components=4)


@pytest.fixture(scope="session")
def acids():
    return xpls.datasets.amino_acids()


@pytest.fixture(scope="session")
def named(acids):
    return acids.pls.fit(y="DDGTS", scale=True, n_components=2)
