"""Is a model better than chance? Fit it again and again to shuffled responses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import check_count
from xpls.engine import progress
from xpls.engine.crossval import cross_validate
from xpls.engine.fold_sets import FoldSet
from xpls.engine.job import Job
from xpls.engine.options import OPTIONS
from xpls.engine.principal_axes import on_principal_axes, principal_axes_pay_off
from xpls.engine.source import Source
from xpls.fitting.problem import Problem, first_read
from xpls.fitting.run import ValidatedFit, validated_fit
from xpls.fitting.spec import FitSpec
from xpls.labels.roles import Data, Names, Target
from xpls.studies.common import validated_problem

# In memory, more permutations at once only fall out of the cache.
MOST_IN_MEMORY = 250

Task = tuple[Source, Sequence[FoldSet], Job]
LONG_NAMES = {"r2": "R2", "q2": "Q2", "n_components": "number of components chosen"}


def permutation_test(
    data: Data,
    /,
    x: Names = None,
    y: Target = None,
    n_permutations: int = 999,
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """Test a model's Q2 against those of shuffled responses.

    Each permutation is cross-validated on the same folds and chooses its own size. With grouped
    folds, whole groups swap their values if the response is constant within groups; otherwise
    values are shuffled within each group.

    Parameters
    ----------
    data, x, y
        As for `fit`.
    n_permutations : int
        The smallest possible p-value is 1 / (n_permutations + 1).
    seed : int
    **options
        Those of `fit`.

    Returns
    -------
    Dataset
        ``p_value``; the real ``r2``, ``q2`` and ``n_components``; and ``null_r2``, ``null_q2``
        and ``null_n_components`` (permutation). R2 and Q2 are averaged over the responses. The
        attribute ``permuted`` is "samples", "between groups" or "within groups".

    Examples
    --------
    >>> import xpls
    >>> test = xpls.datasets.tecator().pls.permutation_test("spectra", "fat", n_permutations=99)
    >>> float(test.p_value)
    0.01
    """
    check_count("n_permutations", n_permutations)
    check_count("seed", seed, least=0)
    spec = FitSpec.of(options, but=["jackknife"])
    problem = validated_problem(data, x, y, spec, "permutation_test")
    singly = problem.folds.sequential or spec.rule.name == "randomization"
    if singly and problem.source.lazy:
        raise ValueError(
            "Sequential mode and the randomization rule would read the archive once for each "
            "permutation. Use total mode and another rule, or .load() the data."
        )
    with progress.showing(spec.progress):
        real = validated_fit(first_read(problem), keep=False)
        real.report()
        at_once = 1 if singly or spec.missing in KEEP_GAPS else _at_once(real)
        how, orders = _shuffles(real.problem, np.random.default_rng(seed))
        found, task = [], _task(real, n_permutations)
        with progress.bar("Permuting", n_permutations) as advance:
            for start in range(0, n_permutations, at_once):
                batch = list(islice(orders, min(at_once, n_permutations - start)))
                found.append(_figures(_permuted(real, task, batch)))
                advance(len(batch))
        observed, null = _figures(real)[0], np.concatenate(found)

    # Counting the real order among the permutations keeps the p-value honest, and above zero.
    p_value = (1 + np.sum(null[:, 1] >= observed[1] - 1e-9)) / (n_permutations + 1)
    variables: dict[str, Any] = {"p_value": ((), p_value, {"long_name": "p-value of Q2"})}
    for column, (name, title) in enumerate(LONG_NAMES.items()):
        kind = int if name == "n_components" else float
        variables[name] = (), kind(observed[column]), {"long_name": title}
        attrs = {"long_name": f"{title}, permuted"}
        variables[f"null_{name}"] = "permutation", null[:, column].astype(kind), attrs
    coords = {"permutation": np.arange(1, n_permutations + 1)}
    return xr.Dataset(variables, coords, {"permuted": how, "seed": seed})


def _at_once(real: ValidatedFit) -> int:
    source, k = real.problem.source, len(real.axis)
    segments = max(fold_set.n_subsets for fold_set in real.validation.fold_sets)
    moments = 8 * min(segments, 64) * k * source.y.shape[1]
    each = 10 * source.y.nbytes + 6 * moments + real.validation.job.bytes_per_fit(k)
    most = max(OPTIONS.memory // 2 // each, 1)
    return most if source.lazy else min(most, MOST_IN_MEMORY)


def _shuffles(problem: Problem, rng: np.random.Generator) -> tuple[str, Iterator[Ints]]:
    """How values are shuffled, and for each permutation the row that lends each sample its y."""
    used = np.flatnonzero(problem.used)
    groups = np.arange(len(used)) if problem.folds.groups is None else problem.folds.groups[used]
    _, first, group = np.unique(groups, return_index=True, return_inverse=True)
    y = problem.source.y[used]
    between = np.array_equal(y, y[first][group], equal_nan=True)
    by_group = np.argsort(group, kind="stable")

    def orders() -> Iterator[Ints]:
        while True:
            order = np.arange(len(problem.used))
            if between:
                order[used] = used[rng.permutation(first)[group]]
            else:
                order[used[by_group]] = used[np.lexsort((rng.random(len(used)), group))]
            yield order

    how = "between groups" if between else "within groups"
    return "samples" if problem.folds.groups is None else how, orders()


def _task(real: ValidatedFit, n_permutations: int) -> Task:
    task = real.problem.source, real.validation.fold_sets, real.validation.job
    if principal_axes_pay_off(*task, n_permutations):
        return on_principal_axes(*task, real.latent.standardisation[0])
    return task


def _permuted(real: ValidatedFit, task: Task, orders: list[Ints]) -> ValidatedFit:
    source, fold_sets, job = task
    y = source.y[np.column_stack(orders)].reshape(len(source.y), -1)
    source = replace(source, y=y, measured=())
    validation = cross_validate(source, fold_sets, replace(job, versions=len(orders)), keep=False)
    return ValidatedFit(replace(real.problem, source=source), real.axis, validation)


def _figures(fit: ValidatedFit) -> Floats:
    """Each version's R2, Q2 and size."""
    rows = []
    for version, curve in enumerate(fit.curves):
        size, varies = fit.choice(version).size, curve.variance > 0
        r2 = 1 - divide(curve.fitted[size], curve.variance)
        rows.append((r2[varies].mean(), fit.q2(curve)[size - 1, varies].mean(), size))
    return np.array(rows)
