"""What is to be fitted, what a route prepares for fitting it, and the fitted models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from xpls.core.arrays import Floats
from xpls.core.components import Algorithm
from xpls.core.latent import Latent
from xpls.core.principal_components import basis_size
from xpls.core.row_basis import Basis
from xpls.core.scaling import RawProduct, Scaling
from xpls.core.weighted_moments import Moments
from xpls.engine.fold_sets import FoldSet
from xpls.engine.source import Source
from xpls.engine.treatment import Treatment


@dataclass(frozen=True)
class Job:
    """The model that every fold fits."""

    algorithm: Algorithm
    scaling: Scaling
    n_components: int
    n_responses: int
    missing: str = "raise"
    versions: int = 1  # J: how many permutations or choices of bands are fitted together
    rotatable: bool = False  # the algorithm treats all directions in X alike
    krylov: bool = False  # its vectors lie in the first Krylov directions of one response
    searches: bool = False  # it asks for many products, of one fit at a time
    decomposes_x: bool = False  # it finds the eigenvectors of X'X
    keeps_weights: bool = True  # the folds' W is still needed after they are fitted
    uncorrelated: bool = False  # X'X of all the rows is known to be diagonal

    @property
    def may_rotate(self) -> bool:
        """Whether X may be rotated, once scaled, without changing any fold's model."""
        weights = self.scaling.weights
        one_scale = not self.scaling.learns_scale and (weights is None or weights.ndim == 1)
        return self.rotatable and one_scale

    def n_vectors(self, n_bands: int) -> int:
        """How many vectors each fit multiplies by X'X."""
        if self.decomposes_x:
            return max(basis_size(self.n_components, n_bands), self.n_components * self.versions)
        return self.n_components * self.versions

    def bytes_per_fit(self, n_bands: int) -> int:
        """The memory that one fit's vectors take while it is being fitted."""
        spare = self.versions * (12 + 4 * self.n_responses)
        copies = 6 if self.decomposes_x else 3
        return 8 * n_bands * (copies * self.n_vectors(n_bands) + spare)


@dataclass(frozen=True)
class FoldBatch:
    """A fold set with its training sets' moments, and a route's function for X'X r."""

    source: Source
    fold_set: FoldSet
    scaling: Scaling
    training: Moments
    product: RawProduct
    held_out: Moments | None = None  # each tested segment's, on the route that has them
    basis: Basis | None = None  # if the rows of `source` are coordinates in it, and not bands
    treats: Sequence[Treatment] = ()  # each fit's own, if they differ from the fold set's

    def responses(self) -> tuple[Floats, Floats]:
        """The responses (N, J * M), and the weight that each fit gives each row (B, N)."""
        source = self.source
        return source.y, self.fold_set.training_weights(source.segments, source.weights)

    def split(self, most: int) -> list["FoldBatch"]:
        """Smaller batches that share this one's matrices."""
        return [self._part(fold_set) for fold_set in self.fold_set.split(most)]

    def _part(self, fold_set: FoldSet) -> "FoldBatch":
        first = fold_set.folds.start - self.fold_set.folds.start
        places = range(first, first + len(fold_set.folds))

        def product(r: Floats, fits: slice) -> Floats:
            return self.product(r, slice(places[fits].start, places[fits].stop))

        tested = slice(first, first + fold_set.n_tested)
        held_out = None if self.held_out is None else self.held_out[tested]
        own = slice(first, places.stop)
        return replace(
            self,
            fold_set=fold_set,
            training=self.training[own],
            product=product,
            held_out=held_out,
            basis=None if self.basis is None else self.basis[own],
            treats=self.treats[own],
        )

    def models(self, latent: Latent) -> list["FoldModels"]:
        """The fitted models: together, or one by one if each has its own treatment."""
        fits = FoldModels(self.source, self.fold_set, latent, self.basis)
        singles = ((fits[at : at + 1], treat) for at, treat in enumerate(self.treats))
        own = [replace(one, fold_set=replace(one.fold_set, treat=treat)) for one, treat in singles]
        return own or [fits]


@dataclass(frozen=True)
class FoldModels:
    """A fold set's fitted models, and the rows to which they apply."""

    source: Source
    fold_set: FoldSet
    latent: Latent
    basis: Basis | None = None

    def __getitem__(self, fits: slice) -> "FoldModels":
        basis = None if self.basis is None else self.basis[fits]
        return FoldModels(self.source, self.fold_set[fits], self.latent[fits], basis)

    def in_bands(self, place: int) -> Latent:
        """One of the models, as a batch of one, with its vectors over the bands."""
        one = self[place : place + 1]
        return one.latent if one.basis is None else one.basis.restore(one.latent)
