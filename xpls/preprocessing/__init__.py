"""Pretreatment steps, for the ``preprocess`` of a fit.

Steps are small immutable objects. A model stores them as data, and replays them on new spectra.
"""

from xpls.engine.training import Training
from xpls.labels.axis import Axis
from xpls.preprocessing.baseline import Baseline
from xpls.preprocessing.continuum import ContinuumRemoval
from xpls.preprocessing.epo import EPO
from xpls.preprocessing.filters import Detrend, SavitzkyGolay
from xpls.preprocessing.gap_derivative import GapDerivative
from xpls.preprocessing.gifi import Gifi
from xpls.preprocessing.keep import Keep
from xpls.preprocessing.osc import OSC
from xpls.preprocessing.pointwise import Absorbance, Log, Polynomial, Root
from xpls.preprocessing.ranges import Crop, Exclude, Resample
from xpls.preprocessing.scatter import EMSC, MSC, SNV, Normalize
from xpls.preprocessing.splice import Splice
from xpls.preprocessing.step import Operation, Step

__all__ = [
    "EMSC",
    "EPO",
    "MSC",
    "OSC",
    "SNV",
    "Absorbance",
    "Axis",
    "Baseline",
    "ContinuumRemoval",
    "Crop",
    "Detrend",
    "Exclude",
    "GapDerivative",
    "Gifi",
    "Keep",
    "Log",
    "Normalize",
    "Operation",
    "Polynomial",
    "Resample",
    "Root",
    "SavitzkyGolay",
    "Splice",
    "Step",
    "Training",
]
