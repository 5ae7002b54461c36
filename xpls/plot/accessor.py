"""The methods of ``.pls.plot``: each is one function of `xpls.plot`."""

from xpls import plot
from xpls.forwarding import _Accessor, _method, _without_x


class ArrayPlots(_Accessor):
    """Plot spectra, as ``spectra.pls.plot.spectra(hue=fat)``."""

    spectra = _without_x(plot.spectra)


class TablePlots(_Accessor):
    """Plot the spectra in a table, as ``table.pls.plot.spectra(hue="fat")``."""

    spectra = _method(plot.spectra)


class DatasetPlots(TablePlots):
    """Plot spectra, a model or the result of a study, as ``model.pls.plot.overview()``."""

    overview = _method(plot.overview)
    validation = _method(plot.validation)
    gamma = _method(plot.gamma)
    predicted = _method(plot.predicted)
    residuals = _method(plot.residuals)
    scores = _method(plot.scores)
    inner = _method(plot.inner)
    biplot = _method(plot.biplot)
    weights = _method(plot.weights)
    loadings = _method(plot.loadings)
    coefficients = _method(plot.coefficients)
    vip = _method(plot.vip)
    block_importance = _method(plot.block_importance)
    contour = _method(plot.contour)
    dmodx = _method(plot.dmodx)
    dmody = _method(plot.dmody)
    influence = _method(plot.influence)
    control = _method(plot.control)
    contributions = _method(plot.contributions)
    confusion = _method(plot.confusion)
    coomans = _method(plot.coomans)
    candidates = _method(plot.candidates)
    compare = _method(plot.compare)
    select_bands = _method(plot.select_bands)
    select_intervals = _method(plot.select_intervals)
    cross_correlation = _method(plot.cross_correlation)
    permutation_test = _method(plot.permutation_test)
