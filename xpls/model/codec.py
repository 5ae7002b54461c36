"""Labels and attributes that netCDF and Zarr cannot hold, written as JSON and read back.

Only what needs it is encoded, so that any reader of those formats can use a saved model. A
manifest, in the attribute `xpls_manifest`, says how to undo it and how to tell a damaged file.
"""

import datetime as dt
import json
import re
import zlib
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import warn

MANIFEST = "xpls_manifest"
PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# Attributes on which readers act, rather than pass them on.
ACTIVE = {
    "scale_factor",
    "add_offset",
    "missing_value",
    "coordinates",
    "calendar",
    "dtype",
    "bounds",
    "grid_mapping",
}

READERS: dict[str, Callable[[Any], Any]] = {
    "tuple": lambda items: tuple(map(from_json, items)),
    "dict": lambda pairs: {from_json(key): from_json(value) for key, value in pairs},
    "array": lambda v: np.array(from_json(v[0]), v[1]),
    "bytes": bytes.fromhex,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "timestamp": lambda v: pd.Timestamp(v[0]).tz_convert(v[1]) if v[1] else pd.Timestamp(v[0]),
    "timedelta": pd.Timedelta,
    "period": lambda v: pd.Period(*v),
    "interval": lambda v: pd.Interval(*from_json(v)),
    "na": lambda name: pd.NaT if name == "NaT" else pd.NA,
}


