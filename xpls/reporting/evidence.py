"""What a model makes of its own samples and of a test set, worked out once for the whole page."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from dask.base import compute

from xpls.core.arrays import Floats
from xpls.core.messages import warn
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.labels.samples import Samples
from xpls.model.apply import Gaps
from xpls.model.kind import Model
from xpls.plot.canvas import words
from xpls.verbs.batch import batch_figures
from xpls.verbs.classify import classify
from xpls.verbs.diagnose import diagnose
from xpls.verbs.predict import predict


@dataclass(frozen=True, eq=False)
class Diagnosed:
    """Some samples, and the result of `diagnose` for them, in memory."""

    title: str
    model: Model
    found: xr.Dataset


@dataclass(frozen=True, eq=False)
class Tested:
    """A test set and its results, in memory. What the model cannot give is left empty."""

    data: xr.Dataset
    samples: Samples
    diagnosis: xr.Dataset
    classified: xr.Dataset
    classes: xr.DataArray | None = None  # the true ones
    observed: Floats | None = None  # (N, M), as is the next
    predicted: Floats | None = None
    coverage: Floats | None = None  # (M,)


def has_responses(model: Model) -> bool:
    """Whether a model predicts measurements, rather than only the dummies of classes."""
    return bool(model.recipe.responses.origins)


def class_models(model: Model) -> dict[str, Model]:
    """By their class, the members of a model that has one for each class."""
    members = model.members if model.can("classify") else ()
    return {
        words(label): own for label, own in zip(model.recipe.member_labels, members, strict=False)
    }


def own_samples(model: Model) -> list[Diagnosed]:
    """The training samples, if the model has kept them: all together, or class by class."""
    if "used" not in model:
        return []
    if model.can("diagnose"):
        return [Diagnosed("calibration", model, diagnose(model.ds))]
    return [
        Diagnosed(f"calibration of class {label}", own, diagnose(own.ds))
        for label, own in class_models(model).items()
    ]


def tested(model: Model, test: NewData, y: ResponseLike, missing: Gaps) -> Tested:
    """Diagnose, classify and predict a test set, at one read if it is lazy."""
    new, ds = model.match(test, missing), model.ds
    data, samples = new.matched.data, new.samples
    if y is not None and not model.can("predict"):
        raise model.refusal("y")
    classes = model.known_classes(new, y) if model.can("classify") else None
    observed = None
    if has_responses(model):
        observed = model.observed(new, y if classes is None else None)
        _warn_if_seen(model, samples, observed)

    diagnosis = classified = predictions = xr.Dataset()
    if model.can("diagnose"):
        diagnosis = predictions = diagnose(
            ds, data, y=y if model.can("regress") else None, missing=missing
        )
    elif observed is not None:
        predictions = xr.Dataset({"prediction": predict(ds, data, missing=missing)})
    if classes is not None:
        classified = classify(ds, data, missing=missing)
    diagnosis, classified, predictions = _in_memory(diagnosis, classified, predictions)

    predicted = None if observed is None else flat(predictions["prediction"], samples)
    if observed is not None and predicted is not None and np.isnan(observed - predicted).all():
        raise ValueError("No test sample has both a spectrum and a response. Add them, or pass y=.")
    coverage = None
    if diagnosis:
        judged = ("prediction", "lower", "upper", "y_residuals", "t2", "outlier")
        values = {name: flat(diagnosis[name], samples) for name in judged if name in diagnosis}
        coverage = batch_figures(model, values, observed, diagnosis.attrs["level"]).get("coverage")
    return Tested(data, samples, diagnosis, classified, classes, observed, predicted, coverage)


def _in_memory(*results: xr.Dataset) -> list[xr.Dataset]:
    """Several results from one read. Handed whole Datasets, dask can lose their variables."""
    arrays = compute(*({name: own.data for name, own in one.items()} for one in results))
    return [one.copy(data=own) for one, own in zip(results, arrays, strict=True)]


def _warn_if_seen(model: Model, samples: Samples, observed: Floats) -> None:
    """Warn of test samples that the fit used. Labels alone, like row numbers, prove nothing."""
    if "used" not in model or not model.can("regress"):
        return
    own = model.samples("The report")
    ours, theirs = _labels(own), _labels(samples)
    if not ours.is_unique or ours.nlevels != theirs.nlevels:
        return
    places = ours.get_indexer(theirs)
    shared = (places >= 0) & model.flat("used", own).astype(bool)[places]
    known = model.flat("observed", own)[places[shared]]
    if shared.any() and np.allclose(known, observed[shared], atol=0, equal_nan=True):
        warn(
            f"{shared.sum():,} of the {len(shared):,} test samples have the labels and the "
            "reference values of calibration samples, so the test is not independent."
        )


def _labels(samples: Samples) -> pd.Index:
    """Row numbers stand in for labels that are missing, or that lie along several dimensions."""
    rows = pd.RangeIndex(len(samples))
    return samples.coords.indexes.get(samples.dims[0], rows) if len(samples.dims) == 1 else rows


def flat(result: xr.DataArray, samples: Samples) -> Any:
    """A verb's result for these samples, as (N, ...)."""
    return result.to_numpy().reshape(len(samples), *result.shape[len(samples.dims) :])


def sample_heading(samples: Samples) -> str:
    """What stands above a column of these samples' labels."""
    return ", ".join(map(str, samples.dims)) or "sample"
