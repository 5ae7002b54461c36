"""Laboratory values, joined to the spectra on the sample identifier."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.messages import check_choice, listing, warn
from xpls.io.gather import add_variable, as_text, report
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions
from xpls.io.readers import check_options, open_file
from xpls.io.tables.cells import names_samples

_OPTIONS_HINT = "For the references, such arguments go in reference_options={...}."
_POSITION_HINT = "If the rows are in the order of the spectra, pass join='position'."


def read_references(
    source: InputFile | pd.DataFrame, options: ReadOptions, *, keyed: bool
) -> pd.DataFrame:
    """Give the reference values, indexed by identifiers as text, with the guesses in `attrs`.

    Unless they are `keyed`, they need no identifiers.
    """
    table = (
        _from_frame(source, options, keyed)
        if isinstance(source, pd.DataFrame)
        else _from_file(source, options, keyed)
    )
    if not len(table.columns):
        raise ValueError(
            f"{table.attrs['source']}: The references hold no values beside the identifiers. "
            f"{_POSITION_HINT} {_OPTIONS_HINT}"
        )
    return table


def _from_file(file: InputFile, given: ReadOptions, keyed: bool) -> pd.DataFrame:
    spectral = given.bands or given.channel or given.units or given.repeated_bands
    if spectral or given.orientation not in (None, "rows"):
        raise ValueError(
            "The references have a row for each sample, and no spectra: leave bands=, channel=, "
            "units=, repeated_bands= and orientation= out of reference_options."
        )
    options = replace(given, bands=(), orientation="rows")
    try:
        contents = open_file(file, options)
        if keyed and contents.samples is None and options.index_col is None:
            contents = open_file(file, replace(options, index_col=0))
        check_options(given, [str(contents.found["format"])])
    except ValueError as error:
        raise ValueError(f"{error} {_OPTIONS_HINT}") from error.__cause__
    if contents.axis is not None:
        raise ValueError(f"{file}: The references must be a table with a header.")
    if keyed and contents.samples is None:
        raise ValueError(f"{file}: The references have no identifiers. {_POSITION_HINT}")
    contents = replace(contents, notes=[f"{note} {_OPTIONS_HINT}" for note in contents.notes])
    report([file], [contents])
    key = contents.found.get("index_col")
    table = pd.DataFrame(
        {
            name: as_text(column.cells) if column.numbers is None else column.numbers
            for name, column in contents.columns.items()
            if name != key or not keyed
        },
        index=pd.Index(contents.samples or [""] * contents.count, name=key),
    )
    table.attrs = {"source": str(file)} | {k: v for k, v in contents.found.items() if v != ""}
    return table


def _from_frame(frame: pd.DataFrame, options: ReadOptions, keyed: bool) -> pd.DataFrame:
    """Take identifiers from `index_col`, a named index, a column named for them, or the index."""
    options.refuse_others(["index_col"], "references in a DataFrame")
    key: Any = options.index_col
    if key is not None:
        check_choice("index_col", key, list(frame.columns))
    elif frame.index.name is None:
        key = next((name for name in frame.columns if names_samples(str(name))), None)
        if keyed and key is None and isinstance(frame.index, pd.RangeIndex):
            raise ValueError(
                "The references have no identifiers: make them the DataFrame's index. "
                f"{_POSITION_HINT}"
            )
    table = frame.rename(columns=str) if key is None else frame.set_index(key).rename(columns=str)
    if not table.columns.is_unique:
        raise ValueError("The references repeat a column's name. Give each its own.")
    table.index = pd.Index(_keys(table.index), name=table.index.name)
    table.attrs = {"source": "DataFrame"}
    return table


def join_by_position(ds: xr.Dataset, table: pd.DataFrame, *, named: bool) -> xr.Dataset:
    """Give each spectrum the references of the row that has its number."""
    source, scans, rows = table.attrs["source"], _keys(ds["sample"].to_numpy()), _keys(table.index)
    if len(rows) != len(scans):
        raise ValueError(
            f"{source}: There are {len(rows)} rows of references for {len(scans)} spectra, so "
            "they cannot be joined by position. Write NA in an empty row, or pass "
            "reference_options={'header': False} if the first row holds values."
        )
    if named and rows != scans and sorted(rows) == sorted(scans):
        warn(
            f"{source}: The references name the same samples as the spectra, in another order. "
            "They were joined by position: leave out join= to go by the names."
        )
    return _with_references(ds, table, np.arange(len(rows)), {"joined_on": "position"})


def join_references(ds: xr.Dataset, table: pd.DataFrame, *, named: bool) -> xr.Dataset:
    """Add the references to every scan of their sample, and report what does not pair up."""
    key = table.index.name
    on = (
        key
        if isinstance(key, str) and key in ds.variables and ds[key].dims == ("sample",)
        else "sample"
    )
    if on == "sample" and not named:
        raise ValueError(
            f"The spectra have no sample identifiers to join the references on. {_POSITION_HINT} "
            "If a column holds identifiers, name it with index_col=."
        )
    source = table.attrs["source"]
    scans, rows = _keys(ds[on].to_numpy()), _rows_by_key(table)
    positions = np.array([rows.get(scan, -1) for scan in scans])
    lacking = list(dict.fromkeys(scan for scan in scans if scan not in rows))
    counts = Counter(scans)
    unused = [identifier for identifier in rows if identifier not in counts]
    if (positions < 0).all():
        raise ValueError(
            f"{source}: No identifier matches. The spectra have {listing(lacking, 4)} and the "
            f"references {listing(unused, 4)}. They are compared as typed: correct one side, or "
            f"name the columns with index_col=. {_OPTIONS_HINT} {_POSITION_HINT}"
        )
    if lacking:
        warn(f"{source}: There are no references for {listing(lacking)}; their values are missing.")
    if unused:
        warn(f"{source}: There are no spectra for {listing(unused)}; their values were left out.")

    record: dict[str, str | int] = {
        "joined_on": on,
        "missing": len(lacking),
        "unused": len(unused),
        "replicated": sum(count > 1 for count in counts.values()),
    }
    return _with_references(ds, table, positions, record)


def _with_references(
    ds: xr.Dataset, table: pd.DataFrame, positions: NDArray[Any], record: dict[str, str | int]
) -> xr.Dataset:
    ds = ds.copy()
    for name, column in table.items():
        values = _spread(column, positions)
        if name in ds.variables and pd.Series(values).equals(pd.Series(ds[name].to_numpy())):
            continue
        add_variable(ds, str(name), values, ())
    attrs = table.attrs | record
    return ds.assign_attrs({f"references_{name}": value for name, value in attrs.items()})


def _keys(identifiers: Iterable[Any]) -> list[str]:
    """Identifiers as text. macOS stores the accents of file names apart from their letters."""
    texts = (
        ""
        if pd.isna(key)
        else str(int(key) if isinstance(key, float) and key.is_integer() else key)
        for key in identifiers
    )
    return [unicodedata.normalize("NFC", text) for text in texts]


def _rows_by_key(table: pd.DataFrame) -> dict[str, int]:
    """Find each identifier's row; it may be repeated only with the same values."""
    source = table.attrs["source"]
    rows: dict[str, list[int]] = defaultdict(list)
    for row, key in enumerate(_keys(table.index)):
        rows[key].append(row)
    if blank := rows.pop("", None):
        warn(f"{source}: {len(blank)} of the references have no identifier and were left out.")
    repeated = [key for key, places in rows.items() if len(places) > 1]
    if clashing := [key for key in repeated if len(table.iloc[rows[key]].drop_duplicates()) > 1]:
        raise ValueError(
            f"{source}: The references repeat {listing(clashing)} with different values. "
            "Keep one row for each sample, such as the mean of its analyses."
        )
    if repeated:
        warn(f"{source}: The references repeat {listing(repeated)}, with the same values.")
    return {key: places[0] for key, places in rows.items()}


def _spread(column: "pd.Series[Any]", positions: NDArray[Any]) -> NDArray[Any]:
    """A column's value for each scan; at position -1 it is missing."""
    picked = column.reset_index(drop=True).reindex(positions)
    if column.dtype.kind in "iufb":
        exact = isinstance(picked.dtype, np.dtype) and picked.dtype.kind != "O"
        return picked.to_numpy() if exact else picked.to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "M" and isinstance(column.dtype, np.dtype):
        return picked.to_numpy()
    return as_text("" if pd.isna(value) else str(value) for value in picked)
