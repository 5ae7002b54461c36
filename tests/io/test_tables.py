import numpy as np
import pytest

from tests.io.writers import write
from xpls import XplsWarning
from xpls.io.read import read_spectra
from xpls.io.tables import body, in_rows, rows, shortcut

CLEAN = "ID,fat,1100,1102,1104\n007,1.5,0.11,0.12,0.13\nB2,2.5,0.21,0.22,0.23\n"
SPECTRA = [[0.11, 0.12, 0.13], [0.21, 0.22, 0.23]]
TRANSPOSED = "nm,007,B2\nfat,1.5,2.5\n1100,0.11,0.21\n1102,0.12,0.22\n1104,0.13,0.23\n"


@pytest.fixture(params=["as a small file", "as a large file"])
def read(request, tmp_path, monkeypatch):
    if request.param == "as a large file":
        monkeypatch.setattr(shortcut, "_LEAST_BYTES", 0)
    return lambda text, **options: read_spectra(write(tmp_path, text), **options)


def assert_clean(ds):
    assert ds.spectra.dims == ("sample", "wavelength")
    assert ds.sample.values.tolist() == ["007", "B2"]
    assert ds.wavelength.values.tolist() == [1100, 1102, 1104]
    assert ds.spectra.values.tolist() == SPECTRA
    assert ds.fat.values.tolist() == [1.5, 2.5]


ORDINARY = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a response with the other mark": CLEAN.replace(",", ";").replace("0.", "0,"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "units split by spaces": CLEAN.replace("1100,1102,1104", "1100 nm,1102 nm,1104 nm").replace(
        ",", " "
    ),
    "padded": CLEAN.replace(",", "\xa0, "),
    "Excel's separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles padded by a spreadsheet": "Wheat 2024,,,,\nOperator,lab 2,,,\n,,,,\n"
    + CLEAN
    + ",,,,\n",
    "a row of group names": "Info,Lab,NIR,NIR,NIR\n" + CLEAN,
    "a row of units": CLEAN.replace("1104\n", "1104\n,%,AU,AU,AU\n"),
    "comments": "# made, as ever, by 2 scans\n" + CLEAN + "# end\nPrinted on: 2024-03-01\n",
    "R's short header": CLEAN.replace("ID,", ""),
    "pandas' blank corner": CLEAN.replace("ID", ""),
    "identifiers under any name": CLEAN.replace("ID", "Lot"),
    "identifiers last": "1100,1102,1104,fat,ID\n0.11,0.12,0.13,1.5,007\n0.21,0.22,0.23,2.5,B2",
    "a separator after each row of values": CLEAN.replace("3\n", "3,\n"),
    "thousands with spaces": CLEAN.replace("110", "1\u202f10"),
    "full-width digits": CLEAN.replace("0.11", "\uff10.\uff11\uff11"),
    "a row of types": CLEAN.replace("1104\n", "1104\nstr,float,float,float,float\n"),
    "Orange's header": CLEAN.replace("1104\n", "1104\nd,c,c,c,c\nmeta,class\n"),
    "wavenumbers below the header": CLEAN.replace("1104\n", "1104\n,,9090.9,9074.4,9058.0\n"),
    "wavelengths below the pixels": "ID,fat,1,2,3\n" + CLEAN.replace("ID", "Wavelength"),
    "exponents": CLEAN.replace("1100,1102,1104", "1.100000e+003,1.102E3,1.104e+03"),
    "in columns": TRANSPOSED,
    "in columns, with a row of units": TRANSPOSED.replace("B2\n", "B2\n-,-,-\n"),
    "in columns, headed as samples": TRANSPOSED.replace("nm", "sample"),
    "in columns, with a second axis": "nm,Wavenumber,007,B2\n1100,9090,0.11,0.21\n"
    "1102,9074,0.12,0.22\n1104,9057,0.13,0.23\nfat,,1.5,2.5\n",
    "in columns, below ragged settings": "Method:,quick,,\nGains:,1.5,0.2,,\nRepeats:,6,\n"
    + TRANSPOSED,
    "long": "ID,fat,nm,A\n007,1.5,1100,0.11\n007,1.5,1102,0.12\n007,1.5,1104,0.13\n"
    "B2,2.5,1100,0.21\nB2,2.5,1102,0.22\nB2,2.5,1104,0.23\n",
    "long, with units": "A,Wavelength,ID,fat\nAU,nm,text,%\n.11,1100,007,1.5\n.12,1102,007,1.5\n"
    ".13,1104,007,1.5\n.21,1100,B2,2.5\n.22,1102,B2,2.5\n.23,1104,B2,2.5\n",
    "long, band by band": "wavelength,value,sample,fat\n1100,0.11,007,1.5\n1100,0.21,B2,2.5\n"
    "1102,0.12,007,1.5\n1102,0.22,B2,2.5\n1104,0.13,007,1.5\n1104,0.23,B2,2.5\n",
    "in columns, after an empty column": "".join(f",{row}\n" for row in TRANSPOSED.split()),
    "R's columns": "007,B2\n1100,0.11,0.21\n1102,0.12,0.22\n1104,0.13,0.23\nfat,1.5,2.5",
    "the axis in the middle": "007,nm,B2\n1.5,fat,2.5\n.11,1100,.21\n.12,1102,.22\n.13,1104,.23",
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(read, text):
    assert_clean(read(text))


