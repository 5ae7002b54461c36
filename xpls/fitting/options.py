"""Which of a fit's options each verb takes, as types that mypy and `help` can read.

`FitSpec` has their defaults.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from typing import Any, ParamSpec, TypedDict, TypeVar, get_args, get_type_hints

from xpls.core.messages import recording, suggestion
from xpls.core.scaling import Spread
from xpls.core.selection import Rule, RuleName
from xpls.engine.progress import showing
from xpls.fitting.spec import Blocks, ByLabel, FitSpec, JackknifeOf, Missing
from xpls.labels.folds import Validator
from xpls.labels.lookup import PerSample
from xpls.labels.roles import Names
from xpls.labels.y_transforms import TransformName
from xpls.methods.names import MethodLike
from xpls.preprocessing.pretreatment import Steps

P = ParamSpec("P")
R = TypeVar("R")


class WhichSamples(TypedDict, total=False):
    """Which samples count, and how much."""

    sample_weights: PerSample
    missing: Missing
    sample_dims: Names
    progress: bool | None


class SampleOptions(WhichSamples, total=False):
    """The same, and in which folds."""

    cv: Validator


class ComponentOptions(SampleOptions, total=False):
    """The same, with the number of components and the scale of X."""

    n_components: int | None
    max_components: int | None
    scale: Spread | ByLabel
    feature_weights: ByLabel | None


class WithSteps(TypedDict, total=False):
    """The pretreatment."""

    preprocess: Steps


class WithCentre(TypedDict, total=False):
    """The centre of X."""

    center: bool | ByLabel


class WithBlocks(TypedDict, total=False):
    """Groups of variables that weigh alike."""

    blocks: bool | Blocks | None


class WithJackknife(TypedDict, total=False):
    """What gets standard errors."""

    jackknife: JackknifeOf


class WithMethod(TypedDict, total=False):
    """How components are drawn from X and Y."""

    method: MethodLike
    scale_y: Spread


class WithTransform(TypedDict, total=False):
    """The units in which the responses are modelled."""

    y_transform: TransformName | None


class RegressionOptions(ComponentOptions, WithCentre, WithMethod, WithTransform, total=False):
    """What every study of a regression takes."""

    select: RuleName | Rule


class FitOptions(RegressionOptions, WithSteps, WithBlocks, WithJackknife):
    """All of them."""


def fitting_verb(verb: Callable[P, R]) -> Callable[P, R]:
    """Check a verb's ``**options: Unpack[...]``, list them in its signature, and watch it work.

    It shows progress if asked to, and gives each warning once.
    """
    signature = spelled_out(verb)

    @wraps(verb)
    def watched(*args: P.args, **kwargs: P.kwargs) -> R:
        check_options(kwargs, signature.parameters)
        with showing(kwargs.get("progress")), recording():  # type: ignore[arg-type]
            return verb(*args, **kwargs)

    watched.__signature__ = signature  # type: ignore[attr-defined]
    return watched


def spelled_out(verb: Callable[..., Any]) -> inspect.Signature:
    """A verb's signature, with each of its options as a keyword that has its default."""
    signature = inspect.signature(verb)
    *own, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    types = get_type_hints(get_args(last.annotation)[0])
    options = [
        inspect.Parameter(f.name, last.KEYWORD_ONLY, default=f.default, annotation=types[f.name])
        for f in fields(FitSpec)
        if f.name in types
    ]
    return signature.replace(parameters=[*own, *options])


def check_options(given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse an option that a verb does not take."""
    known = list(known)
    for name in given:
        if name not in known:
            raise TypeError(f"There is no option {name!r} here. {suggestion(name, known)}")
