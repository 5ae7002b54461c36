"""The methods by name, each behind the one `Algorithm` contract."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from xpls.core.components import Algorithm
from xpls.core.kernel import kernel_pls
from xpls.core.modified import Smooth, Sparse, modified_weight
from xpls.core.nipals import iterated_weight
from xpls.core.powered import Powered, powered_weight
from xpls.core.principal_components import principal_components
from xpls.core.simpls import simpls

Method: TypeAlias = str | Powered | Sparse | Smooth

NAMED: dict[str, Algorithm] = {
    "pls": kernel_pls,
    "nipals": partial(kernel_pls, weigh=iterated_weight),
    "simpls": simpls,
    "opls": kernel_pls,
}


def takes_one_response(method: Method) -> bool:
    """Whether a method is defined for a single response only."""
    return method == "opls" or isinstance(method, Powered)


def algorithm_of(method: Method, runs: Sequence[slice]) -> Algorithm:
    """The algorithm of a method, on an axis with these unbroken runs of bands."""
    if isinstance(method, Powered):
        return partial(kernel_pls, weigh=partial(powered_weight, method))
    if isinstance(method, Sparse | Smooth):
        return partial(kernel_pls, weigh=partial(modified_weight, method, runs))
    return principal_components if method == "pca" else NAMED[method]
