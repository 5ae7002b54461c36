"""Hierarchical PLS (Wold, Kettaneh and Tjessem 1996): a model of each block, and one above them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.latent import KEEP_GAPS
from xpls.core.messages import check_count, show, suggestion
from xpls.core.scaling import Spread
from xpls.core.selection import Rule, RuleName
from xpls.fitting.assemble import Fitted, assemble
from xpls.fitting.block_problems import block_problems, top_fit
from xpls.fitting.dropping import dropping_untreatable
from xpls.fitting.linear_folds import LinearFolds
from xpls.fitting.options import (
    SampleOptions,
    WithBlocks,
    WithMethod,
    WithSteps,
    WithTransform,
    fitting_verb,
)
from xpls.fitting.problem import Problem, first_read, pose
from xpls.fitting.run import need_a_size
from xpls.fitting.spec import FitSpec
from xpls.kinds import projection
from xpls.kinds.one_by_one import fit_each
from xpls.kinds.pls import pls_model, pls_of
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.values import label_array
from xpls.model.apply import NewSamples
from xpls.model.kind import Kind, Model, register
from xpls.model.labelling import Values
from xpls.model.levels import BlockScorer, on_whole_rows, to_scores
from xpls.model.schema import LINEAR, REGRESSION, Entry
from xpls.model.unpack import read_recipe, unpack

TOP = "top"
Sizes: TypeAlias = int | Mapping[Any, int] | None

# The top model's variables that the whole model shows as its own.
OF_TOP = REGRESSION | {name: LINEAR[name] for name in ("n_components", "rmsecv", "q2", "r2y")}
VARIABLES = OF_TOP | {
    "block_components": Entry("block", "number of components of the block's model"),
    "block_importance": LINEAR["block_importance"],
}


class HierarchicalOptions(
    SampleOptions, WithSteps, WithMethod, WithTransform, WithBlocks, total=False
):
    """The options of `fit` that suit two levels."""

    n_components: int | None
    max_components: int | None
    scale: Spread
    select: RuleName | Rule


@fitting_verb
def fit_hierarchical(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    *,
    block_components: Sizes = None,
    **options: Unpack[HierarchicalOptions],
) -> xr.Dataset:
    """Fit a PLS model to each block, and one to all their autoscaled scores.

    Both levels are fitted again in each fold.

    Parameters
    ----------
    data, y
        As for `fit`.
    x : list of str
        The variables, each of which is a block.
    block_components : int or mapping, optional
        How many scores each block passes up. By default `select` chooses, by the block's own
        cross-validated errors.
    n_components : int, optional
        The size of the top model. By default `select` chooses it.
    blocks : mapping, optional
        Other blocks: groups of variables, or of the labels of a single spectrum.
    preprocess, method, scale
        As for `fit`. They apply to each block's model.
    missing : {"raise", "drop"}
        As for `fit`. A sample needs all its blocks.
    **options
        Those of `fit`, but for ``center``, ``feature_weights`` and ``jackknife``.

    Returns
    -------
    Dataset
        The model: ``cv_predictions`` (sample, response), ``rmsecv`` (component, response),
        ``block_components`` (block) and ``block_importance`` (block, component). `member` takes
        out a block's model, or the one called ``"top"``.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.mixtures().assign(raman=xpls.datasets.mixtures(noise=0.1).spectra)
    >>> model = ds.pls.fit_hierarchical(["spectra", "raman"], "c1", block_components=4)
    >>> model.pls.member("raman").x_loadings.dims
    ('wavelength', 'component')
    """
    spec = FitSpec(**options)
    if spec.missing in KEEP_GAPS or getattr(spec.cv, "mode", None) == "sequential":
        raise ValueError(
            "A hierarchical model takes neither gaps nor sequential folds. Use missing='drop' and "
            "mode='total', or else fit(..., blocks=True), which takes both."
        )
    problem = pose(spec.supervised_roles(data, x, y), spec)
    need_a_size(problem)
    _with_sizes(problem, block_components)  # Wrong blocks or sizes are refused before the read.
    solve = partial(_both_levels, block_components)
    return dropping_untreatable(solve, first_read(problem), [spec.steps])


def _with_sizes(problem: Problem, sizes: Sizes) -> dict[Any, Problem]:
    """Each block's problem, with its own size if it was given one."""
    blocks = block_problems(problem)
    if TOP in blocks:
        raise ValueError(f"{TOP!r} is the name of the upper model. Call that block otherwise.")
    given = sizes if isinstance(sizes, Mapping) else dict.fromkeys(blocks, sizes)
    for name in given:
        if name not in blocks:
            raise ValueError(f"block_components names {name!r}. {suggestion(name, blocks)}")
    return {name: _with_size(name, block, given.get(name)) for name, block in blocks.items()}


