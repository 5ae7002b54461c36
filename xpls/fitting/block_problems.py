"""The two levels of a hierarchical model: a problem for each block, and a fit on their scores."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from xpls.core.arrays import Bools, dot
from xpls.core.messages import listing
from xpls.engine.crossval import cross_validate
from xpls.engine.treatment import as_slice
from xpls.fitting.linear_folds import LinearFold, LinearFolds
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit, checked, job_for
from xpls.labels.axis import Axis
from xpls.labels.inputs import Field, raw_axis
from xpls.labels.variable_blocks import find_blocks
from xpls.model.levels import BlockScorer, on_whole_rows, to_scores
from xpls.preprocessing.gifi import Gifi
from xpls.preprocessing.pointwise import Polynomial
from xpls.preprocessing.pretreatment import PlacedStep, Pretreatment


def block_problems(problem: Problem) -> dict[Any, Problem]:
    """The problem of each block alone, on the samples and folds of the whole."""
    blocks = find_blocks(problem.spec.blocks or True, problem.raw)
    assert blocks is not None
    if len(stray := problem.raw.labels[blocks.of_band < 0]):
        raise ValueError(f"No block has {listing(stray, 4)}. List it in one, or take it out of x.")
    if len(blocks.names) < 2 or not blocks.inside.any(axis=1).all():
        raise ValueError("A hierarchical model needs two blocks or more, and none that is empty.")
    pairs = zip(blocks.names, blocks.inside, strict=True)
    return {name: _block_problem(problem, inside) for name, inside in pairs}


def _block_problem(problem: Problem, inside: Bools) -> Problem:
    roles, source = problem.roles, problem.source
    if problem.raw.joined or problem.raw.grid:
        fields = _whole_fields(problem.fields, inside)
    else:
        fields = [_region(problem.fields[0], inside)]
        roles = replace(roles, data=roles.data.isel({problem.raw.dim: inside}))
    x = source.x[..., as_slice(np.flatnonzero(inside))]
    return replace(
        problem,
        roles=roles,
        spec=replace(problem.spec, blocks=None, preprocess=_own_steps(problem, fields)),
        fields=fields,
        raw=raw_axis(fields),
        source=replace(source, x=x, fingerprint=None, measured=()),
        present=problem.present[inside],
    )


def _whole_fields(fields: list[Field], inside: Bools) -> list[Field]:
    parts = np.split(inside, np.cumsum([field.width for field in fields])[:-1])
    own = [(field, part) for field, part in zip(fields, parts, strict=True) if part.any()]
    if divided := [field.name for field, part in own if not part.all()]:
        raise ValueError(
            f"The blocks divide {listing(divided)}, which only a spectrum that is all of x can be. "
            "Make each part a variable of its own."
        )
    return [field for field, _ in own]


def _region(field: Field, inside: Bools) -> Field:
    """Some of a spectrum's bands."""
    headers = field.headers and replace(
        field.headers, names=[*compress(field.headers.names, inside)]
    )
    return replace(field, labels=[*compress(field.labels or [], inside)], headers=headers)


def _own_steps(problem: Problem, fields: list[Field]) -> Pretreatment:
    """The steps that reach these fields. Those along a spectrum pass named variables by."""
    if not problem.raw.joined:
        return problem.spec.steps
    names = {None, *(field.name for field in fields)}
    passed_by = problem.raw.own_axes and not any(field.dim for field in fields)
    elsewhere = {field.name for field in problem.fields} - names
    own = (
        _without_labels(placed, elsewhere)
        for placed in problem.spec.steps.placed
        if placed.variable in names
        and not (passed_by and placed.variable is None and placed.step.along_spectrum)
    )
    return Pretreatment(tuple(filter(None, own)))


def _without_labels(placed: PlacedStep, names: set[str | None]) -> PlacedStep | None:
    """A step that expands some variables, less those of other blocks; None if that is all."""
    step = placed.step
    if not isinstance(step, Gifi | Polynomial) or step.labels is None:
        return placed
    labels = [label for label in step.labels if label not in names]
    return replace(placed, step=replace(step, labels=labels)) if labels else None


def top_fit(problem: Problem, blocks: Mapping[Any, LinearFolds]) -> ValidatedFit:
    """PLS of the blocks' autoscaled scores, which each fold takes from its own block models."""
    fields = [
        Field(f"{name} t{a + 1}") for name, block in blocks.items() for a in range(block.rank)
    ]
    spec = replace(problem.spec, method="pls", preprocess=(), scale=True, blocks=None)
    axis = raw_axis(fields)
    top = replace(problem, spec=spec, fields=fields, raw=axis, present=np.ones(len(axis), bool))

    fold_sets = []
    for folds in zip(*map(_in_order, blocks.values()), strict=True):
        pairs = zip(blocks.values(), folds, strict=True)
        scorers = [_scorer(block, fold, problem.raw) for block, fold in pairs]
        fold_sets.append(replace(folds[0].fold_set, treat=to_scores(scorers)))
    validation = cross_validate(problem.source, fold_sets, job_for(top, axis), keep=True)
    return checked(ValidatedFit(top, axis, validation))


def _in_order(block: LinearFolds) -> list[LinearFold]:
    """The folds in an order that does not depend on the route, and then the final model."""
    folds = sorted(block.folds, key=lambda fold: (fold.fold_set.round, fold.fold_set.folds.start))
    return [*folds, block.final]


def _scorer(block: LinearFolds, fold: LinearFold, whole: Axis) -> BlockScorer:
    """A fold's block model, with the signs of the final one so that the jack-knife can compare."""
    own, final = (one.model.components.first(block.rank) for one in (fold, block.final))
    signs = np.where(dot(own.rotations, final.loadings) < 0, -1.0, 1.0)
    treat = on_whole_rows(fold.fold_set.treat, block.problem.fields, whole)
    return BlockScorer(treat, fold.model, block.rank, signs)
