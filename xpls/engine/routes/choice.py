"""The choice of route, by estimated cost.

Costs are in floating-point operations of a large matrix product; work that is bound by memory
or by Python is converted at the rates below, which `tests/benchmarks/routes.py` checks.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from xpls.engine.fold_sets import Trial
from xpls.engine.job import Batch, Job
from xpls.engine.options import OPTIONS
from xpls.engine.routes import downdates, moments, products, row_space
from xpls.engine.source import Source

TOUCH = 40  # to stream one number through memory
READ = 600  # to read one number from an archive
CALL = 4e6  # a handful of NumPy calls on small arrays

DIRECT = {"moments": moments.batches, "downdates": downdates.batches, "products": products.batches}


def batches(source: Source, trials: Sequence[Trial], job: Job) -> Iterator[Batch]:
    """Make the trials ready by the cheapest route."""
    return _follow(choose(source, trials, job), source, trials, job)


def _follow(route: str, source: Source, trials: Sequence[Trial], job: Job) -> Iterator[Batch]:
    if route == "row_space":
        return row_space.batches(source, trials, job, _without_rotating)
    return DIRECT[route](source, trials, job)


def _without_rotating(source: Source, trials: Sequence[Trial], job: Job) -> Iterator[Batch]:
    costs = _direct_costs(source, trials, job, trials[0].treat.width)
    return _follow(min(costs, key=costs.__getitem__), source, trials, job)


def choose(source: Source, trials: Sequence[Trial], job: Job) -> str:
    """Name the route to take."""
    if all(moments.is_measured(source, trial) for trial in trials):
        return "moments"
    found = costs(source, trials, job)
    if OPTIONS.route in found:
        return OPTIONS.route
    whole = all(moments.capacity(source, trial) >= len(trial.folds) for trial in trials)
    # An archive is read once wherever that can be done, whatever the arithmetic costs.
    return "moments" if source.lazy and whole else min(found, key=found.__getitem__)


def costs(source: Source, trials: Sequence[Trial], job: Job) -> dict[str, float]:
    """The cost of each route that could serve these trials."""
    n, k = int(np.count_nonzero(source.weights)), trials[0].treat.width
    found = _direct_costs(source, trials, job, k)
    if _can_rotate(source, job, n, k):
        inner = min(_direct_costs(source, trials, job, min(n, k)).values())
        back = 2 * n * k * (3 * job.n_components + sum(len(t.folds) for t in trials))
        rotations = len({id(trial.treat) for trial in trials})
        found["row_space"] = rotations * (n * k * (n + 6 * TOUCH) + n**3 + 20 * CALL) + inner + back
    return found


def _can_rotate(source: Source, job: Job, n: int, k: int) -> bool:
    fits = n <= moments.WIDEST and 8 * n * (k + 4 * n) <= OPTIONS.memory * 3 // 4
    return job.isotropic and fits and not source.lazy


def _direct_costs(source: Source, trials: Sequence[Trial], job: Job, k: int) -> dict[str, float]:
    """The cost of each route that could serve these trials, were they k bands wide."""
    n, a = int(np.count_nonzero(source.weights)), job.n_components
    n_treatments = len({id(trial.treat) for trial in trials})
    fits = sum(len(trial.folds) for trial in trials)
    vectors = job.n_vectors(k) * (20 if job.searches else 1)
    calls = vectors * fits if job.searches else a
    read = n * k * (READ if source.lazy else 0)
    own = fits * job.versions * a * k * (4 * a + 20) * TOUCH / 4

    most = products.capacity(source, k, job)
    n_batches = sum(-(-len(trial.folds) // most) for trial in trials)
    passes = calls if job.searches else n_batches * (a + 2)
    costs = {
        "products": n * k * (5 * fits * vectors + passes * TOUCH + n_treatments * 3 * TOUCH)
        + passes * (read + CALL)
    }
    gram = n * k * (k + 4 * TOUCH) + read
    holds = k <= moments.WIDEST and 8 * k * k <= moments.room(source.lazy, OPTIONS.memory)
    if holds and not any(trial.forward for trial in trials):
        costs["downdates"] = (
            n_treatments * (gram + 3 * k * k * TOUCH)
            + (0 if job.uncorrelated else k * k * (2.4 * fits * vectors + passes * TOUCH))
            + len(trials) * n * k * (a + 2) * (2 * TOUCH + 8 * vectors / a)
            + passes * (read + 2 * CALL)
            + (16 * a * CALL if k == n else 0)  # Rotated rows own a column, so some folds refit.
        )
    capacities = [moments.capacity(source, trial) for trial in trials]
    if all(capacities):
        parts = [p for t, most in zip(trials, capacities, strict=True) for p in t.split(most)]
        streams = vectors if job.searches else a
        costs["moments"] = (
            len(parts) * gram
            + sum(len(p.folds) * p.n_slots for p in parts) * k * (4 * k + 4 * TOUCH)
            + fits * k * k * ((8 + streams / 2) * TOUCH + 4 * vectors)
            + 2 * fits * CALL
        )
    return {route: cost + own for route, cost in costs.items()}
