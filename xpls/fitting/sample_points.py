"""Samples as the points among which `select_samples` chooses."""

from dataclasses import replace
from functools import partial
from operator import add, or_

import numpy as np

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.scaling import FLAT, Spread
from xpls.engine.blocks import Block
from xpls.engine.candidates import Points
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment, untreated
from xpls.engine.untreatable import treatable_pieces
from xpls.labels.axis import Axis
from xpls.labels.roles import Roles
from xpls.preprocessing.pipeline import bind, needed_bands
from xpls.preprocessing.pretreatment import Pretreatment
from xpls.preprocessing.row_loop import learn_from_all, screen_block


def usable_spectra(
    roles: Roles, steps: Pretreatment, responses: Floats, wanted: Bools, missing: str
) -> tuple[Source, Treatment]:
    """The spectra, with zero weight on those that cannot be chosen, and their treatment."""
    _, raw, values = roles.matrix(wanted)
    source = replace(Source.of_spectra(values, roles.samples.name), weights=wanted.astype(float))
    present = needed_bands(steps, raw) & source.reduce(_bands_with_values, or_)
    treat, taken = bind(steps, raw, present, gaps=missing == "drop")[0], raw.select(present)
    if treat.learns:
        treat = learn_from_all(treat, source, taken, responses, missing)
    usable = np.zeros(len(wanted))
    for rows in source.reduce(partial(_usable_rows, treat, taken, missing), add):
        usable[rows] = 1
    return replace(source, weights=usable), treat


def _bands_with_values(block: Block) -> Bools:
    return np.asarray(~np.isnan(np.fmax.reduce(block.x, axis=0)))


def _usable_rows(treat: Treatment, raw: Axis, missing: str, block: Block) -> list[Ints]:
    active = screen_block(treat, raw, missing, block).active
    pieces = partial(treatable_pieces, block) if missing == "drop" else block.pieces
    return [block.rows[at] for at, _ in pieces(treat, active)]


def scaled_points(source: Source, treat: Treatment, how: Spread) -> Points:
    """The treated spectra, centred and scaled."""
    points = Points.centred(source, treat)
    if not how:
        return points
    variance = points.moment(2)
    varies = variance > (FLAT * points.centre) ** 2
    return replace(
        points, gain=np.where(varies, variance, 1) ** (-0.25 if how == "pareto" else -0.5)
    )


def with_responses(points: Points, responses: Floats, scale_y: Spread) -> Points:
    """SPXY's points: X beside Y, each of unit diameter."""
    source = points.source
    in_y = scaled_points(replace(source, x=responses), untreated(responses.shape[1]), scale_y)
    in_y = in_y.of_unit_diameter()
    scaled = (responses - in_y.centre) * in_y.gain
    return replace(points.of_unit_diameter(), source=replace(source, y=scaled))
