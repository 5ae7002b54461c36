import contextlib
import warnings
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.writers import jcamp_block, write
from xpls import XplsWarning
from xpls.io.read import read_spectra

COMPRESSIONS = ["AFFN", "exponents", "PAC", "SQZ", "SQZ DUP", "DIF", "DIF DUP"]


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_spectra(write(tmp_path, text, "oil.jdx"), **options)


def lettered(number, positive, negative):
    first, *rest = str(abs(number))
    return (negative if number < 0 else positive)[int(first)] + "".join(rest)


def encode_line(values, compression):
    plain = {"AFFN": " {}", "exponents": " {:.9E}", "PAC": "{:+}"}
    if compression in plain:
        return "".join(map(plain[compression].format, values))
    tokens = [lettered(value, "@ABCDEFGHI", " abcdefghi") for value in values]
    if "DIF" in compression:
        tokens[1:] = [lettered(step, "%JKLMNOPQR", " jklmnopqr") for step in np.diff(values)]
    if "DUP" not in compression:
        return "".join(tokens)
    runs = [(token, len(list(same))) for token, same in groupby(tokens)]
    return "".join(token + lettered(n, " STUVWXYZs", "") * (n > 1) for token, n in runs)


def encode(values, compression, per_line):
    """The lines of a table from 1000 in steps of 1."""
    check = "DIF" in compression
    return [
        f"{1000 + i}{encode_line(values[i : i + per_line + check], compression)}"
        for i in range(0, len(values), per_line)
    ]


runs = st.tuples(st.integers(-600, 600) | st.integers(-(10**9), 10**9), st.integers(1, 25))
tables = st.tuples(
    st.lists(runs, min_size=2, max_size=8).map(lambda rs: [v for v, n in rs for _ in range(n)]),
    st.sampled_from(COMPRESSIONS),
    st.integers(1, 40),
)


@settings(max_examples=120)
@given(tables)
def test_round_trip(tmp_path_factory, table):
    text = jcamp_block("\n".join(encode(*table)), len(table[0]))
    ds = read_spectra(write(tmp_path_factory.mktemp("jcamp"), text))
    assert (2 * ds.spectra[0]).values.tolist() == table[0]


@settings(max_examples=120)
@given(tables, st.integers(0, 10**6), st.sampled_from("#$=?.+-eEs%@9 \n"), st.integers(0, 2))
def test_damage_gives_a_spectrum_or_a_clear_error(tmp_path_factory, table, at, character, lost):
    text = jcamp_block("\n".join(encode(*table)), len(table[0]))
    at = 9 + at % (len(text) - 9)
    path = write(tmp_path_factory.mktemp("jcamp"), text[:at] + character + text[at + lost :])
    with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
        assert read_spectra(path).spectra.shape == (1, len(table[0]))


@pytest.mark.parametrize("compression", COMPRESSIONS)
@pytest.mark.parametrize("per_line", [1, 3])
@pytest.mark.parametrize("order", [[0, 2, 1, 3], [0, 1, 1, 3], [0, 1, 1, 2, 3], [0, 1, 3]])
def test_lines_that_are_swapped_doubled_or_lost(read, compression, per_line, order):
    lines = encode([7] * 4 * per_line, compression, per_line)
    with pytest.raises(ValueError, match=r"own check|NPOINTS"):
        read(jcamp_block("\n".join(lines[i] for i in order), 4 * per_line))


@pytest.mark.parametrize(
    ("table", "form"),
    [
        ("1000 2 4 $$ plain\n1002 6 8", "XYDATA=(X++(Y..Y))"),
        ("1000 0.2E1,0.4e1\n1.002E3 6 8", "XYDATA=(X++(Y..Y))"),
        ("1000BKFH", "XY DATA=(X++(Y..Y))"),
        ("1000BKT\n1002FK\n1003@", "XYDATA=(X++(Y..Y))"),
        ("1000, 2; 1001, 4\n1002, 6; 1003, 8", "XYPOINTS=(XY..XY)"),
        ("1000,0, 2,0\n1001,0, 4,0\n1002,0, 6,0\n1003,0, 8,0", "XYDATA=(XY..XY)"),
    ],
)
def test_forms(read, table, form):
    ds = read(jcamp_block(table, form=form))
    assert ds.spectra.values.tolist() == [[1, 2, 3, 4]]
    assert ds.wavenumber.values.tolist() == [1000, 1001, 1002, 1003]
    assert (ds.sample.item(), ds.spectra.long_name) == ("oil", "absorbance")


def test_a_missing_value_and_a_wrong_first_value(read):
    np.testing.assert_array_equal(read(jcamp_block("1000 2 ? 6 8")).spectra, [[1, np.nan, 3, 4]])
    with pytest.warns(XplsWarning, match="FIRSTY is 2, but the first value is 1"):
        read(jcamp_block("1000BDFH", units="1/CM\n##FIRSTY=2"))


def compound(*blocks):
    return f"##TITLE=all\n##JCAMP-DX=4.24\n##DATA TYPE=LINK\n{''.join(blocks)}##END=\n"


def test_a_compound_file(read):
    ds = read(compound(jcamp_block("1000BDFH", title="007"), jcamp_block("1000HFDB", title="008")))
    assert ds.sample.values.tolist() == ["007", "008"]
    assert ds.spectra.values.tolist() == [[1, 2, 3, 4], [4, 3, 2, 1]]


def test_blocks_that_differ(read):
    text = compound(jcamp_block("1000BDFH"), jcamp_block("1000FDB", 3))
    with pytest.raises(ValueError, match=r"differ in axis.*grid="):
        read(text)
    assert read(text, grid=[1000, 1002]).spectra.values.tolist() == [[1, 3], [3, 1]]
    text = compound(jcamp_block("1000BDFH"), jcamp_block("1000FDB", 3, units="NANOMETERS"))
    with pytest.raises(ValueError, match="'1', '2' with block="):
        read(text)
    assert read(text, block="2").wavelength.size == 3


def test_blocks_that_are_the_channels_of_a_scan(read):
    tables = {"DARK": "1000@V", "PROCESSED": "1000BDFH", "REFERENCE": "1000HV"}
    blocks = [jcamp_block(table, title=f"USB4: {name} SPECTRUM") for name, table in tables.items()]
    assert read(compound(*blocks)).spectra.values.tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (jcamp_block("1000 2 4"), "NPOINTS is 4, but 2"),
        (jcamp_block("1000BKT\n1002GK"), "Row 12 fails the file's own check"),
        (jcamp_block("1000KKKK"), "Row 11 opens with a difference"),
        (jcamp_block("1000 2 4 six 8"), "Row 11 holds 'x'"),
        (jcamp_block("1000Bs99999999999"), "more values than NPOINTS"),
        (jcamp_block("1000Bs99999999999", 10**12), "the limit"),
        (jcamp_block("1000BDFH").replace("FIRSTX", "X"), "FIRSTX is missing"),
        (jcamp_block("", form="NTUPLES=NMR SPECTRUM"), "NTUPLES is not supported"),
        (jcamp_block("1000,2", form="PEAK TABLE=(XY..XY)"), "PEAK TABLE is not supported"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=f"oil.jdx: .*{message}"):
        read(text)
