"""Pretreatment steps, for the ``preprocess`` of a fit.

Steps are small immutable objects. A model stores them as data, and replays them on new spectra.
"""

from xpls.engine.training import Training
from xpls.labels.axis import Axis
from xpls.preprocessing.filters import Detrend, SavitzkyGolay
from xpls.preprocessing.pointwise import Absorbance, Log, Polynomial, Root
from xpls.preprocessing.ranges import Crop, Exclude, Resample
from xpls.preprocessing.scatter import EMSC, MSC, SNV, Normalize
from xpls.preprocessing.step import Operation, Step

__all__ = [
    "EMSC",
    "MSC",
    "SNV",
    "Absorbance",
    "Axis",
    "Crop",
    "Detrend",
    "Exclude",
    "Log",
    "Normalize",
    "Operation",
    "Polynomial",
    "Resample",
    "Root",
    "SavitzkyGolay",
    "Step",
    "Training",
]
