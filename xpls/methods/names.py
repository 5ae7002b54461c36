"""The one table of methods, and their form as plain data."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal, TypeAlias, get_args

from xpls.core.messages import check_choice
from xpls.methods.kernel_pls import KernelPLS
from xpls.methods.method import Method
from xpls.methods.nipals import NIPALS
from xpls.methods.npls import NPLS
from xpls.methods.opls import OPLS
from xpls.methods.pcr import PCR
from xpls.methods.powered import Powered
from xpls.methods.simpls import SIMPLS
from xpls.methods.smooth import Smooth
from xpls.methods.sparse import Sparse
from xpls.methods.target import Target

# A method without settings is asked for by its name, and one with settings by an instance.
MethodName: TypeAlias = Literal["pls", "nipals", "simpls", "opls", "pcr", "npls"]
MethodLike: TypeAlias = MethodName | Method

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (KernelPLS, NIPALS, SIMPLS, OPLS, PCR, NPLS, Powered, Sparse, Smooth, Target)
}
OUTPUTS = [output for method in METHODS.values() for output in method.outputs]


def as_method(method: MethodLike) -> Method:
    """The method that the option `method=` stands for."""
    if isinstance(method, Method):
        return method
    if isinstance(method, type) and issubclass(method, Method):
        raise ValueError(f"method needs an instance, not the class: xpls.{method.__name__}(...).")
    check_choice("method", method, get_args(MethodName))
    return METHODS[method]()


def to_plain(method: MethodLike) -> str | dict[str, Any]:
    """A method as data that JSON can hold: its name, with its settings if it has any."""
    method = as_method(method)
    return {"name": method.name, **method.settings()} if fields(method) else method.name


def from_plain(plain: str | Mapping[str, Any]) -> Method:
    """The inverse of `to_plain`."""
    settings = {"name": plain} if isinstance(plain, str) else dict(plain)
    name = settings.pop("name")
    if name not in METHODS:
        raise ValueError(f"This xpls does not know the model's method {name!r}. Upgrade xpls.")
    try:
        return METHODS[name].from_settings(settings)
    except TypeError as error:
        raise ValueError(
            f"This xpls does not know the settings {settings} of the model's method {name!r}. "
            "Upgrade xpls."
        ) from error
