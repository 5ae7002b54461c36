"""The tablets of the IDRC 2002 shootout, measured on two instruments."""

from functools import cache

from tests.reference_data import reference_table
from xpls.preprocessing import Crop


@cache
def instrument(number, part):
    ds = reference_table(f"tablets_instrument{number}")
    return ds.sel(sample=ds.set == part)


@cache
def tablets():
    """The first instrument's model, every fifth tablet on each, and the second's test set."""
    first, second = (instrument(number, "calibration") for number in (1, 2))
    model = first.pls.fit("spectra", "assay", n_components=4, preprocess=[Crop((600, 1638))])
    fifth = {"sample": slice(0, None, 5)}
    return model, first.isel(fifth), second.isel(fifth), instrument(2, "test")


def rmsep(model, test):
    return model.pls.score(test).rmsep.item()
