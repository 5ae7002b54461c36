"""Local PLS on the soil spectra, against the predictions of R's resemble and rchemo."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.reference_data import reference_path, reference_table
from xpls.preprocessing import SNV, Crop, Detrend, SavitzkyGolay

STEPS = [SNV(), Detrend(2), SavitzkyGolay(7, 1, 1), Crop((1106, 2492))]
LOCAL = {"neighbours": 80, "distance": "correlation", "weighted": False}
PEERS = {
    "local_pls_unscaled": LOCAL,
    "local_mpls_scaled": LOCAL | {"modified": True, "scale": True},
    "lwplsr": {"neighbours": 150, "global_components": 15, "n_components": 10, "clip": False},
}


@pytest.fixture(scope="module")
def soil():
    ds = reference_table("nirsoil")
    return ds.sel(sample=ds.set == "calibration"), ds.sel(sample=ds.set != "calibration")


@pytest.mark.parametrize(
    ("peer", "response", "rmsep"),
    [
        ("local_mpls_scaled", "Ciso", 0.4514931),
        ("local_pls_unscaled", "Ciso", 0.5209027),
        ("lwplsr", "Ciso", 0.5366655),
        ("local_mpls_scaled", "CEC", 3.625056),
        ("local_pls_unscaled", "Nt", 0.5743663),
        ("lwplsr", "Nt", 0.6634675),
    ],
)
def test_every_prediction_is_the_peers(soil, peer, response, rmsep):
    train, test = soil
    options = {"preprocess": STEPS, "scale": False, "cv": None, "max_cv_samples": 20} | PEERS[peer]
    model = train.pls.fit_local("spectra", response, **options)
    table = pd.read_csv(reference_path("nirsoil_local_predictions.csv"), index_col="sample")
    expected = table[f"{response}_{peer}"].dropna()
    found = model.pls.predict(test.sel(sample=expected.index)).squeeze("response")
    assert_allclose(found, expected, atol=1e-7)
    assert model.pls.score(test).rmsep.item() == pytest.approx(rmsep, abs=1e-6)


def test_the_defaults_beat_the_plain_local_of_resemble(soil):
    train, test = soil
    model = train.pls.fit_local("spectra", "Ciso", preprocess=STEPS)
    assert model.pls.score(test).rmsep.item() < 0.52
