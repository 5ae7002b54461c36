"""One small PLS model for each query, fitted to its neighbours, for a batch of queries at once.

Arrays lead with the Q queries. Each has k neighbours, K bands and M responses. Every response
gets a model of its own, so M is the second batch axis.
"""

from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import EPS, Floats, Ints, divide, dot, unit
from xpls.core.components import Components, CrossProducts
from xpls.core.recurrence import Weight, covariance_weight, kernel_pls
from xpls.core.scaling import FLAT, Scaling, spread_of

# What is left of a sum of squares is rounding below this share of it.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class LocalModel:
    """What is fitted to every set of neighbours."""

    sizes: range  # whose predictions are averaged
    scaling: Scaling
    weighted: bool  # nearer neighbours count more
    modified: bool  # the weight vectors come from correlations
    clip: bool  # to the neighbours' range of y

    def uses_gram(self, k: int, n_bands: int) -> bool:
        """Whether the fit can work on the neighbours' inner products, and is faster for it."""
        return not self.modified and k < 2 * n_bands

    def values_per_query(self, k: int, n_bands: int, n_responses: int) -> int:
        """About how many numbers one query's fit holds."""
        width = k if self.uses_gram(k, n_bands) else n_bands
        return width * (k + 5 * self.sizes[-1] * n_responses)


@dataclass(frozen=True)
class _BySize:
    """What the models of 1, 2, ... components make of their query, each (Q, M, A)."""

    predictions: Floats  # about the neighbours' mean
    residual_ss: Floats  # of the query's spectrum
    coefficient_ss: Floats


def local_predictions(
    model: LocalModel, x: Floats, rows: Ints, y: Floats, weights: Floats, queries: Floats
) -> Floats:
    """The responses (Q, M) of the queries (Q, K).

    Their neighbours are these `rows` (Q, k) of `x`, with `y` (Q, k, M) and `weights` (Q, k).
    """
    k, n_bands = rows.shape[1], x.shape[1]
    largest = max(min(model.sizes[-1], k - 1, n_bands), 1)
    shares = weights / weights.sum(axis=1, keepdims=True)
    # About the nearest neighbour's value, a constant response is exactly zero.
    y_mean = y[:, 0] + (shares[:, None] @ (y - y[:, :1]))[:, 0]
    centred_y = (y - y_mean[:, None]).mT * np.sqrt(shares)[:, None]

    stacks = (_stacked(x, *one, model.scaling) for one in zip(rows, shares, queries, strict=True))
    if model.uses_gram(k, n_bands):
        by_size = _from_gram(np.array([stack @ stack.T for stack in stacks]), centred_y, largest)
    else:
        by_size = _from_bands(np.array(list(stacks)), centred_y, largest, model.modified)

    predictions: Floats = y_mean + _averaged(by_size, min(model.sizes[0], largest))
    if not model.clip:
        return predictions
    counted = np.where(weights[..., None] > 0, y, y[:, :1])
    return predictions.clip(counted.min(axis=1), counted.max(axis=1))


def _stacked(x: Floats, rows: Ints, shares: Floats, query: Floats, scaling: Scaling) -> Floats:
    """One query's neighbours, centred, scaled and weighted, and below them the query (k + 1, K)."""
    stack = np.empty((len(rows) + 1, len(query)))
    neighbours = x.take(rows, axis=0, out=stack[:-1], mode="clip")
    stack[-1] = query
    mean = shares @ neighbours
    stack -= mean
    neighbours *= np.sqrt(shares)[:, None]
    if scaling.scale:
        variance = np.einsum("nk,nk->k", neighbours, neighbours)
        stack *= (variance > (FLAT * mean) ** 2) / spread_of(variance, scaling.scale)
    if scaling.weights is not None:
        stack *= scaling.weights
    return stack


