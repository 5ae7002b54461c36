"""Labels and attributes that netCDF and Zarr cannot hold, written as JSON and read back.

Only what needs it is encoded, so that any reader of those formats can use a saved model. A
manifest, in the attribute `xpls_manifest`, says how to undo it, and has each variable's checksum.
The attribute `xpls_checksum` covers the manifest and the recipe.
"""

import json
import re
import zlib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xpls.core.messages import warn
from xpls.model.tagged import UnknownType, from_json, to_json, typed_index

MANIFEST, CHECKSUM = "xpls_manifest", "xpls_checksum"
PLAIN_NAME = re.compile(r"(?!xpls_name_)[A-Za-z][A-Za-z0-9_]{0,199}")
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
# Text up to this length is never cut short.
SHORT_TEXT = 100
# xarray reads dates back as nanoseconds, whose differences overflow beyond 292 years.
ORDINARY_DATES = np.datetime64("1900"), np.datetime64("2190")

# What the manifest says of one variable.
Note = dict[str, Any]


def encode(ds: xr.Dataset) -> xr.Dataset:
    """A copy that any backend can write. Labels of an unknown type are refused."""
    stacked = {
        dim: list(index.names)
        for dim, index in ds.indexes.items()
        if dim in ds.dims and isinstance(index, pd.MultiIndex)
    }
    levels = {
        level: ds.indexes[dim].get_level_values(place)
        for dim in stacked
        for place, level in enumerate(stacked[dim])
    }
    ds = ds.reset_index(list(stacked))
    names = _file_names(ds)
    variables, notes = {}, {}
    for name, variable in ds.variables.items():
        try:
            values, note = _writable(variable, levels.get(name))
        except UnknownType as error:
            raise ValueError(
                f"Cannot save {name!r}: it has {error}. Turn its labels into text, numbers or "
                "dates, or drop it."
            ) from None
        dims = [names[dim] for dim in variable.dims]
        attrs = _harmless(variable.attrs) if values.dtype.kind != "M" else {}
        variables[names[name]] = xr.Variable(dims, values, attrs)
        notes[names[name]] = note | {"attrs": _attrs_json(variable.attrs), "sum": _checksum(values)}
    own = {key: value for key, value in ds.attrs.items() if key not in (MANIFEST, CHECKSUM)}
    attrs = _harmless(own)
    manifest = {
        "variables": notes,
        "names": {new: to_json(old) for old, new in names.items() if old != new},
        "stacked": to_json(stacked),
        "indexed": [names[name] for name in ds.xindexes if name not in ds.dims],
        "attrs": _attrs_json({key: value for key, value in own.items() if key not in attrs}),
    }
    attrs[MANIFEST] = json.dumps(manifest)
    attrs[CHECKSUM] = _attrs_checksum(attrs)
    return xr.Dataset(variables, attrs=attrs).set_coords([names[name] for name in ds.coords])


def _file_names(ds: xr.Dataset) -> dict[Hashable, str]:
    """A name for each variable and dimension, distinct even on a disk that ignores case."""
    names, taken = {}, set()
    for place, name in enumerate(dict.fromkeys([*ds.variables, *ds.dims])):
        plain = isinstance(name, str) and PLAIN_NAME.fullmatch(name) and name.lower() not in taken
        names[name] = str(name) if plain else f"xpls_name_{place}"
        taken.add(names[name].lower())
    return names


def _attrs_json(attrs: Mapping[Any, Any]) -> Any:
    """Attributes describe and never identify, so text can stand in for an unknown type."""
    known = dict(attrs)
    for key, value in attrs.items():
        try:
            to_json(value)
        except UnknownType as error:
            warn(f"The attribute {key!r} has {error}: it is saved as text.")
            known[key] = str(value)
    return to_json(known)


