"""A transfer's map: kept as variables of a model, and put before its treatment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse import csc_array

from xpls.core.arrays import Bools, Floats, Ints
from xpls.core.expression import Expression
from xpls.core.instrument_map import InstrumentMap
from xpls.engine.treatment import Stage, Treatment
from xpls.labels.axis import Axis
from xpls.labels.inputs import Field, raw_axis
from xpls.model.corrections import Transfer
from xpls.preprocessing.learned import LearnedShapes, as_variables, stored_arrays
from xpls.preprocessing.step import refuse_rows


@dataclass(frozen=True, eq=False)
class Instrument:
    """An instrument whose spectra a model takes in place of an earlier one's."""

    fields: list[Field]
    takes: Ints  # the map's bands, as rising places on this instrument's raw axis
    gives: Ints  # and on the earlier instrument's
    map: InstrumentMap

    @property
    def needed(self) -> Bools:
        """Which of its raw bands the map takes."""
        return np.isin(np.arange(sum(field.width for field in self.fields)), self.takes)

    @property
    def axis(self) -> Axis:
        """Those bands' labels."""
        return raw_axis(self.fields).select(self.needed)

    def before(self, treat: Treatment) -> Treatment:
        """A treatment of the earlier instrument's spectra, as one of this instrument's."""
        onto = self.map.onto(np.searchsorted(self.gives, treat.columns))
        whole = Stage("no gaps", _refuse_gaps, len(self.takes), linear=True)
        return Treatment(self.takes, (whole, Stage(onto, onto, len(treat.columns)), *treat.stages))

    def express(self, x: Expression) -> Expression:
        """Its raw spectra as the earlier instrument's, up to the last band that is needed."""
        places = np.searchsorted(self.gives, np.arange(self.gives[-1] + 1))
        moved: Expression = self.map(x.columns(self.takes))
        return moved.columns(places).titled("the transfer")

    def variables(self, number: int) -> tuple[dict[str, xr.Variable], LearnedShapes]:
        """The variables that hold the map, such as ``transfer1_mean``, and their shapes."""
        own, banded = self.map, self.map.banded.tocoo()
        arrays: dict[str, Any] = {"takes": self.takes, "gives": self.gives}
        arrays |= {"centre": own.centre, "mean": own.mean}
        if banded.nnz:
            arrays |= {"banded": banded.data, "places": np.array(banded.coords, np.int32)}
        if len(own.loadings):
            arrays |= {"weights": own.weights, "loadings": own.loadings}
        return as_variables({f"transfer{number}": arrays})

    @classmethod
    def of(cls, model: xr.Dataset, transfer: Transfer) -> "Instrument":
        """Undo `variables`."""
        (arrays,) = (stored_arrays(model, *stage) for stage in transfer.shapes.items())
        takes, gives = arrays["takes"].astype(int), arrays["gives"].astype(int)
        shape = len(takes), len(gives)
        banded = csc_array(shape)
        if "banded" in arrays:
            rows, columns = arrays["places"].astype(int)
            banded = csc_array((arrays["banded"].astype(float), (rows, columns)), shape)
        weights = arrays.get("weights", np.empty((len(takes), 0)))
        loadings = arrays.get("loadings", np.empty((0, len(gives))))
        own = InstrumentMap(arrays["centre"], banded, weights, loadings, arrays["mean"])
        return cls(transfer.fields, takes, gives, own)


def variable_names(transfers: list[Transfer]) -> list[str]:
    """The variables that hold these transfers."""
    stages = (stage for transfer in transfers for stage in transfer.shapes.items())
    return [f"{name}_{key}" for name, shapes in stages for key in shapes]


def _refuse_gaps(x: Floats) -> Floats:
    refuse_rows(
        np.isnan(x.sum(axis=1)),
        "has a missing value, and a transfer needs whole spectra. Fill the gap, or pass "
        "missing='drop' to get NaN for such samples.",
    )
    return x
