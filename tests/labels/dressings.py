"""One plain problem, and the many ways in which a user might hand it over."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tests.textbook import toy

N, K = 36, 12
X, Y = toy(N, K, m=2)
BANDS = 1100.0 + 2 * np.arange(K)
ROLES = {
    "fat": Y[:, 0],
    "water": Y[:, 1],
    "weight": np.linspace(1, 2, N),
    "batch": np.arange(N) // 2,
    "run": np.arange(N),
    "kind": (Y[:, 0] > np.median(Y[:, 0])).astype(int),
}

# Each gives labels in the order of the whole numbers that it takes.
LABEL_TYPES = {
    "int": lambda n: pd.Index(n + 7),
    "text": lambda n: pd.Index([f"s{i:02}" for i in n]),
    "date": lambda n: pd.date_range("2021-03-20", periods=N)[n],
    "zoned": lambda n: pd.date_range("2021-03-20", periods=N, tz="Europe/Oslo")[n],
    "period": lambda n: pd.period_range("2019-11", periods=N, freq="M")[n],
    "interval": lambda n: pd.interval_range(0, N)[n],
    "category": lambda n: pd.CategoricalIndex(
        pd.Categorical.from_codes(n, [f"c{N - i}" for i in range(N)], ordered=True)
    ),
}
AWKWARD = [
    *("wavelength", "spectra", "feature", "sample", "index", "x", "y", "component", "response"),
    *("fold", "input_fold", "prediction", "t2", "label", "class_label", "used", "member1_vip"),
]


@dataclass
class Dressing:
    data: object
    x: object
    roles: dict  # a name or values, for each of ROLES
    rows: np.ndarray  # the plain row of each of the data's
    bands: np.ndarray
    classes: list  # the labels of kinds 0 and 1
    is_ordinary: bool
    story: str

    def by_row(self, result):
        """A per-sample result in the plain order."""
        return np.asarray(result)[np.argsort(self.rows)]

    def by_band(self, result):
        return np.asarray(result)[np.argsort(self.bands)]


def plain():
    ds = xr.Dataset({"spectra": (("sample", "wavelength"), X)}, {"wavelength": BANDS})
    ds = ds.assign({name: ("sample", values) for name, values in ROLES.items()})
    return Dressing(
        ds, "spectra", {n: n for n in ROLES}, np.arange(N), np.arange(K), [0, 1], True, "plain"
    )


def dressed(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return list(options)[rng.integers(len(options))]

    container = ["dataset", "table", "array", "lazy"][seed % 4]
    index_type, label_type = pick([*LABEL_TYPES, "levels", "range"]), pick(LABEL_TYPES)
    rows = rng.permutation(N) if rng.random() < 0.7 else np.arange(N)
    bands = pick([np.arange(K), np.arange(K)[::-1], rng.permutation(K)])
    awkward = list(rng.choice(AWKWARD, rng.integers(4), replace=False))

    table = pd.DataFrame({name: values[rows] for name, values in ROLES.items()})
    for name in "batch", "run", "kind":
        table[name] = LABEL_TYPES[label_type](table[name].to_numpy()).array
    table.index = _index(index_type, rows)
    extras = {name: rng.permutation(N) for name in awkward}
    make = _table if container == "table" else _dataset
    data, values = make(table, X[rows][:, bands], BANDS[bands], extras)

    as_values = [n for n in ROLES if container == "array" or rng.random() < 0.5]
    roles = {n: _shuffled(values[n], rng) if n in as_values else n for n in ROLES}
    if container == "array":
        data = data.spectra
    if container == "lazy":
        data = data.assign(spectra=data.spectra.variable.chunk({"sample": 13, "wavelength": 7}))
    return Dressing(
        data,
        "spectra" if container in ("dataset", "lazy") else None,
        roles,
        rows,
        bands,
        LABEL_TYPES[label_type](np.arange(2)).tolist(),
        is_ordinary=not (container == "table" and "sample" in awkward and as_values),
        story=f"{container}, {index_type} index, {label_type} labels, {awkward}, {as_values}",
    )


def _index(index_type, rows):
    if index_type == "levels":
        return pd.MultiIndex.from_arrays([rows // 6, rows % 6], names=["row", "col"])
    return pd.RangeIndex(N) if index_type == "range" else LABEL_TYPES[index_type](rows)


def _table(table, x, bands, extras):
    spectra = pd.DataFrame(x, table.index, bands)
    return pd.concat([table.assign(**extras), spectra], axis=1), table


def _dataset(table, x, bands, extras):
    if isinstance(table.index, pd.MultiIndex):
        coords = xr.Coordinates.from_pandas_multiindex(table.index, "sample")
    else:
        coords = xr.Coordinates({"sample": table.index})
    ds = xr.Dataset({"spectra": (("sample", "wavelength"), x)}, coords).assign_coords(
        wavelength=bands
    )
    for name, column in table.items():
        categorical = isinstance(column.dtype, pd.CategoricalDtype)
        ds[name] = "sample", column.array if categorical else column.to_numpy()
    ds = ds.assign_coords({n: ("sample", v) for n, v in extras.items() if n not in ds.variables})
    return ds, ds


def _shuffled(values, rng):
    order = rng.permutation(N)
    if isinstance(values, pd.Series):
        values = values.iloc[order]
        return values.swaplevel() if values.index.nlevels > 1 else values
    values = values.isel(sample=order)
    return values.reorder_levels(sample=["col", "row"]) if "row" in values.coords else values