def test_the_guesses_are_recorded_and_can_be_passed_back(read):
    text = "Wheat\n\n" + CLEAN.replace(",", ";").replace(".", ",") + "End of file\n"
    guesses = {
        "format": "text",
        "encoding": "utf-8",
        "sep": ";",
        "decimal": ",",
        "skiprows": 2,
        "orientation": "rows",
        "index_col": "ID",
    }
    found = read(text).attrs
    assert found == {
        **guesses,
        "source": found["source"],
        "header": "True",
        "title": "Wheat",
        "footer": "End of file",
    }
    assert_clean(read(text, **{name: found[name] for name in guesses}, header=True, skipfooter=1))


@pytest.mark.parametrize(
    ("top", "dim", "units"),
    [
        ("", "wavelength", None),
        ("0,1\n", "wavelength", None),
        pytest.param("Key,value\n" * 500, "wavelength", None),
        ("Scans,32\nGain,2\n", "wavelength", None),
        ("Wavenumber,%T\n", "wavenumber", None),
        ("Raman shift (cm-1),Counts\n", "wavenumber", "cm-1"),
        ("XUNITS,1/CM\nNPOINTS,3\nXYDATA\n", "wavenumber", "cm-1"),
    ],
)
def test_one_falling_spectrum_is_named_by_its_file(read, top, dim, units):
    ds = read(top + "4000,0.5\n3998,\n3996,0.7\nOperator,lab 2\n")
    assert (ds.sample.item(), ds[dim].attrs.get("units")) == ("table", units)
    assert ds[dim].values.tolist() == [4000, 3998, 3996]
    np.testing.assert_array_equal(ds.spectra, [[0.5, np.nan, 0.7]])


def test_units_can_be_given(read):
    assert read(CLEAN, units="1/cm").wavenumber.units == "cm-1"
    assert read(CLEAN, units="eV").wavelength.units == "eV"


def test_a_row_counter_is_no_spectrum(read):
    ds = read("Pixel,Wavelength,0,1\n0,901.8,1454,1773\n1,905.7,1510,2320\n2,909.6,1400,2000\n")
    assert ds.sample.values.tolist() == ["0", "1"]
    assert ds.spectra.values.tolist() == [[1454, 1510, 1400], [1773, 2320, 2000]]
    assert "row_counter" in ds.attrs


def test_columns_keep_their_kind(read):
    ds = read(
        "ID,year,plot,country,K232,C18,note,1100,1102\n"
        'NA,2021,01,NA,1.9,NA,"a, ""b""\nc",0.1,0.2\n'
        '1e3,2022,12,BE,,3.5,5" pot,0.3,0.4\n'
    )
    assert ds.sample.values.tolist() == ["NA", "1e3"]
    assert (ds.year.dtype, ds["plot"].values.tolist()) == (np.int64, ["01", "12"])
    assert ds.country.values.tolist() == ["NA", "BE"]
    assert ds.note.values.tolist() == ['a, "b"\nc', '5" pot']
    np.testing.assert_array_equal([ds.K232, ds.C18], [[1.9, np.nan], [np.nan, 3.5]])