def _from_gram(gram: Floats, y: Floats, n_components: int) -> _BySize:
    """PLS in k dimensions, from the stacks' inner products (Q, k + 1, k + 1) and y (Q, M, k).

    A score of unit length is t = X X'm, for some mix m of the neighbours.
    """
    inner, with_query, query_ss = gram[:, :-1, :-1], gram[:, None, -1:, :-1], gram[:, -1:, -1:]
    scores, mixes = np.zeros((2, *y.shape[:2], n_components, y.shape[2]))
    y_loadings, left = np.zeros(scores.shape[:-1]), y.copy()
    noise = 256 * EPS * np.trace(inner, axis1=1, axis2=2)[:, None] * np.sqrt(dot(y, y))
    for a in range(n_components):
        t = (left @ inner)[:, :, None]
        overlap = t @ scores[:, :, :a].mT
        t = (t - overlap @ scores[:, :, :a])[:, :, 0]
        mix = left - (overlap @ mixes[:, :, :a])[:, :, 0]
        length = np.sqrt(dot(t, t))
        inverse = divide(length > noise, length)[..., None]
        scores[:, :, a], mixes[:, :, a] = t * inverse, mix * inverse
        y_loadings[:, :, a] = dot(scores[:, :, a], left)
        left -= y_loadings[:, :, a, None] * scores[:, :, a]

    query_scores = dot(mixes, with_query)
    # The rebuilt query and the coefficients are both mixes of the neighbours.
    rebuilt = _running_sums(query_scores, scores)
    slopes, fitted = _running_sums(y_loadings, mixes), _running_sums(y_loadings, scores)
    residual_ss = query_ss + dot(rebuilt, rebuilt @ inner[:, None] - 2 * with_query)
    predictions = np.cumsum(query_scores * y_loadings, axis=2)
    return _BySize(predictions, np.maximum(residual_ss, ROUNDING * query_ss), dot(slopes, fitted))


def _from_bands(stacks: Floats, y: Floats, n_components: int, modified: bool) -> _BySize:
    """PLS in K dimensions, from the stacks (Q, k + 1, K) and y (Q, M, k)."""
    x, query = stacks[:, :-1], stacks[:, None, -1:]
    xy, y_ss = y @ x, dot(y, y)
    cross = CrossProducts(
        xy=xy[:, :, None],
        x_ss=np.broadcast_to(np.einsum("qnk,qnk->qk", x, x)[:, None], xy.shape),
        y_ss=y_ss[..., None],
        times=lambda r, part: (r @ x[part[0]].mT) @ x[part[0]],
        yy=lambda: y_ss[..., None, None],
    )
    found = kernel_pls(cross, n_components, _correlation_weight if modified else covariance_weight)

    query_scores, y_loadings = dot(found.rotations, query), found.y_loadings[..., 0]
    residuals = query - _running_sums(query_scores, found.loadings)
    slopes = _running_sums(y_loadings, found.rotations)
    residual_ss = np.maximum(dot(residuals, residuals), ROUNDING * dot(query, query))
    return _BySize(np.cumsum(query_scores * y_loadings, axis=2), residual_ss, dot(slopes, slopes))


def _running_sums(amounts: Floats, vectors: Floats) -> Floats:
    """The sums of the first 1, 2, ... vectors (..., A, n), each times its amount (..., A)."""
    # A product with a triangle is several times faster than `cumsum` across rows.
    return (np.tri(amounts.shape[-1]) * amounts[..., None, :]) @ vectors


def _correlation_weight(xy: Floats, cross: CrossProducts, so_far: Components) -> Weight:
    """Modified PLS weighs each deflated band by its correlation with y, not its covariance."""
    left = cross.x_ss - np.einsum("qma,qmak,qmak->qmk", so_far.score_ss, *[so_far.loadings] * 2)
    spread = np.sqrt(np.where(left > ROUNDING * cross.x_ss, left, 0.0))
    return Weight(unit(divide(xy[:, :, 0], spread)))


def _averaged(by_size: _BySize, smallest: int) -> Floats:
    """The sizes' mean prediction; most of those with small residuals and small coefficients."""
    sizes = np.s_[..., smallest - 1 :]
    risk = np.sqrt(by_size.residual_ss[sizes] * by_size.coefficient_ss[sizes].clip(min=0))
    # Without any risk, the query is the neighbours' mean or they do not vary: all sizes agree.
    weights = divide(1.0, risk, 1.0)
    return divide(dot(weights, by_size.predictions[sizes]), weights.sum(axis=-1))
