"""Plain calculations to test against. They share no code with xpls, and aim only to be obvious."""

from dataclasses import dataclass

import numpy as np
import xarray as xr


@dataclass
class Textbook:
    x_mean: np.ndarray
    x_scale: np.ndarray
    y_mean: np.ndarray
    y_scale: np.ndarray
    w: np.ndarray
    p: np.ndarray
    c: np.ndarray

    def project(self, x, size):
        """Scores and residuals, one component at a time."""
        rest, scores = (x - self.x_mean) / self.x_scale, []
        for w, p in zip(self.w[:size], self.p[:size], strict=True):
            scores.append(rest @ w)
            rest = rest - np.outer(scores[-1], p)
        return np.transpose(scores), rest

    def predict(self, x, size):
        return self.project(x, size)[0] @ self.c[:size] * self.y_scale + self.y_mean

    def coefficients(self, size):
        w, p = self.w[:size].T, self.p[:size].T
        return w @ np.linalg.solve(p.T @ w, self.c[:size]) * self.y_scale / self.x_scale[:, None]


def spread(values, weights, how):
    if isinstance(how, np.ndarray):
        return how
    if not how:
        return np.ones(values.shape[1])
    mean, n = np.average(values, axis=0, weights=weights), len(values)
    sd = np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights) * n / (n - 1))
    sd[np.ptp(values, axis=0) == 0] = 1
    return np.sqrt(sd) if how == "pareto" else sd


def nipals(
    x, y, size, weights=None, center=True, scale=False, scale_y=True, factors=1, modify=None
):
    """PLS with explicit deflation of X and Y."""
    y = y.reshape(len(x), -1)
    weights = np.ones(len(x)) if weights is None else weights
    x_mean = np.average(x, axis=0, weights=weights) if center is True else center + 0 * x[0]
    y_mean = np.average(y, axis=0, weights=weights) * (center is not False)
    x_scale, y_scale = spread(x, weights, scale) / factors, spread(y, weights, scale_y)
    root = np.sqrt(weights)[:, None]
    e, f, found = (x - x_mean) / x_scale * root, (y - y_mean) / y_scale * root, []
    for _ in range(size):
        w = (
            e.T @ f[:, 0]
            if y.shape[1] == 1
            else np.linalg.svd(e.T @ f, full_matrices=False).U[:, 0]
        )
        w = w if modify is None else modify(w)
        w = w / np.sqrt(w @ w) * np.sign(w[np.argmax(np.abs(w))])
        t = e @ w
        p, c = e.T @ t / (t @ t), f.T @ t / (t @ t)
        e, f = e - np.outer(t, p), f - np.outer(t, c)
        found.append((w, p, c))
    return Textbook(x_mean, x_scale, y_mean, y_scale, *map(np.array, zip(*found, strict=True)))


def refit(x, y, size, splits, weights=None, **options):
    """Refit each split: PRESS (A, M), and at the last size predictions, Q and coefficients."""
    y = y.reshape(len(x), -1)
    weights = np.ones(len(x)) if weights is None else weights
    squares, total, count = np.zeros((size, y.shape[1])), 0, 0
    predictions, q, coefficients = np.full(y.shape, np.nan), np.full(len(x), np.nan), []
    for train, test in splits:
        model = nipals(x[train], y[train], size, weights[train], **options)
        for a in range(size):
            squares[a] += weights[test] @ (y[test] - model.predict(x[test], a + 1)) ** 2
        total, count = total + weights[test].sum(), count + len(y[test])
        predictions[test] = model.predict(x[test], size)
        q[test] = np.sum(model.project(x[test], size)[1] ** 2, axis=1)
        coefficients.append(model.coefficients(size))
    return Refit(
        squares / total * count, np.sqrt(squares / total), predictions, q, np.array(coefficients)
    )


@dataclass
class Refit:
    press: np.ndarray
    rmsecv: np.ndarray
    predictions: np.ndarray
    q: np.ndarray
    coefficients: np.ndarray


def splits_of(fold):
    return [(fold != g, fold == g) for g in np.unique(fold)]


def interleaved(n, n_folds=10):
    return splits_of(np.arange(n) % n_folds)


def labelled(x, y, **more):
    """Matrices as a Dataset; a matrix y lies along `property`."""
    return xr.Dataset(
        {"spectra": (("sample", "wavelength"), x), "y": (("sample", "property")[: np.ndim(y)], y)}
        | {name: ("sample", values) for name, values in more.items()},
        {
            "sample": [f"s{i}" for i in range(len(x))],
            "wavelength": ("wavelength", 1000.1 + 2.0 * np.arange(x.shape[1]), {"units": "nm"}),
        },
    )


def toy(n=40, k=12, m=None, seed=0):
    """Well-conditioned data with three strong directions and some noise."""
    rng = np.random.default_rng(seed)
    latent = rng.normal(size=(n, 3)) * [3, 2, 1]
    x = latent @ rng.normal(size=(3, k)) + 0.5 * rng.normal(size=(n, k)) + rng.normal(size=k)
    y = latent @ rng.normal(size=(3, m or 1)) + 0.3 * rng.normal(size=(n, m or 1)) + 5
    return x, y if m else y[:, 0]