def _with_size(name: Any, block: Problem, size: int | None) -> Problem:
    """A block of few variables gets no more components than it has room for."""
    room = max(sum(field.width - (field.levels is not None) for field in block.fields), 1)
    spec = block.spec
    if size is not None:
        check_count("block_components", size)
        spec = replace(spec, n_components=min(size, room), max_components=None)
    elif block.folds.plan.validated:
        most = spec.max_components and min(spec.max_components, room)
        spec = replace(spec, n_components=None, max_components=most)
    else:
        raise ValueError(f"With cv=None, block_components= must give the size of {name!r}.")
    return replace(block, spec=spec)


def _both_levels(sizes: Sizes, problem: Problem) -> xr.Dataset:
    blocks = _with_sizes(problem, sizes)
    fits = {f"In the block {show(name)}": partial(pls_of, one) for name, one in blocks.items()}
    models = dict(zip(blocks, fit_each(fits, same_bands=False), strict=True))
    folds = {name: LinearFolds.of(blocks[name], read_recipe(models[name]).size) for name in blocks}
    models[TOP] = pls_model(top_fit(problem, folds))

    top, ranks = unpack(models[TOP]), [block.rank for block in folds.values()]
    squares = np.split(top["x_weights"] ** 2, np.cumsum(ranks)[:-1])
    fitted = Fitted(
        values={
            **_shown(top),
            "block_components": np.array(ranks),
            "block_importance": np.array([own.sum(axis=0) for own in squares]),
        },
        options={"block_components": sizes},
        labels={"block": label_array(list(blocks))},
        rule=top.recipe.rule,
        members=models,
        reference=len(blocks),
    )
    return assemble(problem, HIERARCHICAL, fitted)


def _shown(top: Model) -> Values:
    """The top model's variables of `OF_TOP`; those of the samples flat, unless they are lazy."""
    values, samples = {}, top.samples("A fit")
    for name in (name for name in OF_TOP if name in top):
        is_flat = OF_TOP[name].dims.startswith("sample") and top.ds[name].chunks is None
        values[name] = top.flat(name, samples) if is_flat else top.ds[name].data
    return values


def _on_whole_rows(model: Model) -> list[Model]:
    """The members, made to take the whole model's raw rows in place of their own variables."""
    *own, top = model.members
    blocks = [
        replace(one, raw=model.raw, treat=on_whole_rows(one.treat, one.recipe.fields, model.raw))
        for one in own
    ]
    scorers = [BlockScorer(block.treat, block.single, block.size()) for block in blocks]
    return [*blocks, replace(top, raw=model.raw, treat=to_scores(scorers))]


def _predict(model: Model, new: NewSamples, n_components: int | None) -> Any:
    return projection.predict(model.reference, new, n_components)


def _summary(model: Model) -> pd.DataFrame:
    labels, rows = model.recipe.member_labels, []
    for member in model.members:
        by_size = member.kind.summary(member).drop(columns="chosen")
        rows.append(by_size.loc[[member.size()]].rename_axis(index={"component": "n_components"}))
    return pd.concat(rows, keys=labels, names=["member"]).reset_index("n_components")


HIERARCHICAL = register(
    Kind(
        name="hierarchical",
        title="a hierarchical PLS",
        advice="take one block's model with member(block), or the upper one with member('top')",
        variables=VARIABLES,
        fit=fit_hierarchical,
        summary=_summary,
        regress=True,
        predict=_predict,
        express=lambda model, raw: model.reference.express(raw),
        levels=_on_whole_rows,
    )
)
