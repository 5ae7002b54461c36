"""Local PLS: a library of spectra, from which each new one gets a model of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import check_choice, check_count, show, warn
from xpls.core.scaling import Spread
from xpls.engine.library import Library
from xpls.engine.treatment import Treatment
from xpls.fitting.assemble import Fitted, assemble
from xpls.fitting.local_setting import Distance, LocalSetting, local_scaling
from xpls.fitting.local_trial import GLOBAL_COMPONENTS, MAX_CV_SAMPLES, LocalTrial, try_local
from xpls.fitting.options import SampleOptions, WithSteps, WithTransform, fitting_verb
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.regression import regression_values, rule_of_settings
from xpls.fitting.spec import ByLabel, FitSpec
from xpls.fitting.verdict import only_cautions_on_folds, warn_if_nothing_found
from xpls.kinds import library_model
from xpls.kinds.pls import pls_model
from xpls.kinds.projection import as_table
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.samples import Samples
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.schema import LIBRARY, REGRESSION, Entry

NEIGHBOURS = (25, 50, 100, 200)

VARIABLES = REGRESSION | {
    "n_neighbours": Entry("", "number of neighbours"),
    "distance_measure": Entry("", "distance by which neighbours are found"),
    "rmsecv": Entry("response", "RMSECV", "modelled"),
    LIBRARY: Entry("library_sample band", "pretreated spectrum"),
    "library_responses": Entry("library_sample response", "observed", "modelled"),
    "library_weights": Entry("library_sample", "sample weight"),
    "band_weights": Entry("band", "factor of the variable, after any local scaling"),
    "tried_neighbours": Entry("setting", "number of neighbours"),
    "tried_distance": Entry("setting", "distance by which neighbours are found"),
    "tried_rmsecv": Entry("setting response", "RMSECV", "modelled"),
    "query_number": Entry("sample", "the sample's number among the queries, or 0"),
    "query_neighbours": Entry("query neighbour", "place of the neighbour in the library"),
    "query_distances": Entry("query neighbour", "distance to the neighbour"),
    # In the result of `diagnose`.
    "neighbours": Entry("sample neighbour", "label of the neighbour"),
    "neighbour_distances": Entry("sample neighbour", "distance to the neighbour"),
    "isolated": Entry("sample", "whether the nearest neighbour is beyond the limit"),
    "isolation_limit": Entry("", "limit of the distance to the nearest neighbour"),
}


class LocalOptions(SampleOptions, WithSteps, WithTransform, total=False):
    """The options of `fit` that a local model takes, with their defaults."""

    n_components: int | None
    max_components: int | None
    feature_weights: ByLabel | None


@fitting_verb
def fit_local(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    neighbours: int | Sequence[int] | None = None,
    *,
    distance: Distance | None = None,
    weighted: bool = True,
    scale: Spread | ByLabel = True,
    modified: bool = False,
    clip: bool = True,
    min_components: int | None = None,
    global_components: int = GLOBAL_COMPONENTS,
    max_cv_samples: int = MAX_CV_SAMPLES,
    **options: Unpack[LocalOptions],
) -> xr.Dataset:
    """Keep the samples as a library, and predict each new one by PLS on its nearest neighbours.

    Every response gets its own local model, on the same neighbours. Its predictions are averaged
    over a range of sizes, each weighted by how small its coefficients and its residual of the new
    spectrum are.

    Parameters
    ----------
    data, x, y
        As for `fit`: spectra (sample, wavelength), in memory or lazy, and their responses.
    neighbours : int or list of int, optional
        How many, or the numbers for cross-validation to choose from: at first 25, 50, 100 and 200.
    distance : {"scores", "correlation"}, optional
        Mahalanobis distance in the scores of a global PLS model, or one less the correlation of
        the pretreated spectra. By default cross-validation chooses; named variables, and a fit
        without folds, take the scores.
    weighted : bool
        Nearer neighbours count more.
    scale : bool, "pareto", mapping or DataArray
        As for `fit`, but on unless turned off. Each local model is scaled by its own neighbours.
    modified : bool
        Shenk and Westerhaus's modified PLS, which is several times slower.
    clip : bool
        Keep each prediction within the range of its neighbours' responses.
    min_components, max_components : int, optional
        The sizes that are averaged: at first 3 to 25, or as many as the neighbours carry.
    n_components : int, optional
        One size, in place of that average.
    global_components : int
        How many global scores the distance is measured in.
    max_cv_samples : int
        Cross-validation predicts at most this many samples, drawn with a fixed seed, each from
        all the samples outside its fold. The others' ``cv_predictions`` are NaN.
    missing : {"raise", "drop"}
    preprocess, y_transform, sample_weights, feature_weights, cv, sample_dims, progress
        As for `fit`.

    Returns
    -------
    Dataset
        The model: ``n_neighbours``, ``rmsecv`` (response), ``cv_predictions`` (sample, response),
        and the ``library`` (library_sample, wavelength), which is lazy for lazy data and is kept
        even by ``save(samples=False)``. ``member("linear")`` is the global PLS model.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> model = ds.pls.fit_local("spectra", "fat", neighbours=50, cv=xpls.CV(groups="specimen"))
    >>> model.pls.diagnose(ds.isel(sample=[0, 1])).neighbours.sizes
    Frozen({'sample': 2, 'neighbour': 50})
    """
    spec = FitSpec(scale=scale, **options)
    check_choice("missing", spec.missing, ("raise", "drop"))
    check_count("global_components", global_components)
    check_count("max_cv_samples", max_cv_samples, least=2)
    problem = pose(spec.supervised_roles(data, x, y), spec)
    setting = partial(
        LocalSetting,
        weighted=weighted,
        modified=modified,
        clip=clip,
        min_components=min_components,
        max_components=spec.max_components,
        n_components=spec.n_components,
    )
    counts = _counts(neighbours, problem)
    settings = [setting(k, name) for name in _distances(distance, problem) for k in counts]

    problem = first_read(problem)
    n = int(problem.used.sum())
    if neighbours is not None and max(counts) > n:
        warn(f"{max(counts)} neighbours were asked for, but the library has only {n} samples.")
    settings = list(dict.fromkeys(replace(s, neighbours=min(s.neighbours, n)) for s in settings))
    trial = try_local(problem, settings, global_components, max_cv_samples)
    asked = {"neighbours": None if neighbours is None else counts, "distance": distance}
    return local_model(trial, trial.best(), asked)


def _counts(neighbours: int | Sequence[int] | None, problem: Problem) -> list[int]:
    """The numbers of neighbours to try."""
    given = NEIGHBOURS if neighbours is None else neighbours
    counts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not counts:
        raise ValueError("neighbours is empty. Give some numbers to choose from, or leave it out.")
    if len(counts) > 1 and not problem.folds.plan.validated:
        raise ValueError(
            "With cv=None there are no errors to choose the number of neighbours by: pass one, as "
            "in neighbours=100."
        )
    return counts


def _distances(distance: Distance | None, problem: Problem) -> list[Distance]:
    """The distances to try."""
    axis = problem.bind(problem.spec.steps)[1]
    if distance == "correlation" and len(axis) < 3:
        raise ValueError(
            f"A correlation needs at least 3 variables, and x has {len(axis)}. Use "
            "distance='scores'."
        )
    if distance is not None:
        return [distance]
    may_correlate = axis.numeric and len(axis) >= 3 and problem.folds.plan.validated
    return ["scores", "correlation"] if may_correlate else ["scores"]


def local_model(trial: LocalTrial, place: int, asked: dict[str, Any] | None = None) -> xr.Dataset:
    """The finished model of one setting. `asked` holds the options that the user left open."""
    problem, reference, setting = trial.problem, trial.reference, trial.settings[place]
    treat = reference.validation.final.fold_set.treat
    shared = {
        "global_components": reference.problem.spec.max_components,
        "max_cv_samples": trial.max_cv_samples,
    }
    with only_cautions_on_folds():
        linear = pls_model(reference)
    fitted = Fitted(
        values=_validation_values(trial, place) | _library_values(trial, treat),
        options=asdict(setting) | shared | (asked or {}),
        labels={"library_sample": _labels_of(problem.roles.samples)[problem.used]},
        treat=treat,
        axis=reference.axis,
        rule=rule_of_settings(
            distance=any(one.distance != setting.distance for one in trial.settings),
            neighbours=any(one.neighbours != setting.neighbours for one in trial.settings),
        ),
        members={"linear": linear},
        reference=0,
    )
    return assemble(problem, LOCAL, fitted)


def _validation_values(trial: LocalTrial, place: int) -> Values:
    problem, setting, errors = trial.problem, trial.settings[place], trial.errors()
    near = trial.neighbours[setting.distance].first(setting.neighbours)
    number = np.zeros(len(problem.used), np.int32)
    number[trial.queried] = np.arange(1, len(trial.queried) + 1)
    values = regression_values(problem, trial.predictions(place)) | {
        "n_neighbours": setting.neighbours,
        "distance_measure": setting.distance,
        "query_number": number,
        "query_neighbours": np.searchsorted(np.flatnonzero(problem.used), near.rows),
        "query_distances": near.distances.copy(),
        "tried_neighbours": [tried.neighbours for tried in trial.settings],
        "tried_distance": [tried.distance for tried in trial.settings],
    }
    if problem.folds.plan.validated:
        warn_if_nothing_found(problem, errors[place], "Local PLS")
        return values | {"rmsecv": errors[place], "tried_rmsecv": errors}
    # The steps and the global scores have seen these samples, so this was no cross-validation.
    values["fitted"] = values.pop("cv_predictions")
    return {name: v for name, v in values.items() if name not in ("fold", "rmsecv_baseline")}


def _library_values(trial: LocalTrial, treat: Treatment) -> Values:
    source, used = trial.problem.source, trial.problem.used
    values = {
        LIBRARY: Library(source, treat).spectra(),
        "library_responses": source.y[used],
        "library_weights": source.weights[used],
    }
    weights = local_scaling(trial.problem.spec.scaling(trial.reference.axis)).weights
    return values | ({} if weights is None else {"band_weights": weights})


def _labels_of(samples: Samples) -> "pd.Index[Any]":
    """One label a sample; as text where it takes several to name one."""
    indexes: list[pd.Index[Any]] = [
        samples.coords.indexes.get(dim, pd.RangeIndex(size))
        for dim, size in zip(samples.dims, samples.shape, strict=True)
    ]
    if len(indexes) == 1 and not isinstance(indexes[0], pd.MultiIndex):
        return indexes[0].rename(None)
    labels = indexes[0] if len(indexes) == 1 else product(*indexes)
    return pd.Index([show(label) for label in labels], dtype=object)


def _summary(model: Model) -> pd.DataFrame:
    """Each setting that was tried."""
    ds = model.ds.reset_coords(drop=True)
    distance, k = ds.variables["tried_distance"], ds.variables["tried_neighbours"]
    errors = {"rmsecv": ds["tried_rmsecv"]} if "tried_rmsecv" in model else {}
    chosen = (k == model["n_neighbours"]) & (distance == model["distance_measure"])
    table = xr.Dataset({"distance": distance, "neighbours": k, **errors, "chosen": chosen})
    rows = as_table(table, "setting").reset_index()
    return rows.set_index([n for n in ("distance", "neighbours", "response") if n in rows]).drop(
        columns="setting"
    )


LOCAL = register(
    Kind(
        name="local",
        title="a local PLS",
        advice="each sample has a model of its own; member('linear') is the global one",
        variables=VARIABLES,
        fit=fit_local,
        summary=_summary,
        regress=True,
        predict=library_model.predict,
        diagnostics=library_model.diagnostics,
        check=library_model.check,
    )
)
