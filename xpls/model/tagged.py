"""Labels, attributes and pandas dtypes as JSON data, tagged wherever a type would be lost."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd


class UnknownType(ValueError):
    """A value that could only be read back by running code."""

    def __init__(self, value: object) -> None:
        super().__init__(f"a {type(value).__name__}, which a file cannot hold without running code")


def to_json(value: Any) -> Any:
    """A value as plain JSON data."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Index([value])[0]
    match value:
        case _ if value is pd.NaT or value is pd.NA:
            return {"na": str(value)}
        case np.generic() if not isinstance(value.item(), np.generic):
            return to_json(value.item())
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [to_json(item) for item in value]
        case tuple():
            return {"tuple": [to_json(item) for item in value]}
        case dict():
            return {"dict": [[to_json(key), to_json(item)] for key, item in value.items()]}
        case np.ndarray():
            return {"array": [to_json(value.tolist()), value.dtype.str]}
        case bytes():
            return {"bytes": value.hex()}
        case Decimal():
            return {"decimal": str(value)}
        case dt.datetime():
            return {"timestamp": [value.isoformat(), to_json(value.tzinfo)]}
        case dt.date():
            return {"date": value.isoformat()}
        case dt.time():
            return {"time": value.isoformat()}
        case dt.timedelta():
            return {"timedelta": pd.Timedelta(value).value}
        case dt.tzinfo():
            return _zone_to_json(value)
        case pd.Period():
            return {"period_number": [value.ordinal, value.freqstr]}
        case pd.Interval():
            return {"interval": to_json([value.left, value.right, value.closed])}
        case np.dtype() | pd.api.extensions.ExtensionDtype():
            return _dtype_to_json(value)
    raise UnknownType(value)


def _zone_to_json(zone: dt.tzinfo) -> Any:
    """A zone's name, where zoneinfo, pytz or dateutil keeps it, or else its fixed offset."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    if (offset := zone.utcoffset(None)) is not None:
        return {"offset": offset.total_seconds()}
    if name := getattr(zone, "_filename", "").partition("zoneinfo/")[2]:
        return name
    raise UnknownType(zone)


def _dtype_to_json(dtype: Any) -> Any:
    match dtype:
        case pd.CategoricalDtype(categories=categories, ordered=ordered):
            return {"category_dtype": to_json([categories.tolist(), categories.dtype, ordered])}
        case pd.DatetimeTZDtype():
            return {"zoned_dtype": to_json([dtype.unit, dtype.tz])}
        case pd.IntervalDtype():
            return {"interval_dtype": to_json([dtype.subtype, getattr(dtype, "closed", None)])}
    return {"dtype": str(dtype)}


def from_json(value: Any) -> Any:
    """Undo `to_json`."""
    if isinstance(value, dict):
        ((tag, content),) = value.items()
        return READERS[tag](from_json(content))
    return [from_json(item) for item in value] if isinstance(value, list) else value


def typed_index(labels: list[Any], dtype: Any) -> "pd.Index[Any]":
    """Labels as an index of just this dtype, in which tuples stay single labels."""
    if isinstance(dtype, pd.CategoricalDtype):
        categories = typed_index(dtype.categories.tolist(), object)
        codes = categories.get_indexer(typed_index(labels, object))
        return pd.CategoricalIndex(pd.Categorical.from_codes(codes.tolist(), dtype=dtype))
    index: pd.Index[Any] = pd.Index(labels, dtype=dtype, tupleize_cols=False)
    return index


READERS: dict[str, Callable[[Any], Any]] = {
    "na": lambda name: pd.NaT if name == "NaT" else pd.NA,
    "tuple": tuple,
    "dict": dict,
    "array": lambda v: np.array(*v),
    "bytes": bytes.fromhex,
    "decimal": Decimal,
    "timestamp": lambda v: pd.Timestamp(v[0]).tz_convert(v[1]) if v[1] else pd.Timestamp(v[0]),
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "timedelta": pd.Timedelta,
    "offset": lambda seconds: dt.timezone(dt.timedelta(seconds=seconds)),
    "period": lambda v: pd.Period(*v),  # in files of format 1
    "period_number": lambda v: pd.Period(ordinal=v[0], freq=v[1]),
    "interval": lambda v: pd.Interval(*v),
    "category_dtype": lambda v: pd.CategoricalDtype(typed_index(v[0], v[1]), v[2]),
    "zoned_dtype": lambda v: pd.DatetimeTZDtype(*v),
    "interval_dtype": lambda v: pd.IntervalDtype(*v),
    "dtype": pd.api.types.pandas_dtype,
}
