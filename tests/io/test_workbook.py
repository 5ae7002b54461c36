import datetime
import sys

import openpyxl
import pytest
import xlwt

from tests.io.writers import write_workbook
from xpls import XplsWarning
from xpls.io.read import read_spectra

TABLE = [["ID", "fat", 1100, "1102"], ["007", 1.5, 0.1, 0.2], ["B2", 2.5, 0.3, 0.4]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def test_cells_read_as_they_are_shown(path):
    rows = [
        ["ID", "day", "note", 1100, 1102.5],
        [7, datetime.date(2024, 3, 1), 'a\t"b"\nc', 1.234, "#N/A"],
        [8, datetime.datetime(2024, 3, 2, 9, 30), None, "2.5"],
    ]
    book = openpyxl.load_workbook(write_workbook(path, Spectra=rows))
    book["Spectra"]["A2"].number_format = "000"
    book.save(path)
    ds = read_spectra(path)
    assert ds.sample.values.tolist() == ["007", "8"]
    assert ds.day.values.tolist() == ["2024-03-01", "2024-03-02 09:30:00"]
    assert ds.note.values.tolist() == ['a\t"b"\nc', ""]
    assert ds.spectra.fillna(-1).values.tolist() == [[1.234, -1], [2.5, -1]]


def test_the_sheet_with_spectra_is_found(path):
    write_workbook(
        path, About=[["Wheat, 2024"]], Spectra=TABLE, Lab=[["ID", "ash"], ["007", 4], ["B2", 5]]
    )
    with pytest.warns(XplsWarning, match="not 'About', 'Lab'"):
        assert read_spectra(path).attrs["sheet"] == "Spectra"
    ds = read_spectra(path, path, sheet="Spectra", reference_options={"sheet": "Lab"})
    assert ds.ash.values.tolist() == [4, 5]


def test_two_sheets_of_spectra_need_a_choice(path):
    write_workbook(path, Train=TABLE, Test=TABLE[:2])
    with pytest.raises(ValueError, match="'Train', 'Test' with sheet="):
        read_spectra(path)
    with pytest.raises(ValueError, match="Did you mean 'Test'"):
        read_spectra(path, sheet="test")
    assert read_spectra(path, sheet="Test").sizes["sample"] == 1


@pytest.mark.parametrize(
    ("cell", "message"),
    [("<0.1", "Row 5, column 3 .* holds '<0.1'"), ("=1+1", "row 5, column 3 .*formula")],
)
def test_a_bad_cell_is_located(path, cell, message):
    write_workbook(path, Spectra=[*TABLE, [], ["C3", 3.5, cell, 0.6]])
    with pytest.raises(ValueError, match=f"book.xlsx: Sheet 'Spectra': {message}"):
        read_spectra(path)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("input_file.MAX_UNPACKED", "unpacks to"), ("tables.workbook.MAX_CELLS", "spans more")],
)
def test_limits(path, monkeypatch, limit, message):
    monkeypatch.setattr(f"xpls.io.{limit}", 10)
    with pytest.raises(ValueError, match=f"book.xlsx: (This|Sheet 'Spectra') {message}"):
        read_spectra(write_workbook(path, Spectra=TABLE))


def test_an_xls_workbook(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Empty")
    sheet = book.add_sheet("Spectra")
    for row, cells in enumerate([*TABLE, [12, 3.5, 0.5, 0.6]], start=1):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "old.xls")
    ds = read_spectra(tmp_path / "old.xls")
    assert ds.sample.values.tolist() == ["007", "B2", "12"]
    assert ds.spectra.values.tolist() == [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]
    assert (ds.attrs["format"], ds.attrs["sheet"], ds.attrs["skiprows"]) == ("xls", "Spectra", 1)


def test_a_missing_extra_is_named(path, monkeypatch):
    write_workbook(path, Spectra=TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"xpls\[io\]"):
        read_spectra(path)