@pytest.mark.parametrize(
    "text",
    [
        "x,y,1100,1102\n100,0,0.1,0.2\n110,0,0.3,0.4\n",
        "Lot,laser nm,1100,1102\nA,532,0.1,0.2\nB,785,0.3,0.4\n",
        "ID,1100,1102\n2001,0.1,0.2\n2002,0.3,0.4\n",
        "fat,1100,1102\n1.5,0.1,0.2\n2.5,0.3,0.4\n",
    ],
)
def test_a_rising_column_is_not_always_an_axis(read, text):
    assert read(text).spectra.values.tolist() == [[0.1, 0.2], [0.3, 0.4]]


def test_chosen_bands_in_columns_keep_the_variables(read):
    ds = read(TRANSPOSED, bands=[1100, 1104])
    assert ds.spectra.values.tolist() == [[0.11, 0.13], [0.21, 0.23]]
    assert list(ds.data_vars) == ["spectra", "fat"]


@pytest.mark.parametrize("text", [CLEAN + "oat,,,,", CLEAN.replace(",", " ") + "oat NA NA NA NA"])
def test_a_last_sample_without_a_spectrum_is_no_footer(read, text):
    ds = read(text)
    assert ds.sample.values.tolist() == ["007", "B2", "oat"]
    assert ds.spectra[2].isnull().all()


def test_a_first_band_with_gaps_is_no_title(read):
    ds = read("400,0.1,,,\n402,0.1,0.2,0.3,0.4\n404,0.1,0.2,0.3,0.4\n")
    assert ds.wavelength.values.tolist() == [400, 402, 404]


