"""The options of a fit, checked before any data are read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import check_choice, check_count
from xpls.core.scaling import Scaling, Spread
from xpls.core.selection import Rule, RuleName
from xpls.engine.schemes import CV
from xpls.labels.axis import Axis
from xpls.labels.folds import Validator
from xpls.labels.lookup import PerSample
from xpls.labels.roles import Data, Names, ResponseLike, Roles, as_list, assign_roles
from xpls.labels.variable_blocks import Blocks as Blocks
from xpls.labels.variable_blocks import find_blocks
from xpls.labels.y_transforms import Y_TRANSFORMS, TransformName
from xpls.methods.names import MethodLike, as_method
from xpls.preprocessing.pretreatment import Pretreatment
from xpls.preprocessing.pretreatment import Steps as Steps

ByLabel: TypeAlias = Mapping[Any, float] | xr.DataArray | pd.Series
Missing: TypeAlias = Literal["raise", "drop", "nipals", "em"]
JackknifeOf: TypeAlias = Literal["coefficients", "all"]

DEFAULT_COMPONENTS = 20


@dataclass(frozen=True, eq=False)
class FitSpec:
    """Every option of `fit`, which documents them."""

    n_components: int | None = None
    max_components: int | None = None
    method: MethodLike = "pls"
    preprocess: Steps = ()
    y_transform: TransformName | None = None
    center: bool | ByLabel = True
    scale: Spread | ByLabel = False
    scale_y: Spread = True
    sample_weights: PerSample = None
    feature_weights: ByLabel | None = None
    missing: Missing = "raise"
    cv: Validator = 10
    select: RuleName | Rule = "chi2"
    sample_dims: Names = None
    progress: bool | None = None
    blocks: bool | Blocks | None = None
    jackknife: JackknifeOf = "coefficients"

    def __post_init__(self) -> None:
        for name in ("center", "scale", "scale_y", "blocks"):
            if isinstance(value := getattr(self, name), np.bool_):
                object.__setattr__(self, name, bool(value))
        object.__setattr__(self, "preprocess", Pretreatment.of(self.preprocess))
        if isinstance(self.cv, Iterator):
            object.__setattr__(self, "cv", list(self.cv))
        for name in ("n_components", "max_components"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        if (self.n_components or 0) > (self.max_components or np.inf):
            raise ValueError(
                f"n_components={self.n_components} exceeds max_components={self.max_components}. "
                "Raise max_components, or leave it out."
            )
        method = as_method(self.method)
        if not _by_label(self.center):
            check_choice("center", self.center, (True, False))
        if not _by_label(self.scale):
            check_choice("scale", self.scale, (True, False, "pareto"))
        check_choice("scale_y", self.scale_y, (True, False, "pareto"))
        check_choice("y_transform", self.y_transform, (None, *Y_TRANSFORMS))
        check_choice("missing", self.missing, get_args(Missing))
        check_choice("jackknife", self.jackknife, get_args(JackknifeOf))
        if self.missing == "nipals" and not method.fits_gaps_by_nipals:
            raise ValueError(
                f"missing='nipals' fits by NIPALS itself, so it cannot serve "
                f"method={method}. Use missing='em'."
            )
        if self.rule.name == "randomization" and getattr(self.cv, "mode", None) == "sequential":
            raise ValueError(
                "select='randomization' compares the predictions of whole models, which "
                "sequential mode does not make. Use mode='total', or select='wold'."
            )

    @property
    def steps(self) -> Pretreatment:
        """The pretreatment."""
        return Pretreatment.of(self.preprocess)

    @property
    def rule(self) -> Rule:
        """The rule for the size."""
        return self.select if isinstance(self.select, Rule) else Rule(self.select)

    @property
    def asked(self) -> int | None:
        """How many components the user asked to have extracted."""
        return self.max_components or self.n_components

    def roles(self, data: Data, x: Names, y: ResponseLike = None) -> Roles:
        """Settle each variable's part in this fit."""
        folds = [self.cv.groups, self.cv.order_by] if isinstance(self.cv, CV) else []
        others = [self.sample_weights, *folds, *([self.cv] if isinstance(self.cv, str) else [])]
        has_spectrum = any(step.along_spectrum for step in self.steps.steps)
        return assign_roles(data, x, y, self.sample_dims, others, has_spectrum)

    def supervised_roles(self, data: Data, x: Names, y: ResponseLike) -> Roles:
        """The same, in a fit that needs a response."""
        if as_list(y):
            return self.roles(data, x, y)
        if isinstance(x, xr.DataArray | pd.Series | np.ndarray):
            raise ValueError(
                "The argument after the data is x, which names their variables. Pass the response "
                "by keyword, as in fit(y=values), and the spectra as an xarray or pandas object."
            )
        example = f"y={x!r}" if isinstance(x, str) else "y='fat'"
        raise ValueError(f"No response was given. Name it with y=, as in fit({example}).")

    def scaling(self, axis: Axis) -> Scaling:
        """The centring, scaling and weights, laid along the treated axis."""
        center: Any = axis.spread(self.center, "center") if _by_label(self.center) else self.center
        scale: Any = axis.spread(self.scale, "scale") if _by_label(self.scale) else self.scale
        if _by_label(self.scale) and np.any(scale <= 0):
            raise ValueError(
                f"scale must be positive, but is not at {axis.name(np.argmin(scale))}."
            )
        weights = None
        if self.feature_weights is not None:
            weights = axis.spread(self.feature_weights, "feature_weights", default=1.0)
            if np.any(weights < 0):
                where = axis.name(int(np.argmin(weights)))
                raise ValueError(f"feature_weights must not be negative, but is at {where}.")
        blocks = find_blocks(self.blocks, axis)
        return Scaling(
            center, scale, self.scale_y, weights=weights, blocks=blocks.of_band if blocks else None
        )


def _by_label(value: object) -> bool:
    return isinstance(value, Mapping | xr.DataArray | pd.Series)
