"""Is a model better than chance? Fit it again and again to shuffled responses."""

from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.messages import check_count, warn
from xpls.engine import progress
from xpls.fitting.options import RegressionOptions, WithBlocks, WithSteps, fitting_verb
from xpls.fitting.problem import Problem, first_read
from xpls.fitting.run import validated_fit
from xpls.fitting.spec import FitSpec
from xpls.fitting.variants import Outcome, can_permute_together, over_orders
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.studies.common import validated_problem

# Groups are replicates if less than this share of the response's variance lies within them.
REPLICATES = 0.1


class PermutationOptions(RegressionOptions, WithSteps, WithBlocks):
    """The options of `fit` that bear on this study."""


@fitting_verb
def permutation_test(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    n_permutations: int = 999,
    seed: int = 0,
    **options: Unpack[PermutationOptions],
) -> xr.Dataset:
    """Test a model's Q2 against those of shuffled responses.

    Each permutation is cross-validated on the same folds and chooses its own size. With grouped
    folds, whole groups swap their values if the response is nearly constant within groups;
    otherwise values are shuffled within each group.

    Parameters
    ----------
    data, x, y
        As for `fit`. Text or categories in `y` are classes, and Q2 is that of their dummies.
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
    spec = FitSpec(**options)
    # Folds stratified by the real classes would favour those over the shuffled ones.
    problem = validated_problem(data, x, y, spec, "permutation_test", stratified=False)
    if problem.source.lazy and not can_permute_together(problem):
        raise ValueError(
            "Sequential mode, the randomization rule and steps that learn from y would read the "
            "archive again for each permutation. Do without them, or .load() the data."
        )
    real = validated_fit(first_read(problem), keep=False)
    real.report()
    how, orders = _shuffles(real.problem, np.random.default_rng(seed))
    null = []
    with progress.bar("Permuting", n_permutations) as advance:
        for outcome in over_orders(real, orders, n_permutations):
            null.append(outcome)
            advance(1)
    return _dataset(Outcome.of(real), null).assign_attrs(permuted=how, seed=seed)


def _dataset(real: Outcome, null: Sequence[Outcome]) -> xr.Dataset:
    # The real order counts as one of the permutations, so the p-value is never zero.
    as_good = sum(outcome.q2 >= real.q2 - 1e-9 for outcome in null)
    p_value = (1 + as_good) / (1 + len(null))
    variables = {"p_value": xr.Variable((), p_value, {"long_name": "p-value of Q2"})}
    figures = {
        "r2": ("R2", real.r2, [outcome.r2 for outcome in null]),
        "q2": ("Q2", real.q2, [outcome.q2 for outcome in null]),
        "n_components": ("number of components chosen", real.size, [o.size for o in null]),
    }
    for name, (title, value, values) in figures.items():
        variables[name] = xr.Variable((), value, {"long_name": title})
        attrs = {"long_name": f"{title}, permuted"}
        variables[f"null_{name}"] = xr.Variable("permutation", values, attrs)
    return xr.Dataset(variables, {"permutation": np.arange(1, len(null) + 1)})


def _shuffles(problem: Problem, rng: np.random.Generator) -> tuple[str, Iterator[Ints]]:
    """How values are shuffled, and for each permutation the row that gives each sample its y."""
    used = np.flatnonzero(problem.used)
    groups = np.arange(len(used)) if problem.folds.groups is None else problem.folds.groups[used]
    group = np.unique(groups, return_inverse=True)[1]
    by_group, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    starts = np.cumsum(sizes) - sizes
    place_in_group = np.argsort(by_group) - starts[group]
    within = _share_within_groups(problem.source.y[used], group)
    if REPLICATES <= within < 0.5:
        warn(
            "The response differs mostly between the groups, but its values are shuffled within "
            "them, so this tests only whether the model tells a group's samples apart. To test "
            "the rest, give each group the mean of its values."
        )

    def orders() -> Iterator[Ints]:
        while True:
            order = np.arange(len(problem.used))
            if within < REPLICATES:
                donor = rng.permutation(len(sizes))[group]
                order[used] = used[by_group[starts[donor] + place_in_group % sizes[donor]]]
            else:
                order[used[by_group]] = used[np.lexsort((rng.random(len(used)), group))]
            yield order

    how = "between groups" if within < REPLICATES else "within groups"
    return "samples" if problem.folds.groups is None else how, orders()


def _share_within_groups(y: Floats, group: Ints) -> float:
    """The responses' variance within the groups over their whole variance, at the most."""
    table = pd.DataFrame(y)
    grouped = table.groupby(group)
    squares = ((table - grouped.transform("mean")) ** 2).sum()
    within = divide(squares.to_numpy(), (grouped.count() - 1).clip(lower=0).sum().to_numpy())
    return float(divide(within, table.var().fillna(0).to_numpy()).max())
