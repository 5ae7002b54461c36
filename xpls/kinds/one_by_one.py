"""Fit several nested models in turn, with errors and warnings that say which is meant."""

from collections.abc import Callable, Mapping

import xarray as xr

from xpls.core.messages import recording, warn
from xpls.model.unpack import read_recipe


def fit_each(
    fits: Mapping[str, Callable[[], xr.Dataset]], same_bands: bool = True
) -> list[xr.Dataset]:
    """Run each fit. Its key, such as "In the class 'a'", goes before what it alone has to say."""
    models, said = [], {}
    for where, fit in fits.items():
        try:
            with recording(held_back=True) as said[where]:
                models.append(fit())
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from error
        if same_bands and read_recipe(models[-1]).empty_bands != read_recipe(models[0]).empty_bands:
            raise ValueError(f"{where}, other bands are empty than in the first. Exclude them.")
    for where, messages in said.items():
        for message in messages:
            shared = all(message in others for others in said.values())
            warn(message if shared else f"{where}: {message}")
    return models
