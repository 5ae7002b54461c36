"""How far a model finds two measurements of the same standards apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from xpls.core.arrays import EPS, Floats, divide
from xpls.core.limits import box_parameters
from xpls.core.single_model import SingleModel
from xpls.labels.matching import Matched
from xpls.labels.samples import Samples
from xpls.model.apply import NewSamples
from xpls.model.corrections import TransferError
from xpls.model.distance_limits import DistanceLimits
from xpls.model.kind import Model
from xpls.model.labelling import Values


def as_new_samples(model: Model, rows: Floats) -> NewSamples:
    """Rows of the bands that a model needs. One that its steps cannot treat will give NaN."""
    samples = Samples(("standard",), (len(rows),), xr.Dataset())
    matched = Matched(xr.Dataset(), samples, rows, np.cumsum(model.takes[1]) - 1)
    return NewSamples(matched, "drop", model.instruments)


def goes_by_predictions(model: Model) -> bool:
    """Whether a model's answers are its predictions, rather than its distances."""
    return "prediction_sd" in model and (model.can("regress") or model.can("project"))


def answers(model: Model, new: NewSamples) -> Floats:
    """What a model makes of each sample, scaled so that an ordinary error has length 1."""
    if goes_by_predictions(model):
        found = _unadjusted(model, new) / np.maximum(model["prediction_sd"], EPS)
        return np.asarray(found / np.sqrt(found.shape[1]))
    parts: list[Floats] = []
    for own in _with_components(model):
        seen, distances = _Position.of(own, new), DistanceLimits.of(own, "wold")
        parts.append(seen.scores / np.sqrt(distances.score_variance * own.size()))
        parts.append(divide(seen.residuals, distances.pooled_sd * np.sqrt(distances.spare)))
    return np.asarray(np.hstack(parts) / np.sqrt(len(parts)))


def transfer_error(model: Model, first: NewSamples, held_out: NewSamples, n: int) -> TransferError:
    """What separates `n` standards from their transferred selves, in a model's own terms."""
    added_sd = t2_box = q_box = None
    if model.can("regress"):
        differences = _unadjusted(model, held_out) - _unadjusted(model, first)
        added_sd = np.sqrt(np.nanmean(differences**2, axis=0)).tolist()
    if model.can("project"):
        one, other = _Position.of(model, first), _Position.of(model, held_out)
        t2 = DistanceLimits.of(model, "wold").t2(other.scores - one.scores)
        q = np.sum((other.residuals - one.residuals) ** 2, axis=1)
        t2_box, q_box = box_parameters(t2).tolist(), box_parameters(q).tolist()
    return TransferError(n, added_sd, t2_box, q_box)


def _unadjusted(model: Model, new: NewSamples) -> Floats:
    return np.asarray(model.line.undo(model.predict(new)))


def _with_components(model: Model) -> Iterator[Model]:
    if model.can("project"):
        yield model
    for member in model.members:
        yield from _with_components(member)


@dataclass(frozen=True)
class _Position:
    """Where samples lie within a model, and beside it."""

    scores: Floats
    residuals: Floats

    @classmethod
    def of(cls, model: Model, new: NewSamples) -> "_Position":
        widths = {"scores": model.size(), "residuals": len(model.axis)}
        return cls(**model.map(new, partial(_position, model.single, model.size()), widths))


def _position(single: SingleModel, size: int, x: Floats) -> Values:
    rows = single.project(x, size)
    return {"scores": rows.scores, "residuals": rows.residuals()}
