"""A pass over new samples: matched by label, checked, and treated as the training samples were."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.latent import Latent
from xpls.core.messages import check_choice
from xpls.engine.source import Source
from xpls.labels.inputs import raw_axis
from xpls.labels.matching import Matched, NewData, match
from xpls.model.unpack import Model
from xpls.preprocessing.row_loop import map_rows


@dataclass(frozen=True, eq=False)
class NewSamples:
    """New data, ready for one model."""

    model: Model
    matched: Matched
    missing: str

    @classmethod
    def of(cls, model: Model, new: NewData, missing: str | None = None) -> "NewSamples":
        """Match new data; `missing` overrides what the model does about gaps."""
        check_choice("missing", missing, (None, "raise", "drop"))
        matched = match(new, model.recipe.fields, model.needed)
        return cls(model, matched, missing or model.recipe.missing)

    def map(self, work: Callable[[Latent, Floats], Floats], width: int) -> Any:
        """What `work` makes of the model and each standardised piece of rows (1, 1, n, K)."""
        model, matched = self.model, self.matched
        treat = replace(model.treat, columns=matched.columns[model.treat.columns])
        raw = raw_axis(model.recipe.fields).select(model.needed)
        source = Source.of_spectra(matched.x, matched.samples.name)
        each = partial(_standardised, work, model.latent)
        return map_rows(source, treat, raw, self.missing, each, width)

    def array(self, values: Any, dim: str, name: str, attrs: dict[str, str]) -> xr.DataArray:
        """Results (N, n) over the samples and the first n labels of one of the model's axes."""
        variable = self.matched.samples.wrap(values, dim)
        variable.attrs = attrs
        labels = self.model.ds.variables[dim][: values.shape[-1]]
        return self.matched.samples.dataset({name: variable}, {dim: labels})[name]


def _standardised(work: Callable[[Latent, Floats], Floats], latent: Latent, x: Floats) -> Floats:
    return work(latent, latent.standardise(x[None]))


def scores_at(size: int, latent: Latent, z: Floats) -> Floats:
    """Work for `NewSamples.map`: the scores."""
    return np.asarray(latent.scores(z, size)[0, 0])


def predictions_at(size: int, latent: Latent, z: Floats) -> Floats:
    """Work for `NewSamples.map`: the predictions, in the model's units."""
    return np.asarray(latent.predictions(latent.scores(z, size))[0, 0])


def scores_and_q(size: int, latent: Latent, z: Floats) -> Floats:
    """Work for `NewSamples.map`: the scores, the predictions, and then Q."""
    scores = latent.scores(z, size)
    return np.column_stack(
        [scores[0, 0], latent.predictions(scores)[0, 0], latent.q(z, scores)[0, 0]]
    )
