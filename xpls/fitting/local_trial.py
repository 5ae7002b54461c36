"""Several settings of local PLS, cross-validated on one problem's folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints, divide
from xpls.core.neighbours import Neighbours
from xpls.core.scaling import Scaling
from xpls.engine import progress
from xpls.engine.held_out_queries import Queries, by_treatment
from xpls.engine.library import Library, Search
from xpls.fitting.local_setting import Distance, LocalSetting, local_scaling, metric_of
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit, validated_fit

GLOBAL_COMPONENTS = 10
MAX_CV_SAMPLES = 5000


@dataclass(frozen=True, eq=False)
class LocalTrial:
    """What each setting made of the samples that were held out."""

    problem: Problem  # without any samples that its steps cannot treat
    reference: ValidatedFit  # the global PLS model
    settings: Sequence[LocalSetting]  # with no more neighbours than there are samples
    max_cv_samples: int
    queried: Ints  # the rows that were predicted, ascending
    neighbours: dict[Distance, Neighbours]  # theirs, in the first fold that held them out
    _predictions: Floats  # (settings, queried, M)

    def predictions(self, place: int) -> Floats:
        """One setting's predictions (N, M) in the units that are modelled; NaN if not queried."""
        found = np.full(self.problem.source.y.shape, np.nan)
        found[self.queried] = self._predictions[place]
        return found

    def errors(self) -> Floats:
        """Each setting's RMSECV (settings, M)."""
        y, weights = self.problem.source.y[self.queried], self.problem.source.weights[self.queried]
        return np.asarray(np.sqrt(np.average((self._predictions - y) ** 2, 1, weights)))

    def best(self) -> int:
        """The setting with the least error, each response's being relative to its spread."""
        spread = np.sqrt(self.reference.variance[0])
        return int(np.argmin((divide(self.errors(), spread) ** 2).sum(axis=1)))


def try_local(
    problem: Problem,
    settings: Sequence[LocalSetting],
    global_components: int = GLOBAL_COMPONENTS,
    max_cv_samples: int = MAX_CV_SAMPLES,
) -> LocalTrial:
    """Cross-validate the settings on a problem that has been read. They share their searches.

    The steps and the global scores are fitted anew in each fold. Without folds, each sample is
    predicted from all the others, with the steps and the scores of the final model.
    """
    reference = _global_fit(problem, global_components)
    problem = replace(reference.problem, spec=problem.spec)
    n = int(problem.used.sum())
    settings = [replace(setting, neighbours=min(setting.neighbours, n)) for setting in settings]
    scaling = local_scaling(problem.spec.scaling(reference.axis))

    groups = by_treatment(reference.validation, _asked(problem, max_cv_samples))
    rows = np.concatenate([fold.rows for _, folds in groups for fold in folds])
    found, predicted = [], [list[Floats]() for _ in settings]
    with progress.bar("Fitting local models", len(groups) * len(settings)) as advance:
        for treat, folds in groups:
            library = Library(problem.source, treat).held()
            queries, near = _searched(library, folds, settings, scaling)
            found.append(near)
            for setting, parts in zip(settings, predicted, strict=True):
                own = near[setting.distance].first(setting.neighbours)
                parts.append(library.predict(setting.model(scaling), queries, own))
                advance(1)

    # Repeated rounds predict a sample several times, and those predictions are averaged.
    queried, first, place, count = np.unique_all(rows)
    means = np.zeros((len(settings), len(queried), problem.source.y.shape[1]))
    for mean, parts in zip(means, predicted, strict=True):
        np.add.at(mean, place, np.concatenate(parts) / count[place, None])
    neighbours = {name: Neighbours.joined([one[name] for one in found])[first] for name in found[0]}
    return LocalTrial(problem, reference, settings, max_cv_samples, queried, neighbours, means)


def _global_fit(problem: Problem, n_components: int) -> ValidatedFit:
    size = None if problem.folds.plan.validated else n_components
    spec = replace(problem.spec, n_components=size, max_components=n_components)
    return validated_fit(replace(problem, spec=spec))


def _asked(problem: Problem, most: int) -> Bools:
    """The samples to predict: all that the folds hold out, or a fixed random choice of them."""
    used, folds = problem.used, problem.folds
    rows = np.flatnonzero(folds.first_fold(used) >= 0 if folds.plan.validated else used)
    asked = np.zeros(len(used), bool)
    asked[np.random.default_rng(0).choice(rows, min(most, len(rows)), replace=False)] = True
    return asked


def _searched(
    library: Library, folds: Sequence[Queries], settings: Sequence[LocalSetting], scaling: Scaling
) -> tuple[Floats, dict[Distance, Neighbours]]:
    """The folds' treated queries, one fold after another, and their neighbours by each distance."""
    rows = np.unique(np.concatenate([fold.rows for fold in folds]))
    x = library.take(rows)
    queries = [x[np.searchsorted(rows, fold.rows)] for fold in folds]
    found = {}
    for distance in dict.fromkeys(setting.distance for setting in settings):
        metrics = [metric_of(distance, fold.scores, scaling) for fold in folds]
        searches = [
            Search(metric, metric.locate(own), fold.barred)
            for metric, own, fold in zip(metrics, queries, folds, strict=True)
        ]
        k = max(setting.neighbours for setting in settings if setting.distance == distance)
        found[distance] = Neighbours.joined(library.nearest(searches, k))
    return np.concatenate(queries), found
