"""Partial least squares on labelled spectra, in memory and out of core.

Importing xpls gives Datasets, DataArrays and DataFrames the accessor ``.pls``. Each of its
methods is the function of the same name here, with the data or the model as its first argument.
"""

from importlib import import_module as _import_module
from importlib.metadata import version as _version
from typing import TYPE_CHECKING as _TYPE_CHECKING

from xpls import accessors as _accessors  # noqa: F401
from xpls import datasets, preprocessing
from xpls.core.messages import XplsWarning
from xpls.core.selection import Rule
from xpls.engine.schemes import CV
from xpls.engine.settings import set_options
from xpls.io.read import read_spectra
from xpls.kinds.da import fit_da
from xpls.kinds.ensemble import autofit
from xpls.kinds.hierarchical import fit_hierarchical
from xpls.kinds.kernel import fit_kernel
from xpls.kinds.local import fit_local
from xpls.kinds.pca import fit_pca
from xpls.kinds.simca import fit_simca
from xpls.methods.powered import Powered
from xpls.methods.smooth import Smooth
from xpls.methods.sparse import Sparse
from xpls.methods.target import Target
from xpls.model.store import load, save
from xpls.reporting.verb import report
from xpls.studies.band_selection import select_bands
from xpls.studies.compare import compare
from xpls.studies.intervals import select_intervals
from xpls.studies.permutation import permutation_test
from xpls.studies.sample_selection import select_samples
from xpls.studies.validate import validate
from xpls.verbs.adjust import adjust
from xpls.verbs.biplot import biplot
from xpls.verbs.block import block
from xpls.verbs.classify import classify
from xpls.verbs.contributions import contributions
from xpls.verbs.cross_correlation import cross_correlation
from xpls.verbs.diagnose import diagnose
from xpls.verbs.export import export
from xpls.verbs.fit import fit
from xpls.verbs.jackknife import jackknife
from xpls.verbs.lag import lag
from xpls.verbs.members import class_model, member
from xpls.verbs.predict import coefficients, inverse_transform, predict, transform
from xpls.verbs.preprocess import preprocess
from xpls.verbs.refit import refit
from xpls.verbs.score import score
from xpls.verbs.summary import summary
from xpls.verbs.target_projection import target_projection
from xpls.verbs.transfer import transfer

__version__ = _version("xpls")

__all__ = [
    "CV",
    "Powered",
    "Rule",
    "Smooth",
    "Sparse",
    "Target",
    "XplsWarning",
    "adjust",
    "autofit",
    "biplot",
    "block",
    "class_model",
    "classify",
    "coefficients",
    "compare",
    "contributions",
    "cross_correlation",
    "datasets",
    "diagnose",
    "export",
    "fit",
    "fit_da",
    "fit_hierarchical",
    "fit_kernel",
    "fit_local",
    "fit_pca",
    "fit_simca",
    "inverse_transform",
    "jackknife",
    "lag",
    "load",
    "member",
    "permutation_test",
    "predict",
    "preprocess",
    "preprocessing",
    "read_spectra",
    "refit",
    "report",
    "save",
    "score",
    "select_bands",
    "select_intervals",
    "select_samples",
    "set_options",
    "summary",
    "target_projection",
    "transfer",
    "transform",
    "validate",
]


# These two need optional dependencies, so they are imported on first use.
if _TYPE_CHECKING:
    from xpls import plot as plot
    from xpls import sklearn as sklearn
else:

    def __getattr__(name: str) -> object:
        if name in ("plot", "sklearn"):
            return _import_module(f"xpls.{name}")
        raise AttributeError(f"module 'xpls' has no attribute {name!r}")
