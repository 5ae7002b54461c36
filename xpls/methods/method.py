"""The contract that every method fulfils: its algorithm, its extra outputs and its traits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

from xpls.core.arrays import Bools
from xpls.core.components import Algorithm
from xpls.core.single_model import SingleModel
from xpls.labels.axis import Axis
from xpls.preprocessing.pretreatment import Pretreatment

# "sample", "band" and the modes stand for the user's own dimensions, whatever they are called.
Dim: TypeAlias = Literal[
    "sample", "band", "first_mode", "last_mode", "component", "response", "orthogonal_component"
]


class Output(NamedTuple):
    """A variable that only one method adds to a model."""

    name: str
    dims: tuple[Dim, ...]
    long_name: str


@dataclass(frozen=True)
class FinalModel:
    """What a method may use to work out its outputs."""

    model: SingleModel  # with every component that was extracted
    size: int  # how many of them were chosen
    scores: Any  # of the training samples (..., A); a dask array if the spectra are lazy
    axis: Axis  # after the pretreatment


@dataclass(frozen=True)
class Method(ABC):
    """A way to extract components. A subclass's fields are its settings.

    Each trait allows a shortcut or a use, and is off until a method claims it. A method that
    claims none is slower or refuses more, but is never wrong.
    """

    name: ClassVar[str]
    outputs: ClassVar[tuple[Output, ...]] = ()

    # Rotating X rotates the weights and changes nothing else, so X may be fitted in any basis.
    rotatable: ClassVar[bool] = False
    # With one response, its first a components lie in the span of X'y, ..., (X'X)^a X'y.
    krylov: ClassVar[bool] = False
    # It is defined for more than one independent response.
    several_responses: ClassVar[bool] = False
    # A band whose weight is zero gives the same model as a band that is cut out.
    zero_weight_is_absence: ClassVar[bool] = False
    # It gives the components of NIPALS, which can therefore stand in for it on data with gaps.
    fits_gaps_by_nipals: ClassVar[bool] = False

    # These two change no result. They tell the engine how much work and memory to expect.
    searches: ClassVar[bool] = False  # it tries many vectors for each component, one at a time
    decomposes_x: ClassVar[bool] = False  # it finds the eigenvectors of X'X

    @abstractmethod
    def algorithm(self, axis: Axis) -> Algorithm:
        """The function from cross-products to components, for bands on this treated axis."""

    def after(self, steps: Pretreatment, raw: Axis, present: Bools) -> "Method":
        """The method as it must be once the steps have treated the `present` raw bands.

        Only a method that holds raw spectra of its own has anything to change.
        """
        return self

    def output_values(self, final: FinalModel) -> dict[str, Any]:
        """The array of each of the `outputs`, in the order of its dimensions."""
        return {}

    def settings(self) -> dict[str, Any]:
        """The fields, as data that JSON can hold. Override this for a field that it cannot."""
        return asdict(self)

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """The inverse of `settings`."""
        return cls(**settings)

    def __str__(self) -> str:
        """The method as its user writes it."""
        return repr(self) if fields(self) else repr(self.name)
