"""Principal components from the same cross-products as PLS, and how many to keep."""

import numpy as np

from xpls.core.arrays import EPS, Floats, dot, without
from xpls.core.components import WHOLE, Components, CrossProducts

# Up to this many bands, X'X is formed and decomposed directly.
SMALL = 128
DEPTH = 6  # blocks of vectors between restarts
MAX_RESTARTS = 60


def principal_components(cross: CrossProducts, n_components: int) -> Components:
    """The leading eigenvectors of X'X, by a restarted block Lanczos iteration."""
    out = Components.zeros(cross.xy.shape, n_components)
    values, vectors, stalled = _eigenpairs(cross, n_components)
    noise = 64 * EPS * np.maximum(dot(vectors**2, cross.x_ss), values[..., :1] / 8)
    alive = values > noise
    out.score_ss[:, 0] = values * alive
    out.stalled[:, 0] = stalled & alive
    for target in (out.weights, out.rotations, out.loadings):
        target[:, 0] = vectors * alive[..., None] * (cross.x_ss > 0)
    return out


def basis_size(n_components: int, n_bands: int) -> int:
    """How many vectors the iteration holds for each model."""
    size = DEPTH * (n_components + 8)
    return n_bands if n_bands <= max(SMALL, 2 * size) else size


def _eigenpairs(cross: CrossProducts, n: int) -> tuple[Floats, Floats, np.ndarray]:
    batch, _, k = cross.x_ss.shape
    if basis_size(n, k) == k:
        identity = np.broadcast_to(np.eye(k), (batch, k, k))
        values, vectors = np.linalg.eigh(cross.times(identity, WHOLE))
        return values[:, ::-1][:, :n], vectors.mT[:, ::-1][:, :n], np.zeros((batch, n), bool)

    width, rng = n + 8, np.random.default_rng(0)
    start = rng.standard_normal((1, width, k))
    block = np.broadcast_to(_orthonormal(start), (batch, width, k))
    image = cross.times(block, WHOLE)
    for _restart in range(MAX_RESTARTS):
        basis, images = block, image
        for _depth in range(DEPTH - 1):
            # If the basis already spans X, nothing is left to orthogonalise, so add a little noise.
            trace = 4 * EPS * np.sqrt(dot(image, image) / k)[..., None]
            image = image + trace * rng.standard_normal((width, k))
            for _twice in range(2):
                image = _orthonormal(without(image, basis, basis))
            basis = np.concatenate([basis, image], axis=1)
            image = cross.times(image, WHOLE)
            images = np.concatenate([images, image], axis=1)
        values, mix = np.linalg.eigh(basis @ images.mT)
        values, mix = values[:, ::-1][:, :width], mix.mT[:, ::-1][:, :width]
        block, image = mix @ basis, mix @ images
        error = np.linalg.norm(image - values[..., None] * block, axis=-1)
        stalled = (error > 1e-10 * values + 1e-14 * values[:, :1])[:, :n]
        if not stalled.any():
            break
    return values[:, :n], block[:, :n], stalled


def _orthonormal(rows: Floats) -> Floats:
    return np.linalg.qr(rows.mT).Q.mT


def choose_rank(score_ss: Floats, total_ss: float, n_samples: int, n_bands: int) -> int:
    """The size of least generalised cross-validation error (Josse and Husson 2012).

    The criterion penalises each component for its parameters, so it rises once they fit noise.
    On smooth spectra it may never rise, so no more are kept than explain 99.99%.
    """
    sizes = np.arange(1, len(score_ss) + 1)
    left = total_ss - np.cumsum(score_ss)
    freedom = (n_samples - 1.0 - sizes) * (n_bands - sizes)
    criterion = np.where(freedom > 0, left / freedom.clip(min=1) ** 2, np.inf)
    enough = left <= 1e-4 * total_ss
    enough[np.argmin(criterion)] = True
    return int(sizes[enough][0])
