"""Tables written in random combinations of the forms that people use must read back the same."""

import csv
import io
import warnings
from unittest import mock

import numpy as np
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tests.io.writers import write, write_workbook
from xpls import XplsWarning
from xpls.io.read import read_spectra
from xpls.io.tables import shortcut

IDENTIFIERS = [
    ["007", "008", "010", "011", "020"],
    ["S1", "S2", "S3", "S4", "S5"],
    ["Liège 1", "b;2", 'c "3"', "d,4", "NA"],
    ["1", "2", "3", "4", "5"],
]
TITLES = [[], [["NIR export"], []], [["Operator", "lab 2"], ["Scans", "32"], ["Date: 1.3.2024"]]]
FOOTERS = [[], [[], [">>>>>End of data<<<<<"]], [["Exported by the spectrometer"]]]

forms = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["rows", "columns", "pairs"]),
        "sep": st.sampled_from([",", ";", "\t", "|", " ", "xlsx"]),
        "decimal": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "header": st.sampled_from(["{}", "X{}", "{} nm", "NIR.{} nm"]),
        "step": st.sampled_from([2, -2, 0.5]),
        "missing": st.sampled_from(["", "NA", "NaN", "n/a", "#N/A", "-"]),
        "identifiers": st.sampled_from(IDENTIFIERS),
        "titles": st.sampled_from(TITLES),
        "footer": st.sampled_from(FOOTERS),
        "pad": st.sampled_from(["", " "]),
        "trailing": st.booleans(),
        "gap": st.booleans(),
        "responses_last": st.booleans(),
        "samples": st.integers(2, 5),
        "bands": st.integers(3, 12),
        "chunks": st.sampled_from([None, 2]),
        "as_large": st.booleans(),
        "seed": st.integers(0, 1000),
    }
)


def lay_out(form, axis, spectra, response):
    """The table as rows of text."""

    def number(value):
        # Between spaces an empty cell cannot be seen.
        missing = form["missing"] or ("NA" if form["sep"] == " " else "")
        return missing if np.isnan(value) else f"{value:g}".replace(".", form["decimal"])

    bands = [
        [form["header"].format(number(position)), *map(number, values)]
        for position, values in zip(axis, spectra.T, strict=True)
    ]
    if form["shape"] == "pairs":
        return [["Wavelength", "Absorbance"]] * form["responses_last"] + bands
    corner = "ID" if form["shape"] == "rows" else "Wavelength"
    responses = [["K232", *map(number, response)]]
    columns = [[corner, *form["identifiers"][: len(spectra)]]]
    columns += bands + responses if form["responses_last"] else responses + bands
    return (
        columns if form["shape"] == "columns" else [list(row) for row in zip(*columns, strict=True)]
    )


def save(folder, form, table):
    rows = [[f"{form['pad']}{cell}{form['pad']}" for cell in row] for row in table]
    if form["sep"] == " ":
        rows = table
    elif form["trailing"]:
        rows = [[*row, ""] for row in rows]
    rows = [*form["titles"], rows[0], *[[]] * form["gap"], *rows[1:], *form["footer"]]
    if form["sep"] == "xlsx":
        return write_workbook(folder / "table.xlsx", Spectra=rows)
    text = io.StringIO()
    style = {
        "delimiter": form["sep"],
        "lineterminator": form["newline"],
        "quoting": form["quoting"],
    }
    csv.writer(text, **style).writerows(rows)
    return write(folder, text.getvalue(), encoding=form["encoding"])


@seed(7)
@settings(max_examples=120, deadline=None, database=None)
@given(forms)
def test_round_trip(tmp_path_factory, form):
    rng = np.random.default_rng(form["seed"])
    count = 1 if form["shape"] == "pairs" else form["samples"]
    axis = 1100 + form["step"] * np.arange(form["bands"])
    spectra = rng.integers(-9999, 9999, (count, len(axis))) / 10_000
    spectra.flat[rng.integers(spectra.size)] = np.nan
    response = rng.integers(1, 999, count) / 100
    path = save(tmp_path_factory.mktemp("form"), form, lay_out(form, axis, spectra, response))

    least = 0 if form["as_large"] else shortcut._LEAST_BYTES
    with warnings.catch_warnings(), mock.patch.object(shortcut, "_LEAST_BYTES", least):
        warnings.filterwarnings("ignore", ".*(read as cp1252|was read whole)", XplsWarning)
        ds = read_spectra(path, chunks=form["chunks"])

    np.testing.assert_array_equal(ds.wavelength, axis)
    np.testing.assert_allclose(ds.spectra, spectra, rtol=1e-14)
    assert ds.wavelength.attrs.get("units") == ("nm" if "nm" in form["header"] else None)
    if form["shape"] == "pairs":
        assert (list(ds.data_vars), ds.sample.item()) == (["spectra"], "table")
    else:
        assert list(ds.data_vars) == ["spectra", "K232"]
        assert ds.sample.values.tolist() == form["identifiers"][:count]
        np.testing.assert_array_equal(ds.K232, response)
