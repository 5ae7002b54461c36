"""One way to do local PLS, as the user says it and as the core takes it."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from xpls.core.arrays import Floats
from xpls.core.local_fits import LocalModel
from xpls.core.messages import check_choice, check_count
from xpls.core.neighbours import Correlation, Mahalanobis, Metric
from xpls.core.scaling import Scaling

Distance: TypeAlias = Literal["scores", "correlation"]

MIN_COMPONENTS, MAX_COMPONENTS = 3, 25


@dataclass(frozen=True)
class LocalSetting:
    """The options of `fit_local` that may differ between the settings of one trial."""

    neighbours: int
    distance: Distance = "scores"
    weighted: bool = True
    modified: bool = False
    clip: bool = True
    min_components: int | None = None
    max_components: int | None = None
    n_components: int | None = None

    def __post_init__(self) -> None:
        check_count("neighbours", self.neighbours, least=2)
        check_choice("distance", self.distance, get_args(Distance))
        for name in ("weighted", "modified", "clip"):
            check_choice(name, getattr(self, name), (True, False))
        if self.min_components is None:
            return
        check_count("min_components", self.min_components)
        if self.n_components is not None:
            raise ValueError(
                "n_components gives every local model one size, so there is no range for "
                "min_components to begin. Leave one of them out."
            )
        if not self.sizes:
            raise ValueError(
                f"min_components={self.min_components} exceeds max_components="
                f"{self.max_components or MAX_COMPONENTS}. Lower the one, or raise the other."
            )

    @property
    def sizes(self) -> range:
        """The sizes whose predictions are averaged."""
        largest = self.n_components or self.max_components or MAX_COMPONENTS
        smallest = self.n_components or self.min_components or min(MIN_COMPONENTS, largest)
        return range(smallest, largest + 1)

    def model(self, scaling: Scaling) -> LocalModel:
        """What each set of neighbours is fitted with."""
        return LocalModel(self.sizes, scaling, self.weighted, self.modified, self.clip)


def local_scaling(scaling: Scaling) -> Scaling:
    """A fit's scaling, with all that does not depend on the neighbours in its `weights`."""
    if not isinstance(scaling.scale, np.ndarray):
        return Scaling(scale=scaling.scale, weights=scaling.weights)
    weights: Floats = (1.0 if scaling.weights is None else scaling.weights) / scaling.scale
    return Scaling(weights=weights)


def metric_of(distance: Distance, scores: Mahalanobis, scaling: Scaling) -> Metric:
    """The metric of that name. Like the scores, a correlation ignores bands of no weight."""
    if distance == "scores":
        return scores
    bands: Any = slice(None) if scaling.weights is None else np.flatnonzero(scaling.weights)
    return Correlation(bands)