def to_json(value: Any) -> Any:
    """A value as plain JSON data, tagged where its type would be lost."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = pd.Index([value])[0]
    match value:
        case _ if value is pd.NaT or value is pd.NA:
            return {"na": str(value)}
        case np.generic():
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
        case dt.datetime():
            return {"timestamp": [value.isoformat(), value.tzinfo and str(value.tzinfo)]}
        case dt.date() | dt.time():
            return {type(value).__name__: value.isoformat()}
        case dt.timedelta():
            return {"timedelta": pd.Timedelta(value).value}
        case pd.Period():
            return {"period": [str(value), value.freqstr]}
        case pd.Interval():
            return {"interval": to_json([value.left, value.right, value.closed])}
    warn(f"A file cannot hold a {type(value).__name__} without running code: it is saved as text.")
    return str(value)


def from_json(value: Any) -> Any:
    """Undo `to_json`."""
    if isinstance(value, dict):
        ((tag, content),) = value.items()
        return READERS[tag](content)
    return [from_json(item) for item in value] if isinstance(value, list) else value


def encode(ds: xr.Dataset) -> xr.Dataset:
    """A copy that any backend can write."""
    stacked = {
        dim: list(index.names)
        for dim, index in ds.indexes.items()
        if dim in ds.dims and isinstance(index, pd.MultiIndex)
    }
    ds = ds.reset_index(list(stacked))
    originals = list(dict.fromkeys([*ds.variables, *ds.dims]))
    names = {
        name: name if isinstance(name, str) and PLAIN_NAME.fullmatch(name) else f"xpls_name_{i}"
        for i, name in enumerate(originals)
    }
    variables, notes = {}, {}
    for name, variable in ds.variables.items():
        values, note = _writable(variable)
        dims = [names[dim] for dim in variable.dims]
        attrs = _harmless(variable.attrs) if values.dtype.kind != "M" else {}
        variables[names[name]] = xr.Variable(dims, values, attrs)
        notes[names[name]] = note | {
            "attrs": to_json(dict(variable.attrs)),
            "sum": _checksum(values),
        }
    own = {key: value for key, value in ds.attrs.items() if key != MANIFEST}
    plain = _harmless(own)
    manifest = {
        "variables": notes,
        "names": {new: to_json(old) for old, new in names.items() if old != new},
        "stacked": to_json(stacked),
        "attrs": to_json({key: value for key, value in own.items() if key not in plain}),
    }
    encoded = xr.Dataset(variables, attrs=plain | {MANIFEST: json.dumps(manifest)})
    return encoded.set_coords([names[name] for name in ds.coords])


def _harmless(attrs: dict[Any, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in attrs.items()
        if isinstance(key, str)
        and PLAIN_NAME.fullmatch(key)
        and key not in ACTIVE
        and not key.isupper()
        if _is_text(value)
        or (
            isinstance(value, int | np.integer)
            and not isinstance(value, bool)
            and abs(int(value)) < 2**63
        )
        if not (
            key == "units" and re.search(r"\bsince\b|^(\w*second|minute|hour|day)s$", str(value))
        )
    }


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not re.search("[\0\ud800-\udfff]", value)


def _writable(variable: xr.Variable) -> tuple[np.ndarray, dict[str, Any]]:
    dtype: Any = variable.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "biufM":
        values = variable.to_numpy()
        return values.astype(np.float32) if dtype == np.float16 else values, {"dtype": dtype.str}
    note: dict[str, Any] = {
        "dtype": dtype.str if isinstance(dtype, np.dtype) and dtype.kind != "T" else "O"
    }
    if dtype.kind == "m":
        return variable.to_numpy().view(np.int64), note
    if isinstance(dtype, pd.CategoricalDtype):
        note["categories"] = to_json([dtype.categories.tolist(), dtype.ordered])
    note["pandas"] = isinstance(dtype, pd.DatetimeTZDtype | pd.PeriodDtype | pd.IntervalDtype)
    items = (
        variable.to_index().tolist() if variable.ndim == 1 else variable.to_numpy().ravel().tolist()
    )
    if not all(map(_is_text, items)):
        items, note["json"] = [json.dumps(to_json(item)) for item in items], True
    return np.fromiter(items, object, len(items)).reshape(variable.shape), note


def _checksum(values: np.ndarray) -> int:
    if values.dtype.kind in "biuf":
        return zlib.crc32(np.nan_to_num(values.astype("<f8"), nan=-1.5).tobytes())
    if values.dtype.kind == "M":
        return zlib.crc32(values.astype("<M8[s]").tobytes())
    return zlib.crc32(json.dumps(values.tolist()).encode())


def decode(ds: xr.Dataset) -> xr.Dataset:
    """Undo `encode`; a Dataset that xarray wrote by itself has nothing to undo."""
    if MANIFEST not in ds.attrs:
        return ds.drop_encoding()
    attrs = dict(ds.attrs)
    manifest = json.loads(attrs.pop(MANIFEST))
    names = {new: from_json(old) for new, old in manifest["names"].items()}
    variables: dict[Hashable, xr.Variable] = {}
    for name, note in manifest["variables"].items():
        if name not in ds.variables or _checksum(ds.variables[name].to_numpy()) != note["sum"]:
            raise ValueError(f"its variable {name!r} is missing or not as it was saved")
        stored = ds.variables[name]
        dims = [names.get(dim, dim) for dim in stored.dims]
        values = _restored(stored.to_numpy(), note)
        variables[names.get(name, name)] = xr.Variable(dims, values, from_json(note["attrs"]))
    attrs = {k: v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}
    decoded = xr.Dataset(variables, attrs=attrs | from_json(manifest["attrs"]))
    decoded = decoded.set_coords([names.get(name, name) for name in ds.coords])
    for dim, levels in from_json(manifest["stacked"]).items():
        arrays = [decoded.variables[level].to_index() for level in levels]
        index = xr.Coordinates.from_pandas_multiindex(
            pd.MultiIndex.from_arrays(arrays, names=levels), dim
        )
        decoded = decoded.drop_vars(levels).assign_coords(index)
        for level in levels:
            decoded.variables[level].attrs = variables[level].attrs
    return decoded


def _restored(values: np.ndarray, note: dict[str, Any]) -> Any:
    if note.get("json"):
        items = (from_json(json.loads(text)) for text in values.ravel())
        values = np.fromiter(items, object, values.size).reshape(values.shape)
    if "categories" in note:
        return pd.Categorical(values, *from_json(note["categories"]))
    if note.get("pandas"):
        return pd.Index(values.tolist())
    return values.astype(note["dtype"])
