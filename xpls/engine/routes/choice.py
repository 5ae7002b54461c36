"""The choice of route, by estimated cost.

Costs are in floating-point operations of a large matrix product; work that is bound by memory
or by Python is converted at the rates below, which `tests/benchmarks/routes.py` checks.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import FoldBatch, Job
from xpls.engine.routes import downdates, krylov, moments, products, rescaled, row_space
from xpls.engine.settings import OPTIONS
from xpls.engine.source import Source

STREAM = 40  # to stream one number through memory
READ = 600  # to read one number from an archive
CALL = 4e6  # a handful of NumPy calls on small arrays

DIRECT = {
    "moments": moments.batches,
    "downdates": downdates.batches,
    "krylov": krylov.batches,
    "products": products.batches,
}


def batches(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> Iterator[FoldBatch]:
    """Prepare the fold sets for fitting, by the cheapest route."""
    return _take_route(choose(source, fold_sets, job), source, fold_sets, job)


def _take_route(
    route: str, source: Source, fold_sets: Sequence[FoldSet], job: Job
) -> Iterator[FoldBatch]:
    if route == "row_space":
        return row_space.batches(source, fold_sets, job, _without_rotating)
    if route == "products" and rescaled.can_serve(source, fold_sets):
        return rescaled.batches(source, fold_sets, job)
    return DIRECT[route](source, fold_sets, job)


def _without_rotating(
    source: Source, fold_sets: Sequence[FoldSet], job: Job
) -> Iterator[FoldBatch]:
    costs = _direct_costs(source, fold_sets, job, fold_sets[0].treat.width)
    return _take_route(min(costs, key=costs.__getitem__), source, fold_sets, job)


def choose(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> str:
    """Name the route to take."""
    if all(moments.is_measured(source, fold_set) for fold_set in fold_sets):
        return "moments"
    found = costs(source, fold_sets, job)
    if OPTIONS.route in found:
        return OPTIONS.route
    # An archive is read only a few times wherever that can be done, whatever the arithmetic costs.
    if source.lazy and moments.take_few_reads(source, fold_sets):
        return "moments"
    return min(found, key=found.__getitem__)


def costs(source: Source, fold_sets: Sequence[FoldSet], job: Job) -> dict[str, float]:
    """The cost of each route that could serve these fold sets."""
    n, k = int(np.count_nonzero(source.weights)), fold_sets[0].treat.width
    found = _direct_costs(source, fold_sets, job, k)
    if _can_rotate(source, job, n, k):
        inner = min(_direct_costs(source, fold_sets, job, min(n, k)).values())
        back = 2 * n * k * (3 * job.n_components + sum(len(t.folds) for t in fold_sets))
        rotations = len({id(fold_set.treat) for fold_set in fold_sets})
        found["row_space"] = (
            rotations * (n * k * (n + 6 * STREAM) + n**3 + 20 * CALL) + inner + back
        )
    if krylov.can_serve(source, job, n, k):
        found["krylov"] = _krylov_cost(source, fold_sets, job, n, k)
    return found


def _krylov_cost(source: Source, fold_sets: Sequence[FoldSet], job: Job, n: int, k: int) -> float:
    a, most = job.n_components, krylov.capacity(source, k, job)
    n_treatments = len({id(fold_set.treat) for fold_set in fold_sets})
    fits = sum(len(fold_set.folds) for fold_set in fold_sets)
    passes = (a + 3) * sum(-(-len(fold_set.folds) // most) for fold_set in fold_sets)
    cost: float = n * k * (5 * fits * (a + 2) + 6 * a + passes * STREAM + n_treatments * 3 * STREAM)
    cost += fits * (30 * k + a * n * (a + 10)) * STREAM + 3 * passes * CALL
    # With more rows than bands the directions soon cancel, and the folds are fitted again.
    return cost if n <= k else 2 * cost


def _can_rotate(source: Source, job: Job, n: int, k: int) -> bool:
    fits = n <= moments.WIDEST and 8 * n * (k + 4 * n) <= OPTIONS.memory * 3 // 4
    return job.may_rotate and fits and not source.lazy


def _direct_costs(
    source: Source, fold_sets: Sequence[FoldSet], job: Job, k: int
) -> dict[str, float]:
    """The cost of each route that could serve these fold sets, if they had k bands."""
    n, a = int(np.count_nonzero(source.weights)), job.n_components
    n_treatments = len({id(fold_set.treat) for fold_set in fold_sets})
    fits = sum(len(fold_set.folds) for fold_set in fold_sets)
    vectors = job.n_vectors(k) * (20 if job.searches else 1)
    calls = vectors * fits if job.searches else a
    read = n * k * (READ if source.lazy else 0)
    recurrence = fits * job.versions * a * k * (4 * a + 20) * STREAM / 4

    most = products.capacity(source, k, job)
    n_batches = sum(-(-len(fold_set.folds) // most) for fold_set in fold_sets)
    passes = calls if job.searches else n_batches * (a + 2)
    sweeps, copies = passes, n_treatments
    if k == fold_sets[0].treat.width and rescaled.can_serve(source, fold_sets):
        n_batches = -(-fits // rescaled.capacity(source, k, job))
        sweeps, copies = calls if job.searches else n_batches * (a + 2), 1 + n_batches
    costs = {
        "products": n * k * (5 * fits * vectors + sweeps * STREAM + copies * 3 * STREAM)
        + sweeps * (read + CALL)
    }
    gram = n * k * (k + 4 * STREAM) + read
    holds = k <= moments.WIDEST and 8 * k * k <= moments.room(source.lazy, OPTIONS.memory)
    if holds and not any(fold_set.forward for fold_set in fold_sets):
        costs["downdates"] = (
            n_treatments * (gram + 3 * k * k * STREAM)
            + (0 if job.uncorrelated else k * k * (2.4 * fits * vectors + passes * STREAM))
            + len(fold_sets) * n * k * (a + 2) * (2 * STREAM + 8 * vectors / a)
            + passes * (read + 2 * CALL)
            # In the row basis the last columns vary in only a few rows. A fold that holds those
            # rows out cannot be downdated, and is fitted again by products.
            + (16 * a * CALL if k == n else 0)
        )
    capacities = [moments.capacity(source, fold_set) for fold_set in fold_sets]
    if all(capacities):
        parts = [p for t, most in zip(fold_sets, capacities, strict=True) for p in t.split(most)]
        streams = vectors if job.searches else a
        costs["moments"] = (
            len(parts) * gram
            + sum(len(p.folds) * p.n_subsets for p in parts) * k * (4 * k + 4 * STREAM)
            + fits * k * k * ((8 + streams / 2) * STREAM + 4 * vectors)
            + 2 * fits * CALL
        )
    return {route: cost + recurrence for route, cost in costs.items()}
