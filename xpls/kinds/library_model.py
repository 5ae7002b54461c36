"""A local model at work: it finds new samples' neighbours in its library, and predicts by them."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from xpls.core.arrays import Floats
from xpls.core.local_fits import LocalModel
from xpls.core.neighbours import Mahalanobis, Metric, Neighbours
from xpls.core.scaling import Scaling
from xpls.engine.library import Library, Search
from xpls.engine.settings import OPTIONS, set_options
from xpls.engine.source import Source
from xpls.fitting.local_setting import LocalSetting, metric_of
from xpls.model.apply import NewSamples
from xpls.model.kind import WHOLE, Model
from xpls.model.labelling import Values
from xpls.model.schema import LIBRARY

# The label of a neighbour that there is none of, by the labels' kind of dtype.
NO_LABEL = {"i": -1, "f": np.nan, "U": "", "M": "NaT", "m": "NaT"}


@dataclass(frozen=True, eq=False)
class _Predictor:
    """All that a worker needs."""

    library: Library
    metric: Metric
    k: int
    model: LocalModel

    def nearest(self, x: Floats) -> Neighbours:
        return self.library.nearest([Search(self.metric, self.metric.locate(x))], self.k)[0]

    def neighbours(self, x: Floats) -> Values:
        return vars(self.nearest(x))

    def predictions(self, x: Floats) -> Values:
        return {"predictions": self.library.predict(self.model, x, self.nearest(x))}


def _setting_of(model: Model) -> LocalSetting:
    """The setting that the fit chose."""
    given = {field.name: model.recipe.options[field.name] for field in fields(LocalSetting)}
    given.update(neighbours=int(model["n_neighbours"]), distance=str(model["distance_measure"]))
    return LocalSetting(**given)


def _predictor(model: Model) -> _Predictor:
    setting, reference, scale = _setting_of(model), model.reference, model.recipe.options["scale"]
    scaling = Scaling(
        scale=scale if scale in (True, "pareto") else False,
        weights=model["band_weights"] if "band_weights" in model.ds else None,
    )
    scores = Mahalanobis.of(
        reference["x_mean"],
        1 / reference["x_scale"],
        reference["x_rotations"].T,
        reference["score_variance"],
    )
    x = model.axis.unfold(model.ds.variables[LIBRARY].transpose(..., *model.axis.dims).data, 1)
    source = Source(
        x=x.rechunk({1: -1}) if isinstance(x, da.Array) else np.ascontiguousarray(x, float),
        y=model["library_responses"],
        weights=model["library_weights"],
        segments=np.empty((len(x), 0), int),
        name_row=str,
    )
    metric = metric_of(setting.distance, scores, scaling)
    return _Predictor(Library(source).held(), metric, setting.neighbours, setting.model(scaling))


def _mapped(
    model: Model, new: NewSamples, work: Callable[[_Predictor, Floats], Values], **widths: int
) -> Values:
    # Each chunk of lazy samples makes its own passes over the library, beside other chunks.
    at_once = CPU_COUNT if isinstance(new.matched.x, da.Array) else 1
    share = partial(_within, OPTIONS.memory // at_once, partial(work, _predictor(model)))
    return model.map(new, share, widths)


def _within(memory: int, work: Callable[[Floats], Values], x: Floats) -> Values:
    with set_options(memory=max(memory, 1000)):
        return work(x)


def predict(model: Model, new: NewSamples, n_components: int | None) -> Any:
    """The responses (N, M), in the units that are modelled."""
    model.size(n_components)
    n_responses = len(model.recipe.responses.labels)
    return _mapped(model, new, _Predictor.predictions, predictions=n_responses)["predictions"]


def diagnostics(model: Model, new: NewSamples | None, level: float) -> Values:
    """Each sample's neighbours, and whether even the nearest is unusually far."""
    k = int(model["n_neighbours"])
    if new is None:
        found = _held_out(model)
    else:
        found = _mapped(model, new, _Predictor.neighbours, rows=k, distances=k)
    rows, distances = found["rows"], found["distances"]
    labels = model.ds.variables["library_sample"].to_numpy()
    if labels.dtype.kind not in NO_LABEL:
        labels = labels.astype(object)
    if isinstance(rows, da.Array):
        named = rows.map_blocks(partial(_labels_at, labels), meta=np.empty(0, labels.dtype))
    else:
        named = _labels_at(labels, rows)
    limit = _isolation_limit(model["query_distances"], level)
    return {
        "neighbours": named,
        "neighbour_distances": distances,
        "isolated": distances[..., 0] > limit,
        "isolation_limit": limit,
    }


def _held_out(model: Model) -> Values:
    """The training samples' neighbours in cross-validation; NaN where there were none."""
    number = model.flat("query_number", model.samples("diagnose without new data"))
    rows, distances = (model[name][number - 1] for name in ("query_neighbours", "query_distances"))
    found = (number[:, None] > 0) & np.isfinite(distances)
    return {"rows": np.where(found, rows, np.nan), "distances": np.where(found, distances, np.nan)}


def _labels_at(labels: NDArray[Any], rows: Floats) -> NDArray[Any]:
    named = labels[np.nan_to_num(rows).astype(int)]
    named[np.isnan(rows)] = NO_LABEL.get(labels.dtype.kind)
    return np.asarray(named)


def _isolation_limit(distances: Floats, level: float) -> float:
    """How near the nearest neighbour was for `level` of the held-out samples.

    Copies of a sample are passed over, since a new sample has none.
    """
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    nearest = nearest[np.isfinite(nearest)]
    return float(np.quantile(nearest, level, method="weibull")) if len(nearest) else 0.0


def check(model: Model) -> None:
    """Refuse a model whose library or setting is not the one that was validated."""
    if LIBRARY not in model:
        raise ValueError(f"The model has lost its variable {LIBRARY!r}. {WHOLE}")
    n, found = int(model["n_samples"]), model.ds.sizes.get("library_sample", 1)
    if found != n:
        raise ValueError(
            f"This model has been sliced along 'library_sample': its library had {n} samples and "
            f"has {found}. To change the library, use model.pls.refit(data)."
        )
    if model["n_neighbours"] != model.ds.sizes.get("neighbour"):
        raise ValueError(
            "This model's n_neighbours is not the number that its errors and intervals belong to. "
            "Use model.pls.refit(data, neighbours=...)."
        )
