"""Partial least squares on labelled spectra, in memory and out of core.

Importing xpls gives Datasets, DataArrays and DataFrames the accessor ``.pls``. Each of its
methods is the function of the same name here, with the data or the model as its first argument.
"""

from importlib import import_module as _import_module
from importlib.metadata import version as _version
from typing import Any as _Any

from xpls import accessors as _accessors  # noqa: F401
from xpls import datasets, preprocessing
from xpls.core.messages import XplsWarning
from xpls.core.modified import Smooth, Sparse
from xpls.core.powered import Powered
from xpls.core.selection import Rule
from xpls.engine.options import set_options
from xpls.engine.schemes import CV
from xpls.io.read import read_spectra
from xpls.io.store import load, save
from xpls.models.biplot import biplot
from xpls.models.classify import classify, fit_simca
from xpls.models.diagnose import contributions, diagnose
from xpls.models.discriminant import fit_da
from xpls.models.fit import fit
from xpls.models.lag import lag
from xpls.models.pca import fit_pca
from xpls.models.predict import coefficients, inverse_transform, predict, transform
from xpls.models.preprocess import preprocess
from xpls.models.score import score
from xpls.models.simca import class_model
from xpls.models.summary import summary
from xpls.models.uncertainty import jackknife
from xpls.studies.compare import compare
from xpls.studies.intervals import select_intervals
from xpls.studies.permutation import permutation_test

__version__ = _version("xpls")

__all__ = [
    "CV",
    "Powered",
    "Rule",
    "Smooth",
    "Sparse",
    "XplsWarning",
    "biplot",
    "class_model",
    "classify",
    "coefficients",
    "compare",
    "contributions",
    "datasets",
    "diagnose",
    "fit",
    "fit_da",
    "fit_pca",
    "fit_simca",
    "inverse_transform",
    "jackknife",
    "lag",
    "load",
    "permutation_test",
    "predict",
    "preprocess",
    "preprocessing",
    "read_spectra",
    "save",
    "score",
    "select_intervals",
    "set_options",
    "summary",
    "transform",
]


def __getattr__(name: str) -> _Any:
    # These two need optional dependencies, so they are imported on first use.
    if name in ("plot", "sklearn"):
        return _import_module(f"xpls.{name}")
    raise AttributeError(f"module 'xpls' has no attribute {name!r}")
