"""Correlations between a response and earlier values of other variables, for choosing lags."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from xpls.core.arrays import Floats, Ints
from xpls.core.messages import check_count, check_level
from xpls.labels import tables
from xpls.labels.lookup import lookup
from xpls.labels.roles import Names, as_list
from xpls.labels.samples import Samples
from xpls.labels.timeline import StepLength, find_timeline
from xpls.labels.values import categories_of, numbers

# Fisher's z of a correlation has the variance 1 / (n - 3).
LEAST_PAIRS = 4


def cross_correlation(
    data: xr.Dataset | pd.DataFrame,
    x: Names = None,
    y: Hashable = None,
    max_lag: int = 10,
    *,
    dim: Hashable = None,
    step: StepLength = None,
    batch: Hashable = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Correlate a response with earlier values of each variable, to choose lags for `lag`.

    Samples are paired as `lag` pairs them, so never across a gap or from one batch to another.
    Each correlation is Pearson's, over the pairs that have both values, with all batches pooled.
    A trend, or batches at different levels, raises it at every lag: take those out first.

    Parameters
    ----------
    data : Dataset or DataFrame
    x : str or list of str, optional
        Variables (time), which are loaded if lazy. By default all that hold one number a sample,
        `y` among them, since its own past is often its best predictor.
    y : str
        The response (time).
    max_lag : int
        Lags run from 0 to this many steps.
    dim, step, batch
        As for `lag`.
    level : float
        The share of chance correlations that `limit` should hold.

    Returns
    -------
    Dataset
        ``correlation``, ``n_pairs`` and ``limit`` (feature, lag); and ``best_lag`` (feature), that
        of the strongest correlation, or -1 if there is none. The limit allows for both series'
        autocorrelation up to `max_lag`, by Bartlett's formula. That of `y` with itself is the
        limit for white noise, and its best lag is at least 1.

    Examples
    --------
    >>> import numpy as np, pandas as pd, xpls
    >>> flow = np.random.default_rng(0).normal(size=100)
    >>> log = pd.DataFrame({"flow": flow[2:], "purity": 90 - flow[:-2]})
    >>> log.pls.cross_correlation("flow", "purity").best_lag.item()
    2
    """
    check_count("max_lag", max_lag)
    check_level("level", level)
    if y is None:
        raise TypeError("Name the response, as in y='purity'.")
    ds = tables.to_dataset(data, None) if isinstance(data, pd.DataFrame) else data
    response = lookup(ds, y, "y")
    names = as_list(x) if x is not None else _numeric(ds, response, but=[dim, batch])
    if not names:
        raise ValueError("x is empty. Name at least one variable.")
    variables = [lookup(ds, name, "x") for name in names]
    timeline = find_timeline(ds, [response], dim, step, batch)
    if timeline.dim not in response.dims:
        raise ValueError(f"{y!r} does not lie along {timeline.dim!r}. Pass another dim=.")
    samples = Samples.of(ds, response.transpose(timeline.dim, ...).dims)
    earlier = [timeline.earlier(steps) for steps in range(max_lag + 1)]

    now = _series(response, samples)
    y_memory, _ = _by_lag(now, now, earlier)
    rows = []
    for variable in variables:
        past, is_y = _series(variable, samples), variable.name == response.name
        correlation, n_pairs = _by_lag(past, now, earlier)
        shared_memory = 0.0 if is_y else np.nansum((_by_lag(past, past, earlier)[0] * y_memory)[1:])
        limit = _limit(n_pairs, shared_memory, level)
        rows.append((correlation, n_pairs, limit, _strongest(correlation, first=int(is_y))))

    correlations, counts, limits, best_lags = map(np.array, zip(*rows, strict=True))
    dims = "feature", "lag"
    return xr.Dataset(
        {
            "correlation": (dims, correlations, {"long_name": f"correlation with {response.name}"}),
            "n_pairs": (dims, counts),
            "limit": (dims, limits, {"level": level}),
            "best_lag": ("feature", best_lags),
        },
        {"feature": [str(v.name) for v in variables], "lag": np.arange(max_lag + 1)},
    )


def _numeric(ds: xr.Dataset, response: xr.DataArray, but: list[Hashable]) -> list[Hashable]:
    return [
        name
        for name, v in ds.data_vars.items()
        if set(v.dims) == set(response.dims) and name not in but
        if v.dtype.kind in "biuf" and categories_of(v) is None
    ]


def _series(variable: xr.DataArray, samples: Samples) -> Floats:
    """A variable's numbers (time, ...), on the response's dimensions."""
    what = repr(variable.name)
    values = numbers(samples.flatten(variable, what), what, samples.name)
    if np.isinf(values).any():
        sample = samples.name(int(np.argmax(np.isinf(values))))
        raise ValueError(f"{sample} has an infinite {what}. Make it NaN.")
    return values.reshape(samples.shape)


def _by_lag(past: Floats, now: Floats, earlier: Sequence[Ints]) -> tuple[Floats, Ints]:
    """For each lag, the correlation and the number of pairs behind it."""
    found = [_pearson(past[places[places >= 0]], now[places >= 0]) for places in earlier]
    correlations, counts = zip(*found, strict=True)
    return np.array(correlations), np.array(counts)


def _pearson(a: Floats, b: Floats) -> tuple[float, int]:
    both = ~np.isnan(a) & ~np.isnan(b)
    a, b = a[both], b[both]
    if len(a) < LEAST_PAIRS or not np.ptp(a) or not np.ptp(b):
        return np.nan, len(a)
    return float(np.corrcoef(a, b)[0, 1]), len(a)


def _limit(n_pairs: Ints, shared_memory: float, level: float) -> Floats:
    """`shared_memory` sums the products of two autocorrelations: slow series agree more easily."""
    dof = np.where(n_pairs < LEAST_PAIRS, np.nan, n_pairs - 3)
    variance = (1 + 2 * max(shared_memory, 0)) / dof
    return np.asarray(np.tanh(ndtri((1 + level) / 2) * np.sqrt(variance)))


def _strongest(correlation: Floats, first: int) -> int:
    strength = np.abs(correlation[first:])
    return -1 if np.isnan(strength).all() else first + int(np.nanargmax(strength))
