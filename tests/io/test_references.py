import numpy as np
import pandas as pd
import pytest

from tests.io.writers import write, write_pairs
from xpls import XplsWarning
from xpls.io.read import read_spectra

SCANS = "ID,batch,1100,1102\n007,x,0.1,0.2\n7,y,0.3,0.4\n007,x,0.5,0.6\n"


@pytest.fixture
def read(tmp_path):
    def read(references, scans=SCANS, **options):
        if isinstance(references, str):
            references = write(tmp_path, references, "lab.csv")
        return read_spectra(write(tmp_path, scans), references, **options)

    return read


@pytest.mark.parametrize(
    "references",
    [
        "Lab report\n\nTube;fat;2023;kind\n7;2,5;4;b\n007;1,5;3;a\n",
        "fat,2023,kind,Sample ID\n2.5,4,b,7\n1.5,3,a,007\n",
        pd.DataFrame({"fat": [2.5, 1.5], 2023: [4, 3], "kind": ["b", "a"]}, index=[7, "007"]),
        pd.DataFrame({"id": ["7", "007"], "fat": [2.5, 1.5], 2023: [4, 3], "kind": ["b", "a"]}),
    ],
)
def test_replicates_share_their_references(read, references):
    ds = read(references)
    assert list(ds.data_vars) == ["spectra", "batch", "fat", "2023", "kind"]
    assert ds.fat.values.tolist() == [1.5, 2.5, 1.5]
    assert ds.kind.values.tolist() == ["a", "b", "a"]
    assert (ds["2023"].dtype, ds.attrs["references_replicated"]) == (np.int64, 1)


def test_unmatched_identifiers_are_reported_both_ways(read):
    with pytest.warns(XplsWarning) as caught:
        ds = read("ID,fat,kind\n007,1,a\n008,2,b\n")
    assert "no references for '7'" in str(caught[0].message)
    assert "no spectra for '008'" in str(caught[1].message)
    np.testing.assert_array_equal(ds.fat, [1, np.nan, 1])
    assert ds.kind.values.tolist() == ["a", "", "a"]
    assert (ds.attrs["references_missing"], ds.attrs["references_unused"]) == (1, 1)


def test_repeated_references(read):
    with pytest.warns(XplsWarning, match="repeat '7', with the same values"):
        assert read("ID,fat\n007,1\n7,2\n7,2\n").fat.values.tolist() == [1, 2, 1]
    with pytest.raises(ValueError, match=r"lab\.csv: .*repeat '7' with different values"):
        read("ID,fat\n007,1\n7,2\n7,3\n")


def test_a_column_of_the_same_name_is_the_key(read):
    ds = read("batch,fat\ny,2\nx,1\n")
    assert (ds.fat.values.tolist(), ds.attrs["references_joined_on"]) == ([1, 2, 1], "batch")


def test_a_shared_column_is_never_overwritten(read):
    assert list(read("ID,batch,fat\n007,x,1\n7,y,2\n").data_vars) == ["spectra", "batch", "fat"]
    with pytest.warns(XplsWarning, match="'batch' is read as 'batch_'"):
        ds = read("ID,batch\n007,p\n7,q\n")
    assert (ds.batch[0], ds.batch_[0]) == ("x", "p")


def test_files_join_by_name_with_the_sheet_in_their_folder(tmp_path):
    write_pairs(tmp_path, "ble\u0301.txt", [400, 402], [0.1, 0.2])
    write_pairs(tmp_path, "oat.txt", [400, 402], [0.3, 0.4])
    for text in "sample,fat\noat,2\nblé,1\n", "file,fat\noat.txt,2\nblé.txt,1\n":
        ds = read_spectra(tmp_path, write(tmp_path, text, "lab.csv"))
        assert ds.fat.values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("references", "scans", "message"),
    [
        ("ID,fat\nA,1\n", SCANS, "No identifier matches.*'007', '7'.*'A'"),
        ("ID,fat\n007,1.5\n7,<0.1\n", SCANS, r"lab\.csv: Row 3, column 2.*reference_options"),
        ("ID,fat\n1,1\n2,2\n", "1100,1102,1104\n.1,.2,.3\n.3,.4,.5\n", "no sample identifiers"),
        (pd.DataFrame({"fat": [1, 2]}), SCANS, "references have no identifiers"),
    ],
)
def test_refusals(read, references, scans, message):
    with pytest.raises(ValueError, match=message):
        read(references, scans)


def test_the_references_have_their_own_options(read):
    ds = read("ID,fat\n007,1.5\n7,<0.1\n", reference_options={"na_values": "<0.1"})
    np.testing.assert_array_equal(ds.fat, [1.5, np.nan, 1.5])
    with pytest.raises(ValueError, match="Did you mean 'sheet'"):
        read("ID,fat\n7,1\n", reference_options={"sheets": "Lab"})


UNNAMED = "1100,1102,1104\n.1,.2,.3\n.3,.4,.5\n"


@pytest.mark.parametrize(
    "references", ["fat\n3.1\n4.2\n", "fat,ash\n3.1,1\n4.2,2\n", pd.DataFrame({"fat": [3.1, 4.2]})]
)
def test_references_without_identifiers_join_by_position_if_asked(read, references):
    with pytest.raises(ValueError, match="join='position'"):
        read(references, UNNAMED)
    assert read(references, UNNAMED, join="position").fat.values.tolist() == [3.1, 4.2]


def test_a_join_by_position_is_checked(read):
    with pytest.raises(ValueError, match=r"1 rows of references for 2 spectra.*'header': False"):
        read("3.1\n4.2\n", UNNAMED, join="position")
    ds = read("3.1\n4.2\n", UNNAMED, join="position", reference_options={"header": False})
    assert ds.column_1.values.tolist() == [3.1, 4.2]
    with pytest.warns(XplsWarning, match="in another order"):
        read("ID,fat\n7,1\n007,2\n007,2\n", join="position")


def test_an_option_that_the_references_cannot_obey_is_refused(read):
    with pytest.raises(ValueError, match="sep= does not apply to references in a DataFrame"):
        read(pd.DataFrame({"ID": ["7"], "fat": [1]}), reference_options={"sep": ";"})
    with pytest.raises(ValueError, match="orientation= out of reference_options"):
        read("ID,fat\n7,1\n", reference_options={"orientation": "columns"})
