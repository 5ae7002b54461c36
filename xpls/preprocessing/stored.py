"""A step as plain data: its name and its fields. Reading one never imports anything."""

from collections.abc import Hashable
from dataclasses import MISSING, fields, is_dataclass
from math import isfinite
from typing import Any

import numpy as np

from xpls.core.messages import listing
from xpls.preprocessing.step import DEFINED, Step, is_built_in

PLAIN = "None, numbers, text, arrays, or tuples, lists and dicts of these"


def step_to_plain(step: Step) -> dict[str, Any]:
    """A step as strict JSON can hold it. A user's own also says where it was defined."""
    cls, values = type(step), {}
    for field in fields(step):  # type: ignore[arg-type]
        try:
            values[field.name] = _encode(getattr(step, field.name))
        except TypeError as error:
            raise TypeError(
                f"A model cannot store the field {field.name!r} of {cls.__name__}, which holds a "
                f"{error}. A step's fields are {PLAIN}."
            ) from None
    origin = {} if is_built_in(cls) else {"module": cls.__module__}
    return {"step": cls.__name__, **origin, "fields": values}


def step_key(step: Step) -> Hashable:
    """Equal for steps that do the same, whatever their fields and their repr."""
    return id(type(step)), repr(step_to_plain(step))


def step_from_plain(plain: dict[str, Any]) -> Step:
    """The step that `step_to_plain` described, from the class of that name as it is now."""
    cls = _class_of(plain["step"], plain.get("module"))
    values = {name: _decode(value) for name, value in plain["fields"].items()}
    known = fields(cls)  # type: ignore[arg-type]
    values = {f.name: f.default for f in known if f.default is not MISSING} | values
    if differing := values.keys() ^ {field.name for field in known}:
        remedy = "Upgrade xpls" if is_built_in(cls) else "Define it as it was, or fit again"
        raise ValueError(
            f"The model's step {cls.__name__} and the class of that name differ in the field "
            f"{listing(sorted(differing))}. {remedy}."
        )
    # The fields are set directly, since a class may take other arguments than its fields.
    step = object.__new__(cls)
    step._settle(**values)
    if hasattr(step, "__post_init__"):
        step.__post_init__()
    return step


def as_stored(step: object) -> Step:
    """A step as a model will replay it, and proof that it can."""
    if not isinstance(step, Step) or type(step) is Step:
        raise TypeError(
            f"{step!r} is not a pretreatment step. Use instances from xpls.preprocessing, as in "
            "[SNV(), SavitzkyGolay(11, 2, deriv=1)], or of your own subclass of its Step."
        )
    cls = type(step)
    if is_built_in(cls):
        return step
    if not (is_dataclass(cls) and cls.__dataclass_params__.frozen):
        raise TypeError(
            f"A model stores a step by its fields, so {cls.__name__} must be a frozen dataclass. "
            "Put @dataclass(frozen=True) above the class."
        )
    if traits := [field.name for field in fields(cls) if hasattr(Step, field.name)]:
        raise TypeError(
            f"{cls.__name__} has the field {listing(traits)}, a name that Step uses. Rename the "
            "field; or, to set the trait, write it without a type, as in `linear = True`."
        )
    # Of the classes that have had this name, the model must find the one that it is fitted with.
    DEFINED[cls.__module__, cls.__name__] = cls
    plain = step_to_plain(step)
    copy = step_from_plain(plain)
    lost = [name for name in getattr(step, "__dict__", ()) if not _has(copy, name)]
    if lost or step_to_plain(copy) != plain:
        raise TypeError(
            f"{cls.__name__} cannot be rebuilt from its fields. Keep all its settings in fields, "
            "and let __post_init__ leave alone values that it has already converted."
        )
    return copy


def _has(step: Step, name: str) -> bool:
    return name in vars(step) or hasattr(type(step), name)


def _class_of(name: str, module: str | None) -> type[Step]:
    """A user's class may have moved, as from a notebook to a module, but never into xpls."""
    alike = {
        where: cls
        for (where, its_name), cls in DEFINED.items()
        if its_name == name and is_dataclass(cls) and is_built_in(cls) == (module is None)
    }
    if module in alike:
        return alike[module]
    if len(alike) > 1:
        raise ValueError(
            f"The model's step {name} was defined in {module!r}, and there are now classes of that "
            f"name in {listing(alike)}. Import only the right one."
        )
    if not alike:
        where = f" (it was in {module!r})" if module else ""
        raise ValueError(
            f"The model has the step {name}, whose class has not been defined. If it is your own"
            f"{where}, define or import it first. Otherwise it comes from a later xpls: "
            "upgrade xpls."
        )
    return next(iter(alike.values()))


def _encode(value: object) -> Any:
    """A field's value, tagged wherever JSON would lose its type."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if isinstance(value, float) and not isfinite(value):
        return {"float": str(value)}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is list:
        return [_encode(item) for item in value]
    if type(value) is tuple:
        return {"tuple": [_encode(item) for item in value]}
    if type(value) is dict:
        return {"dict": [[_encode(key), _encode(item)] for key, item in value.items()]}
    if type(value) is np.ndarray and value.dtype.kind in "biufU":
        items = value.ravel().tolist()
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return {"array": [items if finite else _encode(items), value.dtype.str, list(value.shape)]}
    if isinstance(value, Step):
        return {"step": step_to_plain(as_stored(value))}
    raise TypeError(type(value).__name__)


def _decode(value: Any) -> Any:
    match value:
        case list() if dict in map(type, value) or list in map(type, value):
            return [_decode(item) for item in value]
        case {"float": text}:
            return float(text)
        case {"tuple": items}:
            return tuple(_decode(items))
        case {"dict": pairs}:
            return dict(_decode(pairs))
        case {"array": [items, dtype, shape]}:
            return np.array(_decode(items), dtype).reshape(shape)
        case {"step": plain}:
            return step_from_plain(plain)
        case dict():
            raise ValueError(f"A step holds a {listing(value)}, from a later xpls. Upgrade xpls.")
    return value
