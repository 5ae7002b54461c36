"""The families of models that `autofit` tries under each pretreatment.

Each cross-validates a grid of settings on samples in memory, and fits one setting to a whole
problem. Where that has more samples than were `searched`, they may bear a larger model, so it
chooses its size again.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Protocol, TypeAlias

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.latent import KEEP_GAPS
from xpls.fitting.kernel_fit import (
    KernelOptions,
    gammas_for,
    kernel_predictions,
    kernel_size,
)
from xpls.fitting.linear_folds import LinearFolds
from xpls.fitting.local_setting import Distance, LocalSetting
from xpls.fitting.local_trial import try_local
from xpls.fitting.problem import Problem
from xpls.fitting.run import validated_fit
from xpls.kinds.kernel import kernel_of
from xpls.kinds.local import local_model
from xpls.kinds.pls import pls_model

# Options of the family's own verb.
Setting: TypeAlias = dict[str, Any]
# Settings, the simplest first, and their cross-validated predictions (S, N, M).
Grid: TypeAlias = tuple[list[Setting], Floats]

LINEAR_COMPONENTS = 30
# Standardised scores have no faint directions that take many components to reach.
COMPONENTS_ON_SCORES = 20
# Coarser than those of `fit_kernel`, and without the widest, which linear PLS stands for.
WIDTHS = 4.0 ** np.arange(-3, 3)
NEIGHBOURS = (50, 100)


class Contender(Protocol):
    """A family of models."""

    @property
    def name(self) -> str:
        """As in the table of candidates."""

    def grid(self, linear: LinearFolds) -> Grid:
        """Cross-validate its settings; a ValueError says why it cannot."""

    def fit(self, problem: Problem, setting: Setting, searched_all: bool) -> xr.Dataset:
        """The finished model."""


class Linear:
    """PLS, at each size."""

    name = "linear"

    def grid(self, linear: LinearFolds) -> Grid:
        """Cross-validate its settings."""
        sizes = range(1, linear.rank + 1)
        return [{"n_components": size} for size in sizes], linear.predictions_by_size()

    def fit(self, problem: Problem, setting: Setting, searched_all: bool) -> xr.Dataset:
        """The finished model."""
        most = problem.spec.max_components or LINEAR_COMPONENTS
        changes = setting if searched_all else {"select": "min", "max_components": most}
        return pls_model(validated_fit(replace(problem, spec=replace(problem.spec, **changes))))


@dataclass(frozen=True)
class Kernel:
    """Kernel PLS of the spectra or of some scores, at each width and size."""

    n_scores: int | None = None

    @property
    def name(self) -> str:
        """As in the table of candidates."""
        return "kernel" if self.n_scores is None else f"kernel on {self.n_scores} scores"

    def grid(self, linear: LinearFolds) -> Grid:
        """Cross-validate its settings."""
        _need_whole_spectra(linear.problem)
        if (self.n_scores or 0) > linear.rank:
            raise ValueError(f"There are only {linear.rank} components.")
        gammas, most = gammas_for(linear, self.n_scores, WIDTHS), kernel_size(linear.problem)
        most = most if self.n_scores is None else min(most, COMPONENTS_ON_SCORES)
        pairs = product(range(1, most + 1), gammas)
        settings = [{"gamma": gamma, "n_components": size} for size, gamma in pairs]
        predictions = kernel_predictions(linear, self.n_scores, gammas, most)
        return settings, np.concatenate(predictions.swapaxes(0, 1))

    def fit(self, problem: Problem, setting: Setting, searched_all: bool) -> xr.Dataset:
        """The finished model."""
        size = setting["n_components"] if searched_all else None
        own = KernelOptions(setting["gamma"], self.n_scores)
        return kernel_of(replace(problem, spec=replace(problem.spec, n_components=size)), own)


@dataclass(frozen=True)
class Local:
    """Local PLS, with each number of neighbours."""

    distance: Distance

    @property
    def name(self) -> str:
        """As in the table of candidates."""
        return f"local by {self.distance}"

    def grid(self, linear: LinearFolds) -> Grid:
        """Cross-validate its settings."""
        problem = linear.problem
        _need_whole_spectra(problem)
        counts = [k for k in NEIGHBOURS if 2 * k <= problem.used.sum()]
        if not counts:
            raise ValueError(f"Local models need {2 * NEIGHBOURS[0]} samples.")
        if self.distance == "correlation" and not problem.raw.numeric:
            raise ValueError("A correlation needs x to be one spectrum.")
        trial = try_local(problem, [self._setting(problem, k) for k in counts])
        predictions = np.array([trial.predictions(at) for at in range(len(counts))])
        return [{"neighbours": k} for k in counts], predictions

    def fit(self, problem: Problem, setting: Setting, searched_all: bool) -> xr.Dataset:
        """The finished model."""
        return local_model(try_local(problem, [self._setting(problem, setting["neighbours"])]), 0)

    def _setting(self, problem: Problem, neighbours: int) -> LocalSetting:
        return LocalSetting(neighbours, self.distance, max_components=problem.spec.max_components)


def _need_whole_spectra(problem: Problem) -> None:
    if problem.spec.missing in KEEP_GAPS:
        raise ValueError(f"Distances cannot be measured under missing={problem.spec.missing!r}.")


LINEAR: tuple[Contender, ...] = (Linear(),)
ALL = (*LINEAR, Kernel(), Kernel(6), Local("scores"), Local("correlation"))
