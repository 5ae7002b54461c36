"""The bundled and the simulated data."""

import numpy as np
import pytest
import xarray as xr

import xpls


def test_tecator_ties_its_repeated_spectra_and_carries_its_note(tecator):
    same_spectrum = np.unique(tecator.spectra, axis=0, return_inverse=True)[1].ravel()
    specimen = tecator.specimen.values
    assert np.array_equal(same_spectrum[:, None] == same_spectrum, specimen[:, None] == specimen)
    assert len(set(specimen)) < tecator.sizes["sample"] == 215
    assert "Tecator Infratec" in " ".join(map(str, tecator.attrs.values()))


def test_the_amino_acids_name_their_source():
    ds = xpls.datasets.amino_acids()
    assert ds.descriptors.shape == (19, 7)
    assert "Wold" in " ".join(map(str, ds.attrs.values()))


@pytest.mark.parametrize("chunks", [7, 300])
def test_mixtures_do_not_depend_on_chunks_or_size(chunks):
    lazy = xpls.datasets.mixtures(700, 10, chunks=chunks)
    assert lazy.spectra.chunks
    xr.testing.assert_identical(
        lazy.isel(sample=slice(520)).load(), xpls.datasets.mixtures(520, 10)
    )
    assert not np.allclose(lazy.spectra, xpls.datasets.mixtures(700, 10, seed=1).spectra)


def test_mixtures_without_noise_are_linear_in_their_concentrations():
    ds = xpls.datasets.mixtures(50, 30, noise=0)
    assert np.linalg.matrix_rank(ds.spectra) == 5
    solution = np.linalg.lstsq(ds.spectra.values, ds.c2.values)[0]
    assert np.allclose(ds.spectra.values @ solution, ds.c2)