@pytest.mark.parametrize(
    ("text", "cause", "options", "axis", "first"),
    [
        ("ID;400;402\nA;1,100;2,250\n", "could be 1.100 or 1100", {"decimal": ","}, 400, 1.1),
        ("ID;400;402\nA;1,100;2,250\n", "thousands=','", {"thousands": ","}, 400, 1100),
        ("ID;400;402\nA;1,100;2,250\n", "Row 2", {"decimal": "."}, 400, 1100),
        ("ID;1,100;1,102\nA;0.5;0.6\n", "thousands=','", {"thousands": ","}, 1100, 0.5),
        ("ID;1.100;1.102\nA;0,5;0,6\n", "thousands=''", {"thousands": ""}, 1.1, 0.5),
        ("1,100\n2,250\n3,300\n", "does each comma part.*sep=','", {"sep": ","}, 1, 100),
        ("400,0,25\n402,0,31\n", "does each comma part", {"sep": ","}, 400, 0),
        (",500,600\n400,0.1,0.2\n410,0.3,0.4\n", "which way", {"orientation": "rows"}, 500, 0.1),
        (
            ",500,600\n400,0.1,0.2\n410,0.3,0.4\n",
            "orientation=",
            {"orientation": "columns"},
            400,
            0.1,
        ),
        ("A,1454,1500,1600\nB,1300,1200,1900\n", "header=True", {"header": False}, 1, 1454),
        ("A,0.1,0.2,0.3\nB,0.4,0.5,0.6\n", "header=False", {"header": False}, 1, 0.1),
        ("1.1,1.2,1.3\n0.4,0.5,0.6\n0.7,0.8,0.9\n", "header=True", {"header": True}, 1.1, 0.4),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(
    read, text, cause, options, axis, first
):
    with pytest.raises(ValueError, match=f"table.csv: .*{cause}"):
        read(text)
    spectra = read(text, **options).spectra
    assert (spectra[spectra.dims[1]][0], spectra[0, 0]) == (axis, first)


def test_thousands_that_a_cell_gives_away(read):
    assert read("ID;400;402\nA;1.100,5;2.250\n").spectra.values.tolist() == [[1100.5, 2250]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.22", "<0.1"), r"Row 3, column 4 \('1102'\) holds '<0.1'.*na_values="),
        (CLEAN.replace("2.5", "<0.1"), r"Row 3, column 2 \('fat'\) holds '<0.1'.*as_text="),
        (CLEAN.replace("1.5", "#DIV/0!"), "Row 2, column 2"),
        (CLEAN.replace("0.22", "True"), "Row 3, column 4"),
        (CLEAN.replace("0.22", "0.2\x002"), "Row 3, column 4"),
        (CLEAN.replace("0.22", '"0,22"'), "Row 3, column 4.*decimal mark"),
        (ORDINARY["semicolons and decimal commas"].replace("0,22", "1.220"), "Row 3, column 4"),
        ("Title\n\n" + CLEAN.replace(",0.13", ""), r"Row 4, column 5 \('1104'\) is missing"),
        (CLEAN + "C3,3.5", "Row 4, column 3 .* is missing"),
        (CLEAN + "C3", "Row 4, column 2 .* is missing"),
        (CLEAN.replace("B2", "Second day\nB2"), "Row 3, column 2 .* is missing"),
        (CLEAN.replace("0.23", "0.23,0.24"), "Row 3, column 6 holds '0.24'"),
        (CLEAN.replace(".", ","), "Row 2, column 6.*1,100"),
        (CLEAN.replace("110", "1,10"), "Row 2, column 6.*1,100"),
        (CLEAN.replace("B2", '"B2'), "Row 3 opens a quotation mark"),
        (CLEAN.replace("1104", "1102.0"), "holds 1102 more than once"),
        (TRANSPOSED.replace("0.22", "high"), r"Row 4, column 3 \('B2'\) holds 'high'"),
        (TRANSPOSED.replace("1102", "11O2"), "Row 4, column 1 .*'11O2'"),
        ("400\n402,0.2\n404,0.3\n", "Row 1, column 2 is missing"),
        ("400,0.1\n402,0.2\n404\n", "Row 3, column 2 is missing"),
        ("4OO,0.1\n402,0.2\n404,0.3\n", "Row 1, column 1 holds '4OO'"),
        (CLEAN + "Wheat from Liège,3.5", "Row 4, column 3 .* is missing"),
        (CLEAN * 2, "Row 4 repeats the header"),
        ("ID,1100,1102\n", "only one row"),
        ("\n \n", "empty"),
    ],
)
def test_a_fault_is_reported_by_file_row_and_column(read, text, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read(text)


def test_the_remedies_for_a_cell_work(read):
    text = CLEAN.replace("0.22", "-999.0").replace("2.5", "<0.1")
    ds = read(text, na_values=["<0.1", -999])
    assert np.isnan([ds.fat[1], ds.spectra[1, 1]]).all()
    assert read(text, as_text="fat").fat.values.tolist() == ["1.5", "<0.1"]


@pytest.mark.parametrize(
    ("text", "note", "options"),
    [
        (CLEAN + "Mean,2,0.16,0.17,0.18\n", "Row 4 .* footer", {"skipfooter": 1}),
        (CLEAN + "#12,,,,\n", "Row 4 .* footer", {"skipfooter": 1}),
        (CLEAN + "Printed on: Monday,,,,\n", "Row 4 .* footer", {"skipfooter": 1}),
        (CLEAN.replace("fat", "2023"), "turns back", {"bands": range(1100, 1106, 2)}),
        (CLEAN.replace("fat", "c. 1098"), "adjoins the bands", {"bands": ["1100", "1102", "1104"]}),
        (CLEAN.replace("1100", ""), "'column_3' adjoins", {"bands": [1102, 1104]}),
        (CLEAN.replace("1102", "11O2"), "Between the bands", {"bands": [1100, 1104]}),
        (CLEAN.replace("1.5", "1").replace("2.5", "2a"), "kept as text", {"as_text": ["fat"]}),
        ("ID,K232,K270\nA,1.9,0.1\n", "No header reads as a band", {"bands": []}),
    ],
)
def test_a_close_call_warns_until_it_is_confirmed(read, text, note, options):
    with pytest.warns(XplsWarning, match=note):
        read(text)
    assert read(text, **options).sizes["sample"] <= 2


def test_a_second_spectrum_is_pointed_out(read):
    headers = [f"NIR.{n}" for n in range(900, 910)] + [f"MIR.{n}" for n in range(4000, 4009)]
    text = f"{','.join(headers)}\n{','.join(['0.5'] * 19)}\n"
    with pytest.warns(XplsWarning, match="'MIR.4000' and its like"):
        assert read(text).sizes["wavelength"] == 10


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Liège"), ("cp1251", "Пшеница озимая"), ("cp932", "小麦のサンプルです")],
)
def test_a_code_page_is_guessed_aloud(tmp_path, encoding, name):
    path = write(tmp_path, CLEAN.replace("B2", name), encoding=encoding)
    with pytest.warns(XplsWarning, match=f"read as {encoding}"):
        assert read_spectra(path).sample[1] == name
    assert read_spectra(path, encoding=encoding).sample[1] == name


def test_wrong_and_mixed_encodings_are_refused(tmp_path):
    path = tmp_path / "mixed.csv"
    path.write_bytes(CLEAN.replace("007", "Liège").encode().replace(b"B2", b"Br\xfcgge"))
    with pytest.raises(ValueError, match="mixes encodings"):
        read_spectra(path)
    with pytest.raises(ValueError, match="not utf-8 throughout"):
        read_spectra(path, encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("chunks", [None, 7])
def test_reading_resumes_between_blocks(tmp_path, monkeypatch, encoding, chunks):
    monkeypatch.setattr(body, "_BLOCK", 60)
    lines = [f'"é\r\n{i}",{i}.25,{i}.5\r\n' + "\r\n" * (i % 3) for i in range(40)]
    text = "ID,1100,1102\r\n" + "".join(lines) + "# a long footer, line by line\r\n" * 5
    ds = read_spectra(write(tmp_path, text, encoding=encoding), chunks=chunks)
    assert ds.sample.values.tolist() == [f"é\n{i}" for i in range(40)]
    np.testing.assert_array_equal(ds.spectra, np.arange(40)[:, None] + [0.25, 0.5])


def test_a_large_regular_table_is_passed_over_only_once(tmp_path, monkeypatch):
    monkeypatch.setattr(shortcut, "_LEAST_BYTES", 0)
    for module in shortcut, in_rows:
        monkeypatch.delattr(module, "survey")
    ds = read_spectra(write(tmp_path, "Title\n" + CLEAN + "\n"))
    assert_clean(ds)
    assert ds.spectra.values.flags.writeable


def test_limits(read):
    with pytest.raises(ValueError, match="Row 1 is longer than the limit"):
        read("1" * (rows.MAX_LINE + 1))
    with pytest.raises(ValueError, match="Row 2 has 500,001 columns"):
        read("Title\n" + "1," * rows.MAX_COLUMNS + "1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"orientation": "row"}, "Did you mean 'rows'"),
        ({"sep": r"\s+"}, "one character"),
        ({"decimal": ",", "thousands": ","}, "cannot both"),
        ({"encoding": "klingon"}, "not known"),
        ({"skiprows": -1}, "at least 0"),
        ({"skiprows": 9}, "no table below"),
        ({"skipfooter": 9}, "No row holds values"),
        ({"index_col": "Id"}, "no column"),
        ({"index_col": 5}, "counts from 0"),
        ({"bands": [1100, 1200]}, "lists 1200"),
        ({"as_text": ["fatt"]}, "Did you mean 'fat'"),
        ({"chunks": 0}, "at least 1"),
        ({"chunks": {"wavelength": 2}}, "whole spectra"),
        ({"grid": 2}, "grid must list"),
        ({"sheet": "Lab"}, "sheet= does not apply to the format 'text'"),
        ({"channel": "Dark"}, "channel= does not apply"),
        ({"format": "csv"}, "Choose from 'xlsx'"),
        ({"join": "position"}, "join= needs references"),
        ({"reference_options": {"sep": ";"}}, "needs references"),
    ],
)
def test_bad_arguments(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **options)