def _harmless(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """The attributes that every reader passes on as they are."""
    return {key: value for key, value in attrs.items() if _is_harmless(key, value)}


def _is_harmless(key: object, value: object) -> bool:
    if not isinstance(key, str) or not PLAIN_NAME.fullmatch(key) or key in ACTIVE or key.isupper():
        return False
    if key == "units" and re.search(r"\bsince\b|^(\w*second|minute|hour|day)s$", str(value)):
        return False
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return abs(int(value)) < 2**63
    return _is_text(value)


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not re.search("[\0\ud800-\udfff]", value)


def _writable(variable: xr.Variable, level: "pd.Index[Any] | None") -> tuple[np.ndarray, Note]:
    """A variable's values as numbers, dates or text; `level` has them if it was stacked."""
    index = variable.to_index() if level is None and variable.ndim == 1 else level
    dtype: Any = variable.dtype
    if index is not None and not isinstance(index.dtype, np.dtype) and dtype.kind not in "UT":
        values, note = _as_text(index.tolist())
        return values, note | {"pandas_dtype": to_json(index.dtype)}
    if dtype.kind in "biufmM":
        return _as_numbers(variable.to_numpy()), {"dtype": dtype.str}
    values, note = _as_text((variable.to_numpy().ravel() if index is None else index).tolist())
    fixed_width = dtype.kind in "SU" and "long" not in note
    return values.reshape(variable.shape), note | {"dtype": dtype.str if fixed_width else "O"}


def _as_numbers(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "M":
        days, (first, last) = values.astype("M8[D]"), ORDINARY_DATES
        if np.all((days >= first) & (days < last)):
            return values
    if values.dtype.kind in "mM":
        return values.view(np.int64)
    return values.astype(np.float32) if values.dtype == np.float16 else values


def _as_text(items: list[Any]) -> tuple[np.ndarray, Note]:
    note: Note = {}
    if not all(map(_is_text, items)):
        items, note["json"] = [json.dumps(to_json(item)) for item in items], True
    # xarray pads all text to the longest, so the ends of a few long ones go in the manifest.
    width = max(SHORT_TEXT, 2 * sum(map(len, items)) // max(len(items), 1))
    if ends := [[at, text[width:]] for at, text in enumerate(items) if len(text) > width]:
        note["long"] = ends
    return np.fromiter((text[:width] for text in items), object, len(items)), note


def _checksum(values: np.ndarray) -> int:
    if values.dtype.kind in "biuf":
        return zlib.crc32(np.nan_to_num(values.astype("<f8", "C"), copy=False, nan=-1.5).ravel())
    if values.dtype.kind == "M":
        return zlib.crc32(values.astype("<M8[s]").tobytes())
    return zlib.crc32(json.dumps(values.tolist()).encode())


def _attrs_checksum(attrs: Mapping[Any, Any]) -> str:
    ours = sorted(key for key in attrs if str(key).startswith("xpls_") and key != CHECKSUM)
    return f"{zlib.crc32(json.dumps([[key, str(attrs[key])] for key in ours]).encode()):08x}"


def has_altered_attrs(ds: xr.Dataset) -> bool:
    """Whether an encoded Dataset has a checksum that its recipe or manifest does not match."""
    return CHECKSUM in ds.attrs and ds.attrs[CHECKSUM] != _attrs_checksum(ds.attrs)


def listed_variables(ds: xr.Dataset) -> set[str] | None:
    """The variables that `encode` gave a Dataset; None if xarray wrote it by itself."""
    return set(json.loads(ds.attrs[MANIFEST])["variables"]) if MANIFEST in ds.attrs else None


def decode(ds: xr.Dataset) -> xr.Dataset:
    """Undo `encode`; a Dataset that xarray wrote by itself has nothing to undo."""
    if MANIFEST not in ds.attrs:
        return ds.drop_encoding()
    manifest = json.loads(ds.attrs[MANIFEST])
    names = {new: from_json(old) for new, old in manifest["names"].items()}
    values, variables = {}, {}
    for stored_name, note in manifest["variables"].items():
        name, stored = names.get(stored_name, stored_name), ds.variables.get(stored_name)
        if stored is None or _checksum(stored.to_numpy()) != note["sum"]:
            raise ValueError(f"its variable {name!r} is missing or not as it was saved")
        dims = [names.get(dim, dim) for dim in stored.dims]
        values[name] = _restored(stored.to_numpy(), note)
        variables[name] = xr.Variable(dims, values[name], from_json(note["attrs"]))
    attrs = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in ds.attrs.items()
        if key not in (MANIFEST, CHECKSUM)
    }
    decoded = xr.Dataset(variables, attrs=attrs | from_json(manifest["attrs"]))
    decoded = decoded.set_coords([names.get(name, name) for name in ds.coords])
    for name in manifest.get("indexed", []):
        decoded = decoded.set_xindex([names.get(name, name)])
    for dim, levels in from_json(manifest["stacked"]).items():
        arrays = [pd.Index(values[level], dtype=values[level].dtype) for level in levels]
        index = pd.MultiIndex.from_arrays(arrays, names=levels)
        decoded = decoded.drop_vars(levels)
        decoded = decoded.assign_coords(xr.Coordinates.from_pandas_multiindex(index, dim))
        for level in levels:
            decoded.variables[level].attrs = variables[level].attrs
    return decoded


def _restored(values: np.ndarray, note: Note) -> Any:
    if "long" in note:
        values = values.astype(object)
        for at, end in note["long"]:
            values.flat[at] += end
    if note.get("json"):
        items = (from_json(json.loads(text)) for text in values.ravel())
        values = np.fromiter(items, object, values.size).reshape(values.shape)
    if "pandas_dtype" in note:
        return typed_index(values.tolist(), from_json(note["pandas_dtype"]))
    # Files of format 1 say less about pandas' types.
    if "categories" in note:
        return pd.Categorical(values, *from_json(note["categories"]))
    if note.get("pandas"):
        return pd.Index(values.tolist())
    if note.get("json") and note["dtype"] == "O" and values.ndim == 1:
        return typed_index(values.tolist(), object)  # or xarray would infer a type of its own
    return values.astype(note["dtype"], copy=False)
