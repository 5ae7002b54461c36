"""A pass over new samples: matched by label, checked, and treated as the training samples were."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any, Literal, TypeAlias

import numpy as np

from xpls.core.arrays import Floats
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment
from xpls.labels.axis import Axis
from xpls.labels.matching import Matched
from xpls.labels.samples import Samples
from xpls.model.labelling import Values
from xpls.model.transferred import Instrument
from xpls.preprocessing.row_loop import map_rows

Gaps: TypeAlias = Literal["raise", "drop"] | None
# Pretreated rows (n, K) -> results by name, each (n,) or (n, width).
Work: TypeAlias = Callable[[Floats], Mapping[str, Any]]
# The width of each result that is wanted; None for one number a sample.
Widths: TypeAlias = Mapping[str, int | None]


@dataclass(frozen=True, eq=False)
class NewSamples:
    """New data, matched to a model's raw bands, and so to those of the models nested in it."""

    matched: Matched
    missing: str
    instruments: Sequence[Instrument] = ()  # of the model's transfers; the last measured these

    @property
    def samples(self) -> Samples:
        """Their dimensions and coordinates."""
        return self.matched.samples

    def map(self, treat: Treatment, raw: Axis, work: Work, widths: Widths) -> Values:
        """What `work` makes of the treated rows, in one pass; lazy if they are.

        `raw` labels the columns that the treatment takes.
        """
        for instrument in self.instruments:
            treat, raw = instrument.before(treat), instrument.axis
        treat = replace(treat, columns=self.matched.columns[treat.columns])
        source = Source.of_spectra(self.matched.x, self.samples.name)
        # One lazy array holds all the results, so that each chunk is read and treated once.
        starts = [0, *accumulate(width or 1 for width in widths.values())]
        joined = map_rows(
            source, treat, raw, self.missing, partial(_joined, work, widths), starts[-1]
        )
        return {
            name: joined[..., start if width is None else slice(start, start + width)]
            for (name, width), start in zip(widths.items(), starts, strict=False)
        }


def _joined(work: Work, widths: Widths, x: Floats) -> Floats:
    results = work(x)
    columns = [results[name] for name in widths]
    return columns[0] if len(columns) == 1 and columns[0].ndim == 2 else np.column_stack(columns)
