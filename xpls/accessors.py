"""The `.pls` accessor of Datasets, DataArrays and DataFrames: each method is one function."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from xpls.forwarding import _Accessor, _method, _without_x
from xpls.kinds.da import fit_da
from xpls.kinds.ensemble import autofit
from xpls.kinds.hierarchical import fit_hierarchical
from xpls.kinds.kernel import fit_kernel
from xpls.kinds.local import fit_local
from xpls.kinds.pca import fit_pca
from xpls.kinds.simca import fit_simca
from xpls.model.store import save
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

# The plots need matplotlib, so they are imported on first use.
if TYPE_CHECKING:
    from xpls.plot.accessor import ArrayPlots, DatasetPlots, TablePlots


@pd.api.extensions.register_dataframe_accessor("pls")
class TableAccessor(_Accessor):
    """Fit models to a table, as ``table.pls.fit(y="fat")``."""

    fit = _method(fit)
    fit_local = _method(fit_local)
    fit_pca = _method(fit_pca)
    fit_da = _method(fit_da)
    fit_hierarchical = _method(fit_hierarchical)
    fit_simca = _method(fit_simca)
    fit_kernel = _method(fit_kernel)
    autofit = _method(autofit)
    compare = _method(compare)
    select_bands = _method(select_bands)
    select_intervals = _method(select_intervals)
    permutation_test = _method(permutation_test)
    preprocess = _method(preprocess)
    select_samples = _method(select_samples)
    validate = _method(validate)
    lag = _method(lag)
    cross_correlation = _method(cross_correlation)

    @property
    def plot(self) -> "TablePlots":
        """The plot of the table's spectra."""
        from xpls.plot.accessor import TablePlots

        return TablePlots(self._data)


@xr.register_dataset_accessor("pls")
class DatasetAccessor(TableAccessor):
    """Fit models to a Dataset, as ``ds.pls.fit("spectra", "fat")``, or use one that is a model."""

    predict = _method(predict)
    transform = _method(transform)
    inverse_transform = _method(inverse_transform)
    coefficients = _method(coefficients)
    score = _method(score)
    summary = _method(summary)
    diagnose = _method(diagnose)
    contributions = _method(contributions)
    biplot = _method(biplot)
    target_projection = _method(target_projection)
    jackknife = _method(jackknife)
    classify = _method(classify)
    class_model = _method(class_model)
    block = _method(block)
    member = _method(member)
    refit = _method(refit)
    adjust = _method(adjust)
    transfer = _method(transfer)
    export = _method(export)
    report = _method(report)
    save = _method(save)

    @property
    def plot(self) -> "DatasetPlots":
        """The plots of spectra, of a model, or of the result of a study."""
        from xpls.plot.accessor import DatasetPlots

        return DatasetPlots(self._data)


@xr.register_dataarray_accessor("pls")
class ArrayAccessor(_Accessor):
    """Fit models to spectra, as ``spectra.pls.fit(fat)``."""

    fit = _without_x(fit)
    fit_local = _without_x(fit_local)
    fit_pca = _without_x(fit_pca)
    fit_da = _without_x(fit_da)
    fit_hierarchical = _without_x(fit_hierarchical)
    fit_simca = _without_x(fit_simca)
    fit_kernel = _without_x(fit_kernel)
    autofit = _without_x(autofit)
    compare = _without_x(compare)
    select_bands = _without_x(select_bands)
    select_intervals = _without_x(select_intervals)
    permutation_test = _without_x(permutation_test)
    select_samples = _without_x(select_samples)
    validate = _method(validate)
    preprocess = _method(preprocess)

    @property
    def plot(self) -> "ArrayPlots":
        """The plot of these spectra."""
        from xpls.plot.accessor import ArrayPlots

        return ArrayPlots(self._data)
